#include "schemas/writers.h"

#include <string.h>

#include "core/base/embedded.h"
#include "core/base/files.h"
#include "core/base/text.h"
#include "schemas/fingerprint.h"

extern const EmbeddedFile schema_history[];

enum { MOST_BYTES = 4 << 20 };

struct Writer {
    uint64_t number, with_units;
    Buffer schema;
    Decoder *decoders[TOPIC_COUNT]; /* each made on first use */
    char *faults[TOPIC_COUNT];      /* or why it could not be */
};

Writer *writers_add(Writers *writers, uint64_t number, Bytes schema) {
    Writer *writer = memory_new(1, sizeof *writer);
    writer->number = number;
    buffer_append(&writer->schema, schema.data, schema.size);
    LIST_PUSH(*writers, writer);
    return writer;
}

Writer *writers_find(const Writers *writers, uint64_t number) {
    for (size_t i = 0; i < writers->count; i++)
        if (writers->items[i]->number == number)
            return writers->items[i];
    return NULL;
}

static bool add_by_fingerprint(Writers *writers, Bytes text, uint64_t *fingerprint, Error *error) {
    Schema schema;
    bool added = schema_parse(&schema, text, error);
    if (added) {
        *fingerprint = fingerprint_of_schema(&schema);
        uint64_t with_units = fingerprint_with_units(&schema);
        const Writer *known = writers_find(writers, *fingerprint);
        if (!known)
            writers_add(writers, *fingerprint, text)->with_units = with_units;
        else if (known->with_units != with_units)
            added =
                FAIL(error, "it differs from another schema only in the unit of a time, which a fingerprint "
                            "does not tell; give its record another name");
    }
    schema_free(&schema);
    return added;
}

static bool add_file(Writers *writers, const char *path, Error *error) {
    Buffer text = {0};
    uint64_t fingerprint;
    bool added =
        files_read(path, MOST_BYTES, &text, error) &&
        (add_by_fingerprint(writers, buffer_bytes(&text), &fingerprint, error) || FAIL_AT(error, "%s", path));
    buffer_free(&text);
    return added;
}

static bool add_files(Writers *writers, TextList paths, Error *error) {
    static const char *const endings[] = {".avsc", NULL};
    Names files = {0};
    bool added = true;
    for (size_t i = 0; added && i < paths.count; i++)
        added = files_expand(paths.items[i], endings, &files, error);
    for (size_t i = 0; added && i < files.count; i++)
        added = add_file(writers, files.items[i], error);
    names_free(&files);
    return added;
}

bool writers_load(Writers *writers, TextList paths, uint64_t own[TOPIC_COUNT], Error *error) {
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++) {
        const char *text = topic_schema(topic);
        if (!add_by_fingerprint(writers, (Bytes){text, strlen(text)}, &own[topic], error))
            return FAIL_AT(error, "the schema of %s", TOPIC_NAMES[topic]);
    }
    uint64_t fingerprint;
    for (const EmbeddedFile *file = schema_history; file->name; file++)
        if (!add_by_fingerprint(writers, (Bytes){file->text, file->size}, &fingerprint, error))
            return FAIL_AT(error, "schemas/history/%s", file->name);
    return add_files(writers, paths, error);
}

const Decoder *writer_decoder(Writer *writer, Topic topic, Error *error) {
    if (!writer->decoders[topic] && !writer->faults[topic]) {
        writer->decoders[topic] = decoder_create(topic, buffer_bytes(&writer->schema), error);
        if (!writer->decoders[topic]) {
            Buffer fault = {0}; /* it may quote the schema, cut anywhere */
            text_add_printable(&fault, error->message, strlen(error->message));
            writer->faults[topic] = memory_copy_text(buffer_text(&fault));
            buffer_free(&fault);
        }
    }
    if (writer->faults[topic])
        error_set(error, "wrong schema: not a record of %s: %.800s", TOPIC_NAMES[topic],
                  writer->faults[topic]);
    return writer->decoders[topic];
}

void writers_free(Writers *writers) {
    for (size_t i = 0; i < writers->count; i++) {
        Writer *writer = writers->items[i];
        for (Topic topic = 0; topic < TOPIC_COUNT; topic++) {
            decoder_free(writer->decoders[topic]);
            free(writer->faults[topic]);
        }
        buffer_free(&writer->schema);
        free(writer);
    }
    free(writers->items);
    *writers = (Writers){0};
}
