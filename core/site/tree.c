/* Looking into a tree, and editing it. */
#include "core/site/tree.h"

#include <string.h>

#include "core/base/text.h"

const Tree *tree_find(const Tree *map, const char *key) {
    for (const Tree *child = map ? map->first : NULL; child; child = child->next)
        if (text_equal(child->key, key))
            return child->shape == TREE_EMPTY ? NULL : child;
    return NULL;
}

void tree_append(Tree *parent, Tree *child) {
    *(parent->last ? &parent->last->next : &parent->first) = child;
    parent->last = child;
    parent->count++;
    child->next = NULL;
}

Tree *tree_copy(Arena *arena, const Tree *tree) {
    Tree *copy = arena_new(arena, 1, sizeof *copy);
    *copy = (Tree){.shape = tree->shape, .place = tree->place, .key = tree->key, .text = tree->text};
    for (const Tree *child = tree->first; child; child = child->next)
        tree_append(copy, tree_copy(arena, child));
    return copy;
}

static const char *name_of(const Tree *child) {
    const Tree *name = tree_find(child, "name");
    return child->key ? child->key : name ? name->text : NULL;
}

/* Names may hold dots, so the longest name that the path starts with wins. */
static Tree *take_named(const Tree *parent, const char **path) {
    Tree *found = NULL;
    size_t longest = 0;
    for (Tree *child = parent->first; child; child = child->next) {
        const char *name = name_of(child);
        size_t size = name ? strlen(name) : 0;
        if (size > longest && text_starts_with(*path, name) && (!(*path)[size] || (*path)[size] == '.')) {
            found = child;
            longest = size;
        }
    }
    *path += longest;
    return found;
}

const Tree *tree_get(const Tree *root, const char *path) {
    const Tree *child = take_named(root, &path);
    if (!child && root->shape == TREE_LIST) {
        char *end;
        unsigned long position = strtoul(path, &end, 10);
        for (child = end > path ? root->first : NULL; child && position > 0; position--)
            child = child->next;
        path = end;
    }
    if (!child || child->shape == TREE_EMPTY)
        return NULL;
    return *path == '.' ? tree_get(child, path + 1) : *path ? NULL : child;
}

bool tree_equal(const Tree *a, const Tree *b) {
    bool same = a->shape == b->shape && a->count == b->count && text_equal(a->key, b->key) &&
                text_equal(a->text, b->text);
    for (a = a->first, b = b->first; same && a && b; a = a->next, b = b->next)
        same = tree_equal(a, b);
    return same;
}

static Tree *add_empty(Arena *arena, Tree *parent, const char *key, Place place) {
    Tree *child = arena_new(arena, 1, sizeof *child);
    *child = (Tree){.key = key, .place = place};
    parent->shape = key ? TREE_MAP : TREE_LIST;
    tree_append(parent, child);
    return child;
}

static void refuse_item(const Tree *list, const char *word, Place place, Mistakes *mistakes) {
    const char **names = memory_new(list->count, sizeof *names);
    size_t count = 0;
    for (const Tree *item = list->first; item; item = item->next)
        if (name_of(item))
            names[count++] = name_of(item);
    mistakes_add(mistakes, place, "%.80s has no item \"%.80s\" (position %zu would add one)",
                 list->key ? list->key : "the list", word, list->count);
    mistakes_suggest(mistakes, word, names, count);
    free(names);
}

/* Takes one step along the path. */
static Tree *take_child(Arena *arena, Tree *parent, const char **path, Place place, Mistakes *mistakes) {
    Tree *child = take_named(parent, path);
    if (child)
        return child;
    const char *word = arena_copy(arena, *path, strcspn(*path, "."));
    *path += strlen(word);
    if (!*word) {
        mistakes_add(mistakes, place, "a part of the key is empty; write it like trials.max");
        return NULL;
    }
    if (parent->shape == TREE_SCALAR) {
        mistakes_add(mistakes, place, "%.80s is a single value, with no \"%.80s\" inside",
                     parent->key ? parent->key : parent->text, word);
        return NULL;
    }
    if (parent->shape != TREE_LIST)
        return add_empty(arena, parent, parent->shape == TREE_EMPTY && text_equal(word, "0") ? NULL : word,
                         place);
    int64_t position;
    if (!text_to_integer(word, &position) || position < 0 || (size_t)position > parent->count) {
        refuse_item(parent, word, place, mistakes);
        return NULL;
    }
    for (child = parent->first; child && position > 0; position--)
        child = child->next;
    return child ? child : add_empty(arena, parent, NULL, place);
}

void tree_set(Arena *arena, Tree *root, const char *path, const Tree *value, Mistakes *mistakes) {
    Tree *copy = tree_copy(arena, value), *target = root;
    for (int depth = 0; depth < TREE_DEEPEST; depth++) {
        target = take_child(arena, target, &path, value->place, mistakes);
        if (!target)
            return;
        if (*path++ != '.') {
            copy->key = target->key;
            copy->next = target->next;
            *target = *copy;
            return;
        }
    }
    mistakes_add(mistakes, value->place, "the key has more than %d parts", TREE_DEEPEST);
}

void tree_override(Arena *arena, Tree *root, const char *override, Mistakes *mistakes) {
    const char *equals = strchr(override, '=');
    if (!equals) {
        mistakes_add(mistakes, (Place){.override = override}, "write key=value, such as horizon=2h");
        return;
    }
    const Tree *value = tree_read(arena, (Bytes){equals + 1, strlen(equals + 1)}, override, mistakes);
    if (value)
        tree_set(arena, root, arena_copy(arena, override, (size_t)(equals - override)), value, mistakes);
}
