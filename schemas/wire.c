#include "schemas/wire.h"

#include <inttypes.h>
#include <string.h>

#include "schemas/encoder.h"
#include "schemas/json_record.h"
#include "schemas/registry.h"
#include "schemas/writers.h"

/* C3 01 and a little-endian fingerprint; or 00 and a big-endian id. */
enum { SINGLE_OBJECT_HEADER = 10, CONFLUENT_HEADER = 5 };

typedef struct {
    Encoder *encoder;
    unsigned char header[SINGLE_OBJECT_HEADER];
    size_t header_size; /* 0 until it is known */
} Output;

struct Wire {
    WirePlan plan;
    Registry *registry; /* or NULL */
    Writers by_fingerprint, by_id;
    uint64_t fingerprints[TOPIC_COUNT];
    Output outputs[TOPIC_COUNT];
};

Wire *wire_create(const WirePlan *plan, Error *error) {
    Wire *wire = memory_new(1, sizeof *wire);
    wire->plan = *plan;
    bool ready = writers_load(&wire->by_fingerprint, plan->schemas, wire->fingerprints, error);
    if (ready && plan->registry) {
        wire->registry =
            registry_create(plan->registry, getenv("FORERUN_REGISTRY_AUTH"), plan->cancel, error);
        ready = wire->registry != NULL;
    }
    if (ready)
        return wire;
    wire_free(wire);
    return NULL;
}

void wire_free(Wire *wire) {
    if (!wire)
        return;
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        if (wire->outputs[topic].encoder)
            encoder_free(wire->outputs[topic].encoder);
    writers_free(&wire->by_fingerprint);
    writers_free(&wire->by_id);
    registry_free(wire->registry);
    free(wire);
}

/* ---- Writing ---- */

static void frame_single_object(Output *output, uint64_t fingerprint) {
    output->header[0] = 0xc3;
    output->header[1] = 0x01;
    for (int i = 0; i < 8; i++)
        output->header[2 + i] = (unsigned char)(fingerprint >> 8 * i);
    output->header_size = SINGLE_OBJECT_HEADER;
}

static bool frame_confluent(Wire *wire, Topic topic, Error *error) {
    const char *schema = topic_schema(topic);
    Buffer subject = {0};
    buffer_printf(&subject, "%s%s-value", wire->plan.prefix ? wire->plan.prefix : "", TOPIC_NAMES[topic]);
    uint32_t id;
    bool registered = registry_register(wire->registry, subject.data, schema,
                                        wire->plan.patience ? wire->plan.patience : 30 * SECOND, &id, error);
    buffer_free(&subject);
    if (!registered)
        return false;
    if (!writers_find(&wire->by_id, id))
        writers_add(&wire->by_id, id, (Bytes){schema, strlen(schema)});
    Output *output = &wire->outputs[topic];
    for (int i = 0; i < 4; i++)
        output->header[4 - i] = (unsigned char)(id >> 8 * i);
    output->header_size = CONFLUENT_HEADER;
    return true;
}

static bool prepare_output(Wire *wire, Topic topic, Error *error) {
    Output *output = &wire->outputs[topic];
    if (output->header_size)
        return true;
    if (!output->encoder)
        output->encoder = encoder_create(topic, error);
    if (!output->encoder)
        return false;
    if (wire->registry)
        return frame_confluent(wire, topic, error);
    frame_single_object(output, wire->fingerprints[topic]);
    return true;
}

static bool encode(void *context, int topic, const void *body, Buffer *value, Error *error) {
    Wire *wire = context;
    if (!prepare_output(wire, (Topic)topic, error))
        return false;
    const Output *output = &wire->outputs[topic];
    size_t before = value->size;
    buffer_append(value, output->header, output->header_size);
    if (encoder_write(output->encoder, body, value, error))
        return true;
    buffer_truncate(value, before);
    return false;
}

/* ---- Reading ---- */

static Decoding find_by_fingerprint(Wire *wire, const unsigned char *header, Writer **writer, Error *error) {
    uint64_t fingerprint = 0;
    for (int i = 0; i < 8; i++)
        fingerprint |= (uint64_t)header[2 + i] << 8 * i;
    *writer = writers_find(&wire->by_fingerprint, fingerprint);
    if (*writer)
        return DECODED;
    error_set(error,
              "unknown schema: none has the fingerprint 0x%016" PRIx64
              "; give the writer's .avsc file with --schemas",
              fingerprint);
    return UNREADABLE;
}

static Decoding find_by_id(Wire *wire, const unsigned char *header, Writer **writer, Error *error) {
    uint32_t id = 0;
    for (int i = 1; i <= 4; i++)
        id = id << 8 | header[i];
    *writer = writers_find(&wire->by_id, id);
    if (*writer)
        return DECODED;
    if (!wire->registry) {
        error_set(error,
                  "unknown schema: it is framed with a registry's id, %" PRIu32
                  "; name the registry with --registry",
                  id);
        return UNREADABLE;
    }
    Buffer schema = {0};
    Decoding result = registry_fetch(wire->registry, id, &schema, error);
    if (result == DECODED)
        *writer = writers_add(&wire->by_id, id, buffer_bytes(&schema));
    buffer_free(&schema);
    return result;
}

static bool read_avro(Writer *writer, Topic topic, Bytes body, Arena *arena, Bodies *bodies, Error *error) {
    const Decoder *decoder = writer_decoder(writer, topic, error);
    if (!decoder)
        return false;
    Cursor cursor = cursor_over(body);
    const void *record = decoder_read(decoder, &cursor, arena, error);
    if (!record)
        return FAIL_AT(error, "bad Avro");
    if (cursor_left(&cursor))
        return FAIL(error,
                    "bad Avro: the record leaves %zu of the bytes over; send one record a message, with the "
                    "schema that it names",
                    cursor_left(&cursor));
    *bodies = (Bodies){arena_copy(arena, &record, sizeof record), 1};
    return true;
}

static bool looks_like_json(unsigned char first) {
    return first && strchr("{[ \t\r\n\xef", first); /* the last begins a byte-order mark */
}

static Decoding decode(void *context, int topic, const Message *message, Arena *arena, Bodies *bodies,
                       Error *error) {
    Wire *wire = context;
    const unsigned char *bytes = message->value.data;
    size_t size = message->value.size;
    *bodies = (Bodies){0};
    if (size && looks_like_json(bytes[0]))
        return json_record_read((Topic)topic, message, wire->plan.sites, arena, bodies, error) ? DECODED
                                                                                               : UNREADABLE;
    bool single = size >= SINGLE_OBJECT_HEADER && bytes[0] == 0xc3 && bytes[1] == 0x01;
    if (!single && (size < CONFLUENT_HEADER || bytes[0] != 0)) {
        error_set(error,
                  "unknown format: %ssend Avro in single-object encoding or with a registry's framing%s",
                  size ? "" : "the message is empty; ",
                  json_record_is_taken((Topic)topic) ? ", or a JSON object" : "");
        return UNREADABLE;
    }
    Writer *writer;
    Decoding found =
        single ? find_by_fingerprint(wire, bytes, &writer, error) : find_by_id(wire, bytes, &writer, error);
    if (found != DECODED)
        return found;
    size_t header = single ? SINGLE_OBJECT_HEADER : CONFLUENT_HEADER;
    return read_avro(writer, (Topic)topic, (Bytes){bytes + header, size - header}, arena, bodies, error)
               ? DECODED
               : UNREADABLE;
}

Codec wire_codec(Wire *wire) {
    return (Codec){wire, encode, decode};
}
