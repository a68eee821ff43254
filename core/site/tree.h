/* A YAML document as a tree that remembers where each part was written. Overrides edit the tree, and
 * setting.h binds it to structs. Nodes and their text live in the caller's arena. */
#pragma once

#include "core/base/arena.h"
#include "core/site/mistakes.h"

typedef enum { TREE_EMPTY, TREE_SCALAR, TREE_LIST, TREE_MAP } TreeShape;

typedef struct Tree {
    TreeShape shape;
    Place place;      /* of the key, where there is one */
    const char *key;  /* in a map */
    const char *text; /* of a scalar */
    struct Tree *first, *last, *next;
    size_t count;
} Tree;

enum { TREE_DEEPEST = 32 };

/* Returns NULL if the text cannot be read to its end; lesser mistakes, such as a repeated key, still
 * give a tree. `override` is the override that the text is the value of, or NULL for a file. */
Tree *tree_read(Arena *arena, Bytes yaml, const char *override, Mistakes *mistakes);

/* Appends YAML that reads back as the same tree. */
void tree_write(Buffer *out, const Tree *tree);

/* Appends any text as a YAML scalar on one line, quoted if need be, fit for a key or a value in block
 * or flow style. Bytes that are not UTF-8 become U+FFFD. */
void tree_add_scalar(Buffer *out, const char *text);

/* The value under a key, or NULL if it is absent or empty, or if `map` is NULL or not a map. */
const Tree *tree_find(const Tree *map, const char *key);

/* The same for a dotted path, as tree_set reads it. */
const Tree *tree_get(const Tree *root, const char *path);

/* Whether they say the same, in the same order. */
bool tree_equal(const Tree *a, const Tree *b);

void tree_append(Tree *parent, Tree *child);

/* Shares the text with the original. */
Tree *tree_copy(Arena *arena, const Tree *tree);

/* Puts a copy of `value` at a dotted path, making the maps on the way. An item of a list goes by its
 * `name` or by its position from 0; the position after the last adds one. */
void tree_set(Arena *arena, Tree *root, const char *path, const Tree *value, Mistakes *mistakes);

/* The same for "dotted.key=value", where the value is YAML. `override` must outlive the tree. */
void tree_override(Arena *arena, Tree *root, const char *override, Mistakes *mistakes);
