/* Memory for things that die together, such as the parts of one record. Empty when zeroed. */
#pragma once

#include <stddef.h>

typedef struct {
    struct ArenaBlock *newest;
    size_t used;
} Arena;

/* Zeroed, and aligned for any type. */
void *arena_new(Arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));

/* A copy, followed by a zero byte. */
void *arena_copy(Arena *arena, const void *bytes, size_t size) __attribute__((returns_nonnull));

/* NULL stays NULL. */
char *arena_text(Arena *arena, const char *text);

/* Forgets the contents and keeps the largest block, so that steady use allocates nothing. */
void arena_reset(Arena *arena);
void arena_free(Arena *arena);
