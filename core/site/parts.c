#include "core/site/parts.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "core/base/files.h"
#include "core/base/text.h"
#include "core/site/site.h"

enum { DEEPEST_PART = 8, MOST_PARTS = 64 };

typedef struct {
    Arena *arena;
    Mistakes *mistakes;
    const Tree *root;                   /* of the outermost file */
    struct stat open[DEEPEST_PART + 1]; /* the files that are including, outermost first */
    int parts;
    size_t bytes;
} Flattener;

static Tree *child_of(Tree *map, const char *key) {
    Tree *child = map->first;
    while (child && !text_equal(child->key, key))
        child = child->next;
    return child;
}

static void remove_child(Tree *parent, const Tree *unwanted) {
    Tree *child = parent->first;
    parent->first = parent->last = NULL;
    parent->count = 0;
    for (Tree *next; child; child = next) {
        next = child->next;
        if (child != unwanted)
            tree_append(parent, child);
    }
}

static void mark_places(Tree *tree, const char *path) {
    tree->place.part = path;
    for (Tree *child = tree->first; child; child = child->next)
        mark_places(child, path);
}

/* ---- Taking a part in ---- */

static const char *prefixed(Arena *arena, const char *part, const char *name) {
    Buffer joined = {0};
    buffer_printf(&joined, "%s-%s", part, name);
    const char *kept = arena_text(arena, buffer_text(&joined));
    buffer_free(&joined);
    return kept;
}

/* In a node, a path or a zone. */
static void prefix_names(Arena *arena, const char *part, Tree *item) {
    static const char *const references[] = {"overflow", "controls", "from", "to", "zone", "nodes", NULL};
    if (item->key)
        item->key = prefixed(arena, part, item->key);
    for (Tree *setting = item->first; setting; setting = setting->next) {
        if (!setting->key || text_index(references, setting->key) < 0)
            continue;
        if (setting->text)
            setting->text = prefixed(arena, part, setting->text);
        for (Tree *name = setting->first; name; name = name->next)
            if (name->text)
                name->text = prefixed(arena, part, name->text);
    }
}

static void move_items(Flattener *flattener, const Tree *entry, Tree *from, Tree *into, const char *key,
                       TreeShape shape) {
    Tree *items = child_of(from, key), *list = child_of(into, key);
    if (!items || items->shape == TREE_EMPTY)
        return;
    if (!list) {
        list = arena_new(flattener->arena, 1, sizeof *list);
        *list = (Tree){.key = key, .place = entry->place};
        tree_append(into, list);
    }
    if (list->shape == TREE_EMPTY)
        list->shape = shape;
    if (items->shape != shape || list->shape != shape) {
        mistakes_add(flattener->mistakes, (items->shape != shape ? items : list)->place, "%s: expected %s",
                     key, shape == TREE_MAP ? "keys with values" : "a list");
        return;
    }
    for (Tree *item = items->first, *next; item; item = next) {
        next = item->next;
        prefix_names(flattener->arena, entry->key, item);
        if (item->key && child_of(list, item->key))
            mistakes_add(flattener->mistakes, entry->place,
                         "parts.%s: there would be two %s named \"%.80s\"; rename the part", entry->key, key,
                         item->key);
        else
            tree_append(list, item);
    }
}

/* What a part says of the whole site is left behind, so say so where that would change how the part works. */
static void take_in(Flattener *flattener, const Tree *entry, Tree *part, Tree *into) {
    static const char *const site_wide[] = {"speed", "crowding"};
    if (!tree_find(part, "nodes") || tree_find(part, "jobs") || tree_find(part, "vehicles")) {
        mistakes_add(flattener->mistakes, entry->place,
                     "parts.%s: a part must have nodes, and no jobs or vehicles", entry->key);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(site_wide); i++)
        if (tree_find(part, site_wide[i]) && !tree_find(flattener->root, site_wide[i]))
            mistakes_add(
                flattener->mistakes, entry->place,
                "parts.%s: it sets %s, which holds for a whole site; give that in the outermost file",
                entry->key, site_wide[i]);
    move_items(flattener, entry, part, into, "nodes", TREE_MAP);
    move_items(flattener, entry, part, into, "paths", TREE_LIST);
    move_items(flattener, entry, part, into, "zones", TREE_MAP);
}

