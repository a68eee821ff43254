#include "ops/console/site_json.h"

#include <string.h>

#include "core/base/text.h"
#include "core/site/tree.h"

static void add_tree(const Tree *tree, Buffer *out) {
    if (!tree || tree->shape == TREE_EMPTY) {
        buffer_add(out, "null");
        return;
    }
    if (tree->shape == TREE_SCALAR) {
        text_add_json(out, tree->text);
        return;
    }
    bool is_map = tree->shape == TREE_MAP;
    buffer_add(out, is_map ? "{" : "[");
    for (const Tree *item = tree->first; item; item = item->next) {
        buffer_add(out, item == tree->first ? "" : ",");
        if (is_map) {
            text_add_json(out, item->key);
            buffer_add(out, ":");
        }
        add_tree(item, out);
    }
    buffer_add(out, is_map ? "}" : "]");
}

void site_json_add_file(const Site *site, Buffer *out) {
    Arena arena = {0};
    Mistakes mistakes = {0};
    buffer_add(out, "{\"text\":");
    text_add_json(out, site->text);
    buffer_add(out, ",\"tree\":");
    add_tree(tree_read(&arena, (Bytes){site->text, strlen(site->text)}, NULL, &mistakes), out);
    buffer_add(out, "}");
    free(mistakes.items); /* none: the text has loaded before */
    arena_free(&arena);
}
