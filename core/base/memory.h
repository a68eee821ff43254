/* Allocation that cannot fail: without memory the process says so and exits, and whatever it had
 * committed stays valid. Sizes that come from input must be bounded before they get here. */
#pragma once

#include <stddef.h>
#include <stdlib.h>

#define COUNT_OF(array) (sizeof(array) / sizeof(array)[0])
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, low, high) MIN(MAX(value, low), high)

/* Zeroed. Release with free(). */
void *memory_new(size_t count, size_t size) __attribute__((returns_nonnull));
void *memory_resize(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
char *memory_copy_text(const char *text) __attribute__((returns_nonnull));

/* A growing array, empty when zeroed. Release with free(list.items). */
#define LIST(Type)                                                                                           \
    struct {                                                                                                 \
        Type *items;                                                                                         \
        size_t count, capacity;                                                                              \
    }

void *memory_reserve(void *items, size_t *capacity, size_t needed, size_t size)
    __attribute__((returns_nonnull));

#define LIST_RESERVE(list, needed)                                                                           \
    ((list).items = memory_reserve((list).items, &(list).capacity, needed, sizeof *(list).items))

/* Appends a value; pointers into the list do not survive it. */
#define LIST_PUSH(list, ...)                                                                                 \
    (LIST_RESERVE(list, (list).count + 1), (list).items[(list).count] = (__VA_ARGS__), (void)(list).count++)
