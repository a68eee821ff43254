#include "schemas/cursor.h"

#include <string.h>

enum { DEEPEST = 64, MOST_STEPS = 1 << 24 };

void cursor_fail(Cursor *cursor, const char *problem) {
    if (!cursor->problem)
        cursor->problem = problem;
    cursor->at = cursor->end;
}

int64_t cursor_long(Cursor *cursor) {
    uint64_t zigzag = 0;
    for (int shift = 0; shift < 64 && cursor->at < cursor->end; shift += 7) {
        unsigned char byte = *cursor->at++;
        zigzag |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return (int64_t)(zigzag >> 1) ^ -(int64_t)(zigzag & 1);
    }
    cursor_fail(cursor, cursor->at == cursor->end ? "it is cut short" : "a number is too long");
    return 0;
}

Bytes cursor_fixed(Cursor *cursor, uint64_t size) {
    if (size > cursor_left(cursor)) {
        cursor_fail(cursor, "it declares more bytes than it holds");
        size = 0;
    }
    cursor->at += size;
    return (Bytes){cursor->at - size, size};
}

double cursor_real(Cursor *cursor, TypeKind float_or_double) {
    float single = 0;
    double wide = 0;
    bool is_single = float_or_double == TYPE_FLOAT;
    Bytes bytes = cursor_fixed(cursor, is_single ? sizeof single : sizeof wide);
    memcpy(is_single ? (void *)&single : (void *)&wide, bytes.data, bytes.size);
    return is_single ? single : wide;
}

Bytes cursor_bytes(Cursor *cursor) {
    return cursor_fixed(cursor, (uint64_t)cursor_long(cursor));
}

const Member *cursor_member(Cursor *cursor, const Type *type) {
    uint64_t index = (uint64_t)cursor_long(cursor);
    if (index >= type->count)
        cursor_fail(cursor, "a symbol or a branch of a union is out of range");
    return cursor->problem ? NULL : &type->members[index];
}

size_t cursor_block(Cursor *cursor) {
    int64_t count = cursor_long(cursor);
    if (count < 0)
        cursor_long(cursor); /* the block's size in bytes */
    uint64_t items = count < 0 ? -(uint64_t)count : (uint64_t)count;
    if (items > MOST_STEPS)
        cursor_fail(cursor, "it declares more items than it holds");
    return cursor->problem ? 0 : items;
}

static void skip(Cursor *cursor, const Type *type, int depth) {
    if (depth > DEEPEST || ++cursor->steps > MOST_STEPS)
        cursor_fail(cursor, "it is nested too deeply or has too many parts");
    if (cursor->problem)
        return;
    switch (type->kind) {
    case TYPE_NULL:
        break;
    case TYPE_BOOLEAN:
    case TYPE_INT:
    case TYPE_LONG:
        cursor_long(cursor);
        break;
    case TYPE_FLOAT:
    case TYPE_DOUBLE:
        cursor_real(cursor, type->kind);
        break;
    case TYPE_BYTES:
    case TYPE_STRING:
        cursor_bytes(cursor);
        break;
    case TYPE_FIXED:
        cursor_fixed(cursor, type->count);
        break;
    case TYPE_RECORD:
        for (size_t i = 0; i < type->count; i++)
            skip(cursor, type->members[i].type, depth + 1);
        break;
    case TYPE_ENUM:
    case TYPE_UNION: {
        const Member *member = cursor_member(cursor, type);
        if (member && member->type)
            skip(cursor, member->type, depth + 1);
        break;
    }
    case TYPE_ARRAY:
    case TYPE_MAP:
        for (size_t left = cursor_block(cursor); left && !cursor->problem;
             left = left > 1 ? left - 1 : cursor_block(cursor)) {
            if (type->kind == TYPE_MAP)
                cursor_bytes(cursor);
            skip(cursor, type->items, depth + 1);
        }
        break;
    }
}

void cursor_skip(Cursor *cursor, const Type *type) {
    skip(cursor, type, 0);
}

void avro_add_long(Buffer *out, int64_t value) {
    unsigned char bytes[10];
    size_t size = 0;
    uint64_t zigzag = (uint64_t)value << 1 ^ (value < 0 ? UINT64_MAX : 0);
    for (; zigzag >= 0x80; zigzag >>= 7)
        bytes[size++] = (unsigned char)(zigzag | 0x80);
    bytes[size++] = (unsigned char)zigzag;
    buffer_append(out, bytes, size);
}

void avro_add_bytes(Buffer *out, Bytes bytes) {
    avro_add_long(out, (int64_t)bytes.size);
    buffer_append(out, bytes.data, bytes.size);
}
