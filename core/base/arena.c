#include "core/base/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <string.h>

#include "core/base/memory.h"

struct ArenaBlock {
    struct ArenaBlock *older;
    size_t size;
    alignas(max_align_t) unsigned char bytes[];
};

static void *take(Arena *arena, size_t size) {
    size = (MIN(size, SIZE_MAX / 2) + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    if (!arena->newest || size > arena->newest->size - arena->used) {
        size_t room = MAX(size, arena->newest ? arena->newest->size * 2 : 1024);
        struct ArenaBlock *block = memory_resize(NULL, 1, sizeof *block + room);
        block->older = arena->newest;
        block->size = room;
        *arena = (Arena){.newest = block};
    }
    arena->used += size;
    return arena->newest->bytes + arena->used - size;
}

void *arena_new(Arena *arena, size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes))
        bytes = SIZE_MAX / 2;
    return memset(take(arena, bytes), 0, bytes);
}

void *arena_copy(Arena *arena, const void *bytes, size_t size) {
    unsigned char *copy = take(arena, size + 1);
    if (size)
        memcpy(copy, bytes, size);
    copy[size] = 0;
    return copy;
}

char *arena_text(Arena *arena, const char *text) {
    return text ? arena_copy(arena, text, strlen(text)) : NULL;
}

void arena_reset(Arena *arena) {
    while (arena->newest && arena->newest->older) {
        struct ArenaBlock *older = arena->newest->older;
        arena->newest->older = older->older;
        free(older);
    }
    arena->used = 0;
}

void arena_free(Arena *arena) {
    arena_reset(arena);
    free(arena->newest);
    arena->newest = NULL;
}