/* ---- Reading parts ---- */

static const char *beside(Arena *arena, const char *path, const char *relative) {
    const char *slash = strrchr(path, '/');
    Buffer joined = {0};
    buffer_append(&joined, path, slash ? (size_t)(slash - path) + 1 : 0);
    buffer_add(&joined, relative);
    const char *kept = arena_text(arena, buffer_text(&joined));
    buffer_free(&joined);
    return kept;
}

static bool read_text(Flattener *flattener, const char *path, int depth, Buffer *text, Error *error) {
    if (depth > DEEPEST_PART || ++flattener->parts > MOST_PARTS)
        return FAIL(error, "a site has at most %d parts, nested at most %d deep", MOST_PARTS, DEEPEST_PART);
    struct stat *file = &flattener->open[depth];
    if (stat(path, file) != 0)
        return FAIL(error, "cannot open %s: %s", path, strerror(errno));
    if (!S_ISREG(file->st_mode))
        return FAIL(error, "%s is not a plain file", path);
    for (const struct stat *outer = flattener->open; outer < file; outer++)
        if (outer->st_dev == file->st_dev && outer->st_ino == file->st_ino)
            return FAIL(error, "%s would include itself; remove this part", path);
    if (!files_read(path, SITE_LARGEST_FILE, text, error))
        return false;
    flattener->bytes += text->size;
    return flattener->bytes <= SITE_LARGEST_FILE ||
           FAIL(error, "the parts are over %d bytes together", SITE_LARGEST_FILE);
}

static Tree *read_part(Flattener *flattener, const Tree *entry, const char *path, int depth) {
    Buffer text = {0};
    Error error;
    Tree *part = NULL;
    if (read_text(flattener, path, depth, &text, &error)) {
        size_t before = flattener->mistakes->count;
        part = tree_read(flattener->arena, buffer_bytes(&text), NULL, flattener->mistakes);
        for (size_t i = before; i < flattener->mistakes->count; i++)
            flattener->mistakes->items[i].place.part = path;
    } else {
        mistakes_add(flattener->mistakes, entry->place, "parts.%s: %s", entry->key, error.message);
    }
    if (part)
        mark_places(part, path);
    buffer_free(&text);
    return part;
}

static bool flatten(Flattener *flattener, const char *path, Tree *tree, int depth) {
    const Tree *parts = tree_find(tree, "parts");
    if (!parts)
        return true;
    if (parts->shape != TREE_MAP) {
        mistakes_add(flattener->mistakes, parts->place,
                     "parts: expected names with files, as in {bank: bank.yaml}");
        return false;
    }
    size_t before = flattener->mistakes->count;
    remove_child(tree, parts);
    for (const Tree *entry = parts->first; entry && flattener->parts <= MOST_PARTS; entry = entry->next) {
        if (!site_name_is_valid(entry->key) || !entry->text || entry->text[0] == '/') {
            mistakes_add(flattener->mistakes, entry->place,
                         "parts.%.80s: give a name, and a path relative to this file, as in bank: bank.yaml",
                         entry->key);
            continue;
        }
        const char *part_path = beside(flattener->arena, path, entry->text);
        Tree *part = read_part(flattener, entry, part_path, depth + 1);
        if (part && flatten(flattener, part_path, part, depth + 1))
            take_in(flattener, entry, part, tree);
    }
    return flattener->mistakes->count == before;
}

bool parts_flatten(Arena *arena, const char *path, Tree *root, Mistakes *mistakes) {
    Flattener flattener = {.arena = arena, .mistakes = mistakes, .root = root};
    if (stat(path, &flattener.open[0]) != 0)
        flattener.open[0] = (struct stat){0}; /* no part can be the same file, then */
    return flatten(&flattener, path, root, 0);
}
