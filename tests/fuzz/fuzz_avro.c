/* Any bytes as a message of each topic, in Avro or JSON; and as a writer's schema,
 * a zero byte and a record. */
#include "schemas/decoder.h"
#include "schemas/wire.h"
#include "tests/fuzz/fuzz.h"

static void decode_with(Topic topic, Bytes schema, Bytes body, Arena *arena) {
    Error error;
    Decoder *decoder = decoder_create(topic, schema, &error);
    if (!decoder)
        return;
    Cursor cursor = cursor_over(body);
    decoder_read(decoder, &cursor, arena, &error);
    decoder_free(decoder);
}

static void decode_message(Topic topic, Bytes value, Arena *arena) {
    static Wire *wire; /* kept, since making one parses every schema */
    Error error;
    if (!wire)
        wire = wire_create(&(WirePlan){.prefix = "forerun"}, &error);
    fuzz_require(wire);
    Codec codec = wire_codec(wire);
    Bodies bodies = {0};
    codec.decode(codec.context, (int)topic, &(Message){.value = value}, arena, &bodies, &error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint8_t *zero = memchr(data, 0, size);
    Bytes whole = {data, size}, text = {data, zero ? (size_t)(zero - data) : size};
    Bytes body = {zero ? zero + 1 : data, zero ? size - text.size - 1 : 0};
    Arena arena = {0};
    Schema schema = {0};
    Error error;
    bool is_schema = schema_parse(&schema, text, &error);
    if (is_schema) {
        Cursor cursor = cursor_over(body);
        cursor_skip(&cursor, schema.root);
    }
    schema_free(&schema);
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++) {
        if (is_schema)
            decode_with(topic, text, body, &arena);
        decode_message(topic, whole, &arena);
    }
    arena_free(&arena);
    return 0;
}
