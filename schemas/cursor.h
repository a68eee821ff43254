/* Avro's binary encoding, read from bytes that nobody vouches for. Every length is checked against the
 * bytes that are left before anything is allocated, which avro-c's reader does not do.
 * The first fault sets `problem`, and later reads give zeros. */
#pragma once

#include <stdint.h>

#include "schemas/schema.h"

typedef struct {
    const unsigned char *at, *end;
    const char *problem;
    size_t steps; /* values skipped so far: bounds the work on values that take no bytes */
} Cursor;

static inline Cursor cursor_over(Bytes bytes) {
    const unsigned char *start = bytes.data ? bytes.data : "";
    return (Cursor){.at = start, .end = start + bytes.size};
}

static inline size_t cursor_left(const Cursor *cursor) {
    return (size_t)(cursor->end - cursor->at);
}

void cursor_fail(Cursor *cursor, const char *problem);
int64_t cursor_long(Cursor *cursor);
double cursor_real(Cursor *cursor, TypeKind float_or_double);
Bytes cursor_fixed(Cursor *cursor, uint64_t size);
Bytes cursor_bytes(Cursor *cursor);

/* The symbol of an enum or the branch of a union; NULL after a fault. */
const Member *cursor_member(Cursor *cursor, const Type *type);

/* The number of items in the next block of an array or map; 0 at its end. */
size_t cursor_block(Cursor *cursor);
void cursor_skip(Cursor *cursor, const Type *type);

/* The other way, for framing. */
void avro_add_long(Buffer *out, int64_t value);
void avro_add_bytes(Buffer *out, Bytes bytes);
