#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "schemas/container.h"
#include "schemas/decoder.h"

enum {
    MARKER_SIZE = 16,
    LONGEST_HEADER = 1 << 20,
    LONGEST_BLOCK_HEAD = 20,
    LONGEST_BLOCK = 1 << 30,
    PIECE = 1 << 20
};

struct ContainerReader {
    char *path;
    int file;
    bool may_be_torn;
    off_t block, next_block;
    unsigned char marker[MARKER_SIZE];
    Decoder *decoder;
    Buffer bytes;
    Cursor cursor;
    int64_t left; /* records in this block */
    Arena arena;
};

/* Reads `size` bytes, or as many as there are; memory grows only with bytes that exist. */
static bool read_at(ContainerReader *reader, off_t offset, size_t size, Error *error) {
    Buffer *bytes = &reader->bytes;
    buffer_truncate(bytes, 0);
    for (ssize_t got = 1; got != 0 && bytes->size < size;) {
        size_t have = bytes->size, wanted = MIN(size - have, PIECE);
        got = pread(reader->file, buffer_extend(bytes, wanted), wanted, offset + (off_t)have);
        if (got < 0 && errno != EINTR)
            return FAIL(error, "%s", strerror(errno));
        buffer_truncate(bytes, have + (size_t)MAX(got, 0));
    }
    reader->cursor = cursor_over(buffer_bytes(bytes));
    return true;
}

static bool is(Bytes bytes, const char *text) {
    return bytes.size == strlen(text) && memcmp(bytes.data, text, bytes.size) == 0;
}

static bool read_header(ContainerReader *reader, Topic topic, Error *error) {
    Cursor *cursor = &reader->cursor;
    if (!read_at(reader, 0, LONGEST_HEADER, error))
        return false;
    if (!is(cursor_fixed(cursor, 4), "Obj\001"))
        return FAIL(error, "it is not an Avro container file");
    Bytes schema = {"", 0};
    for (size_t left = cursor_block(cursor); left && !cursor->problem;
         left = left > 1 ? left - 1 : cursor_block(cursor)) {
        Bytes key = cursor_bytes(cursor), value = cursor_bytes(cursor);
        if (is(key, "avro.schema"))
            schema = value;
        if (is(key, "avro.codec") && !is(value, "null"))
            return FAIL(error, "it is compressed, which forerun's own files never are");
    }
    Bytes marker = cursor_fixed(cursor, MARKER_SIZE);
    if (cursor->problem)
        return FAIL(error, "its header is damaged: %s", cursor->problem);
    memcpy(reader->marker, marker.data, MARKER_SIZE);
    reader->next_block = (off_t)(reader->bytes.size - cursor_left(cursor));
    cursor->at = cursor->end;
    reader->decoder = decoder_create(topic, schema, error);
    return reader->decoder != NULL;
}

ContainerReader *container_open(const char *path, Topic topic, bool may_be_torn, Error *error) {
    ContainerReader *reader = memory_new(1, sizeof *reader);
    reader->path = memory_copy_text(path);
    reader->may_be_torn = may_be_torn;
    reader->file = open(path, O_RDONLY | O_CLOEXEC);
    if (reader->file < 0)
        error_set(error, "%s", strerror(errno));
    else if (read_header(reader, topic, error))
        return reader;
    error_locate(error, "cannot read %s", path);
    container_close(reader);
    return NULL;
}

static bool stop_at_tear(ContainerReader *reader, Error *error) {
    reader->cursor.at = reader->cursor.end;
    return reader->may_be_torn ||
           FAIL(error, "it is cut short after byte %" PRId64, (int64_t)reader->next_block);
}

/* Leaves next_block as it was if there is no whole block there. */
static bool read_block(ContainerReader *reader, Error *error) {
    Cursor *cursor = &reader->cursor;
    if (cursor_left(cursor))
        return FAIL(error, "the block before byte %" PRId64 " has bytes left over",
                    (int64_t)reader->next_block);
    if (!read_at(reader, reader->next_block, LONGEST_BLOCK_HEAD, error))
        return false;
    if (reader->bytes.size == 0)
        return true;
    int64_t count = cursor_long(cursor), size = cursor_long(cursor);
    if (cursor->problem)
        return stop_at_tear(reader, error);
    off_t start = reader->next_block + (off_t)(reader->bytes.size - cursor_left(cursor));
    bool sane = count >= 0 && count <= size && size <= LONGEST_BLOCK;
    if (sane && !read_at(reader, start, (size_t)size + MARKER_SIZE, error))
        return false;
    if (sane && reader->bytes.size < (size_t)size + MARKER_SIZE)
        return stop_at_tear(reader, error);
    if (!sane || memcmp(cursor->end - MARKER_SIZE, reader->marker, MARKER_SIZE) != 0)
        return FAIL(error, "the block at byte %" PRId64 " is damaged", (int64_t)reader->next_block);
    cursor->end -= MARKER_SIZE;
    reader->left = count;
    reader->block = reader->next_block;
    reader->next_block = start + size + MARKER_SIZE;
    return true;
}

bool container_next(ContainerReader *reader, const void **body, Error *error) {
    *body = NULL;
    for (off_t before = -1; !reader->left;) {
        if (before == reader->next_block)
            return true;
        before = reader->next_block;
        if (!read_block(reader, error))
            return FAIL_AT(error, "%s", reader->path);
    }
    reader->left--;
    arena_reset(&reader->arena);
    *body = decoder_read(reader->decoder, &reader->cursor, &reader->arena, error);
    return *body || FAIL_AT(error, "%s", reader->path);
}

int64_t container_block(const ContainerReader *reader) {
    return reader->block;
}

void container_seek(ContainerReader *reader, int64_t block) {
    reader->next_block = block;
    reader->left = 0;
    reader->cursor.at = reader->cursor.end;
}

void container_close(ContainerReader *reader) {
    if (!reader)
        return;
    if (reader->file >= 0)
        close(reader->file);
    decoder_free(reader->decoder);
    buffer_free(&reader->bytes);
    arena_free(&reader->arena);
    free(reader->path);
    free(reader);
}
