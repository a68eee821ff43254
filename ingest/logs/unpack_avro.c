/* Avro container files of any record schema: a column for each field, with dots for records in records. */
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <zlib.h>

#include "core/base/text.h"
#include "ingest/logs/table.h"
#include "ingest/logs/unpack.h"
#include "schemas/cursor.h"

enum { MARKER_SIZE = 16, LONGEST_HEADER = 1 << 20, BLOCK_HEAD = 20, LONGEST_BLOCK = 64 << 20, DEEPEST = 16 };

typedef struct {
    Source *source;
    Error *error;
    Table table;
    Schema schema;
    bool is_deflated;
    char marker[MARKER_SIZE];
    int64_t at, records;
    Buffer block, inflated, heading, cell;
    Cursor cursor;
} AvroFile;

static bool is(Bytes bytes, const char *text) {
    return bytes.size == strlen(text) && memcmp(bytes.data, text, bytes.size) == 0;
}

static bool load(AvroFile *file, size_t size) {
    bool ok = source_load(file->source, file->at, size, &file->block, file->error);
    file->cursor = cursor_over(buffer_bytes(&file->block));
    return ok;
}

static bool read_header(AvroFile *file) {
    Cursor *cursor = &file->cursor;
    const char *name = file->source->name;
    if (!load(file, LONGEST_HEADER))
        return false;
    cursor_fixed(cursor, 4);
    Bytes schema = {"", 0}, codec = {"null", 4};
    for (size_t left = cursor_block(cursor); left && !cursor->problem;
         left = left > 1 ? left - 1 : cursor_block(cursor)) {
        Bytes key = cursor_bytes(cursor), value = cursor_bytes(cursor);
        schema = is(key, "avro.schema") ? value : schema;
        codec = is(key, "avro.codec") ? value : codec;
    }
    Bytes marker = cursor_fixed(cursor, MARKER_SIZE);
    if (cursor->problem)
        return FAIL(file->error, "%s is an Avro file with a damaged header: %s", name, cursor->problem);
    memcpy(file->marker, marker.data, MARKER_SIZE);
    file->at += (int64_t)(file->block.size - cursor_left(cursor));
    file->is_deflated = is(codec, "deflate");
    if (!file->is_deflated && !is(codec, "null")) {
        text_add_printable(&file->cell, codec.data, MIN(codec.size, 40));
        return FAIL(file->error, "%s is Avro compressed with %s; write it with the codec deflate or null",
                    name, buffer_text(&file->cell));
    }
    if (!schema_parse(&file->schema, schema, file->error))
        return FAIL_AT(file->error, "%s", name);
    return type_without_null(file->schema.root)->kind == TYPE_RECORD ||
           FAIL(file->error, "%s is an Avro file, but not of records; export it as CSV", name);
}

/* A time that is out of range is marked, so that it is not taken for a number in some other unit. */
static void add_whole(Buffer *cell, int64_t value, const char *logical) {
    bool is_local = text_starts_with(logical, "local-timestamp-"),
         is_clock = text_starts_with(logical, "time-");
    bool is_date = text_equal(logical, "date");
    if (!is_local && !is_clock && !is_date && !text_starts_with(logical, "timestamp-")) {
        buffer_printf(cell, "%" PRId64, value);
        return;
    }
    int64_t per_milli = text_ends_with(logical, "nanos")    ? 1000000
                        : text_ends_with(logical, "micros") ? 1000
                                                            : 1;
    Instant time = is_date ? CLAMP(value, INT32_MIN, INT32_MAX) * DAY : floor_div(value, per_milli);
    if (time < (is_clock ? 0 : EARLIEST_TIME) || time >= (is_clock ? DAY : LATEST_TIME)) {
        buffer_printf(cell, "%s(%" PRId64 ")", logical, value);
        return;
    }
    TimeText written = instant_text(time);
    const char *text = written.text + (is_clock ? 11 : 0);
    buffer_append(cell, text, is_date ? 10 : strlen(text) - (is_local || is_clock));
}

static void add_scalar(Buffer *cell, Cursor *cursor, const Type *type) {
    if (type->kind == TYPE_INT || type->kind == TYPE_LONG) {
        add_whole(cell, cursor_long(cursor), type->logical ? type->logical : "");
    } else if (type->kind == TYPE_BOOLEAN) {
        buffer_add(cell, cursor_long(cursor) ? "true" : "false");
    } else if (type->kind == TYPE_FLOAT || type->kind == TYPE_DOUBLE) {
        double number = cursor_real(cursor, type->kind);
        if (isfinite(number))
            text_add_number(cell, number);
    } else if (type->kind == TYPE_STRING) {
        Bytes text = cursor_bytes(cursor);
        buffer_append(cell, text.data, text.size);
    } else if (type->kind == TYPE_ENUM) {
        const Member *symbol = cursor_member(cursor, type);
        buffer_add(cell, symbol ? symbol->name : "");
    } else {
        cursor_skip(cursor, type);
        if (type->kind != TYPE_NULL) /* not empty, which would pass for a reading that is missing */
            buffer_printf(cell, "(%s)", type->logical ? type->logical : TYPE_NAMES[type->kind]);
    }
}

