/* From a tree to YAML: the top two levels in block style, and what is below them in flow style. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "core/base/text.h"
#include "core/site/tree.h"

static bool needs_quotes(const char *text) {
    /* Other readers take these for truth values, or for nothing. */
    static const char *const reserved[] = {"null", "true", "false", "yes", "no", "on", "off"};
    for (size_t i = 0; i < COUNT_OF(reserved); i++)
        if (strcasecmp(text, reserved[i]) == 0)
            return true;
    for (const char *at = text; *at; at++)
        if (!isalnum((unsigned char)*at) && !strchr("_-./ ", *at))
            return true;
    return !isalnum((unsigned char)*text) || text_ends_with(text, " ");
}

/* JSON's strings are YAML's too, but for some characters that YAML forbids or takes for line breaks. */
static void add_quoted(Buffer *out, const char *text) {
    Buffer json = {0};
    text_add_json(&json, text);
    for (const char *at = buffer_text(&json); *at;) {
        const char *start = at;
        unsigned code = text_take_character(&at);
        if ((code >= 0x7f && code < 0xa0) || code == 0x2028 || code == 0x2029 || code == 0xfeff ||
            code == 0xfffe || code == 0xffff)
            buffer_printf(out, "\\u%04x", code);
        else
            buffer_append(out, start, (size_t)(at - start));
    }
    buffer_free(&json);
}

void tree_add_scalar(Buffer *out, const char *text) {
    if (needs_quotes(text))
        add_quoted(out, text);
    else
        buffer_add(out, text);
}

static void add_key(Buffer *out, const char *key) {
    tree_add_scalar(out, key);
    buffer_add(out, ":");
}

static void add_flow(Buffer *out, const Tree *tree) {
    if (tree->shape == TREE_EMPTY) {
        buffer_add(out, "null");
        return;
    }
    if (tree->shape == TREE_SCALAR) {
        tree_add_scalar(out, tree->text);
        return;
    }
    buffer_add(out, tree->shape == TREE_MAP ? "{" : "[");
    for (const Tree *child = tree->first; child; child = child->next) {
        if (child->key) {
            add_key(out, child->key);
            buffer_add(out, " ");
        }
        add_flow(out, child);
        buffer_add(out, child->next ? ", " : "");
    }
    buffer_add(out, tree->shape == TREE_MAP ? "}" : "]");
}

static void add_block(Buffer *out, const Tree *tree, bool top) {
    for (const Tree *child = tree->first; child; child = child->next) {
        buffer_add(out, top ? "" : "  ");
        if (child->key)
            add_key(out, child->key);
        else
            buffer_add(out, "-");
        if (top && child->count) {
            buffer_add(out, "\n");
            add_block(out, child, false);
        } else {
            buffer_add(out, " ");
            add_flow(out, child);
            buffer_add(out, "\n");
        }
    }
}

void tree_write(Buffer *out, const Tree *tree) {
    if (tree->count) {
        add_block(out, tree, true);
    } else {
        add_flow(out, tree);
        buffer_add(out, "\n");
    }
}
