#include "ingest/logs/site_text.h"

#include <string.h>

#include "core/site/tree.h"

void site_text_add_name(Buffer *text, const char *name) {
    tree_add_scalar(text, name);
}

static const char *next_line(const char *line) {
    line += strcspn(line, "\n");
    return *line ? line + 1 : line;
}

static bool is_remark(const char *line) {
    line += strspn(line, " ");
    return *line == '#' || *line == '\n';
}

/* The end of the key on `line` and all that is under it. Remarks that follow belong to the next key. */
static const char *end_of_block(const char *line) {
    size_t indent = strspn(line, " ");
    const char *end = next_line(line);
    for (const char *at = end; *at && (is_remark(at) || strspn(at, " ") > indent); at = next_line(at))
        end = is_remark(at) ? end : next_line(at);
    return end;
}

static void write_setting(Buffer *out, const Tree *setting, size_t indent) {
    Tree alone = *setting;
    alone.next = NULL;
    Buffer written = {0};
    tree_write(&written, &(Tree){.shape = TREE_MAP, .first = &alone, .last = &alone, .count = 1});
    buffer_printf(out, "%*s# Given with --set.\n", (int)indent, "");
    for (const char *line = buffer_text(&written); *line; line = next_line(line))
        buffer_printf(out, "%*s%.*s", (int)indent, "", (int)(next_line(line) - line), line);
    buffer_free(&written);
}

/* The lines from `at` to `end` hold the keys of `old`, in order. Overrides keep that order, and add at its
 * end.
 */
/* NOLINTNEXTLINE(misc-no-recursion): a tree is at most TREE_DEEPEST deep. */
static void merge(Buffer *out, const char *at, const char *end, const Tree *old, const Tree *new) {
    const Tree *was = old->first, *is = new->first;
    size_t indent = 0;
    while (at < end && (is_remark(at) || (was && is))) {
        const char *body = next_line(at), *after = is_remark(at) ? body : end_of_block(at);
        if (is_remark(at)) {
            buffer_append(out, at, (size_t)(after - at));
            at = after;
            continue;
        }
        indent = strspn(at, " ");
        if (tree_equal(was, is)) {
            buffer_append(out, at, (size_t)(after - at));
        } else if (was->shape == TREE_MAP && is->shape == TREE_MAP && is->count && body < after) {
            buffer_append(out, at, (size_t)(body - at));
            merge(out, body, after, was, is);
        } else {
            write_setting(out, is, indent);
        }
        was = was->next;
        is = is->next;
        at = after;
    }
    for (; is; is = is->next) {
        buffer_add(out, indent ? "" : "\n");
        write_setting(out, is, indent);
    }
}

static const Tree *read_tree(Arena *arena, const char *text) {
    Mistakes mistakes = {0};
    Buffer ignored = {0};
    const Tree *tree = tree_read(arena, (Bytes){text, strlen(text)}, NULL, &mistakes);
    bool is_wrong = mistakes_report(&mistakes, "", &ignored);
    buffer_free(&ignored);
    return is_wrong ? NULL : tree;
}

void site_text_keep_comments(Site *site, const char *original) {
    Arena arena = {0};
    Buffer merged = {0};
    const Tree *old = read_tree(&arena, original), *new = read_tree(&arena, site->text);
    if (old && new && !tree_equal(old, new))
        merge(&merged, original, original + strlen(original), old, new);
    else
        buffer_add(&merged, original);
    const Tree *result = read_tree(&arena, buffer_text(&merged));
    if (result && new &&tree_equal(result, new))
        site->text = arena_text(&site->arena, buffer_text(&merged));
    buffer_free(&merged);
    arena_free(&arena);
}