static bool add_value(AvroFile *file, const Type *type, int depth) {
    Cursor *cursor = &file->cursor;
    if (depth > DEEPEST || ++cursor->steps > MOST_COLUMNS * (size_t)64)
        cursor_fail(cursor, "it is nested too deeply or has too many parts");
    if (cursor->problem)
        return true;
    if (type->kind == TYPE_UNION) {
        const Member *branch = cursor_member(cursor, type);
        return !branch || add_value(file, branch->type, depth + 1);
    }
    if (type->kind != TYPE_RECORD) {
        buffer_truncate(&file->cell, 0);
        add_scalar(&file->cell, cursor, type);
        return table_set_named(&file->table, buffer_text(&file->heading), buffer_bytes(&file->cell),
                               file->error);
    }
    size_t outer = file->heading.size;
    for (size_t i = 0; i < type->count && !cursor->problem; i++) {
        buffer_add(&file->heading, outer ? "." : "");
        buffer_add(&file->heading, type->members[i].name);
        if (!add_value(file, type->members[i].type, depth + 1))
            return false;
        buffer_truncate(&file->heading, outer);
    }
    return true;
}

static void inflate_block(AvroFile *file) {
    Buffer *out = &file->inflated;
    z_stream stream = {.next_in = (Bytef *)file->block.data, .avail_in = (uInt)cursor_left(&file->cursor)};
    int status = inflateInit2(&stream, -MAX_WBITS);
    buffer_truncate(out, 0);
    while (status == Z_OK && out->size < LONGEST_BLOCK) {
        stream.next_out = (Bytef *)buffer_extend(out, STORE_BLOCK);
        stream.avail_out = STORE_BLOCK;
        status = inflate(&stream, Z_NO_FLUSH);
        buffer_truncate(out, out->size - stream.avail_out);
    }
    inflateEnd(&stream);
    file->cursor = cursor_over(buffer_bytes(out));
    if (status != Z_STREAM_END)
        cursor_fail(&file->cursor, "its block does not unpack, or holds over 64 MiB");
}

static bool refuse(const AvroFile *file, const char *problem) {
    return FAIL(file->error, "%s is damaged near record %" PRId64 ": %s; copy or export it again",
                file->source->name, file->records + 1, problem);
}

static bool read_block(AvroFile *file) {
    Cursor *cursor = &file->cursor;
    if (!load(file, BLOCK_HEAD))
        return false;
    int64_t count = cursor_long(cursor), size = cursor_long(cursor);
    file->at += (int64_t)(file->block.size - cursor_left(cursor));
    if (cursor->problem || size > file->source->end - file->at - MARKER_SIZE)
        return refuse(file, "it is cut short");
    if (count < 0 || size < 0 || size > LONGEST_BLOCK)
        return refuse(file, "its block has a wrong size, or holds over 64 MiB");
    if (!load(file, (size_t)size + MARKER_SIZE))
        return false;
    file->at += size + MARKER_SIZE;
    cursor->end -= MARKER_SIZE;
    if (memcmp(cursor->end, file->marker, MARKER_SIZE) != 0)
        return refuse(file, "its block does not end with the marker");
    if (file->is_deflated)
        inflate_block(file);
    if ((uint64_t)count > cursor_left(cursor))
        cursor_fail(cursor, "it declares more records than it holds");
    for (; count > 0 && !cursor->problem; count--) {
        cursor->steps = 0;
        if (!add_value(file, file->schema.root, 0) ||
            (!cursor->problem && !table_end_row(&file->table, ++file->records, file->error)))
            return false;
    }
    if (cursor_left(cursor))
        cursor_fail(cursor, "its block has bytes left over");
    return !cursor->problem || refuse(file, cursor->problem);
}

bool unpack_avro(const Unpacking *job, Source *source) {
    AvroFile file = {.source = source, .error = job->error, .at = source->start};
    bool ok = table_begin(&file.table, job->store, source->name, job->error) && read_header(&file);
    while (ok && file.at < source->end)
        ok = read_block(&file);
    ok = ok && table_end(&file.table, source, job->error);
    table_free(&file.table);
    schema_free(&file.schema);
    buffer_free(&file.block);
    buffer_free(&file.inflated);
    buffer_free(&file.heading);
    buffer_free(&file.cell);
    return ok;
}
