/* Bytes that grow. Empty when zeroed; once written to, always followed by a zero byte. */
#pragma once

#include <stddef.h>

#include "core/base/error.h"

typedef struct {
    char *data;
    size_t size, capacity;
} Buffer;

/* A view of bytes that somebody else owns. */
typedef struct {
    const void *data;
    size_t size;
} Bytes;

/* Grows by `size` bytes and returns them, for the caller to fill. */
char *buffer_extend(Buffer *buffer, size_t size) __attribute__((returns_nonnull));
void buffer_append(Buffer *buffer, const void *bytes, size_t size);
void buffer_add(Buffer *buffer, const char *text);
void buffer_printf(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_truncate(Buffer *buffer, size_t size);
void buffer_free(Buffer *buffer);

static inline const char *buffer_text(const Buffer *buffer) {
    return buffer->data ? buffer->data : "";
}

static inline Bytes buffer_bytes(const Buffer *buffer) {
    return (Bytes){buffer_text(buffer), buffer->size};
}
