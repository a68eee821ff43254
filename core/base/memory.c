#include "core/base/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

static void *or_exit(void *memory) {
    if (!memory) {
        fputs("forerun: out of memory\n", stderr);
        _Exit(1);
    }
    return memory;
}

void *memory_new(size_t count, size_t size) {
    return or_exit(calloc(MAX(count, 1), MAX(size, 1)));
}

void *memory_resize(void *memory, size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes))
        return or_exit(NULL);
    return or_exit(realloc(memory, MAX(bytes, 1)));
}

char *memory_copy_text(const char *text) {
    return or_exit(strdup(text));
}

void *memory_reserve(void *items, size_t *capacity, size_t needed, size_t size) {
    if (items && needed <= *capacity)
        return items;
    *capacity = MAX(needed, *capacity * 2 + 4);
    return memory_resize(items, *capacity, size);
}
