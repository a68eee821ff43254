#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "core/base/random.h"
#include "schemas/container.h"
#include "schemas/cursor.h"
#include "schemas/encoder.h"

enum { BLOCK_SIZE = 1 << 17 };

struct ContainerWriter {
    char *path;
    int file;
    off_t size; /* up to the end of the last whole block */
    Encoder *encoder;
    uint64_t marker[2];
    Buffer records, frame;
    int64_t count;
};

static bool write_frame(ContainerWriter *writer, Error *error) {
    for (size_t done = 0; done < writer->frame.size;) {
        ssize_t wrote = pwrite(writer->file, writer->frame.data + done, writer->frame.size - done,
                               writer->size + (off_t)done);
        if (wrote < 0 && errno != EINTR) {
            error_set(error, "cannot write %s: %s", writer->path, strerror(errno));
            if (ftruncate(writer->file, writer->size) != 0)
                error_set(error, "%s; its last block is torn", error->message);
            return false;
        }
        done += (size_t)MAX(wrote, 0);
    }
    writer->size += (off_t)writer->frame.size;
    return true;
}

static void add_text(Buffer *out, const char *text) {
    avro_add_bytes(out, (Bytes){text, strlen(text)});
}

static bool write_header(ContainerWriter *writer, Topic topic, Error *error) {
    Buffer *header = &writer->frame;
    buffer_add(header, "Obj\001");
    avro_add_long(header, 2);
    add_text(header, "avro.codec");
    add_text(header, "null");
    add_text(header, "avro.schema");
    add_text(header, topic_schema(topic));
    avro_add_long(header, 0);
    buffer_append(header, writer->marker, sizeof writer->marker);
    return write_frame(writer, error);
}

static void release(ContainerWriter *writer) {
    encoder_free(writer->encoder);
    buffer_free(&writer->records);
    buffer_free(&writer->frame);
    free(writer->path);
    free(writer);
}

ContainerWriter *container_create(const char *path, Topic topic, Error *error) {
    ContainerWriter *writer = memory_new(1, sizeof *writer);
    writer->path = memory_copy_text(path);
    /* Fixed, so that two runs with the same records have the same bytes. */
    for (size_t i = 0; i < COUNT_OF(writer->marker); i++)
        writer->marker[i] = random_at_text(i, TOPIC_NAMES[topic]);
    writer->file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (writer->file < 0)
        error_set(error, "cannot create %s: %s", path, strerror(errno));
    else if ((writer->encoder = encoder_create(topic, error)) && write_header(writer, topic, error))
        return writer;
    else
        close(writer->file);
    release(writer);
    return NULL;
}

bool container_append(ContainerWriter *writer, const void *body, Error *error) {
    if (!encoder_write(writer->encoder, body, &writer->records, error))
        return false;
    writer->count++;
    return writer->records.size < BLOCK_SIZE || container_flush(writer, error);
}

bool container_flush(ContainerWriter *writer, Error *error) {
    if (!writer->count)
        return true;
    buffer_truncate(&writer->frame, 0);
    avro_add_long(&writer->frame, writer->count);
    avro_add_bytes(&writer->frame, buffer_bytes(&writer->records));
    buffer_append(&writer->frame, writer->marker, sizeof writer->marker);
    if (!write_frame(writer, error))
        return false;
    buffer_truncate(&writer->records, 0);
    writer->count = 0;
    return true;
}

bool container_finish(ContainerWriter *writer, Error *error) {
    bool ok = container_flush(writer, error), synced = fsync(writer->file) == 0;
    if ((close(writer->file) != 0 || !synced) && ok)
        ok = FAIL(error, "cannot write %s: %s", writer->path, strerror(errno));
    release(writer);
    return ok;
}
