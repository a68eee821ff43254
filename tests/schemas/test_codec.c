#include "tests/support/unit.h"

#include "core/base/random.h"
#include "core/base/text.h"
#include "schemas/decoder.h"
#include "schemas/encoder.h"
#include "schemas/rows.h"

static Bytes bytes_of(const char *text) {
    return (Bytes){text, strlen(text)};
}

static void fill(const Layout *layout, const Type *type, char *record, Random *random, Arena *arena) {
    static const char *const texts[] = {"", "north", "Süd \"1\", a\nb", "=SUM(A1)"};
    for (size_t i = 0; i < layout->count; i++) {
        const Field *field = &layout->fields[i];
        const Type *field_type = type->members[i].type;
        void *at = record + field->offset;
        size_t count = random_below(random, 4);
        if (field_type->kind == TYPE_UNION && count == 0) {
            field_set_null(field, record);
        } else if (field->kind == FIELD_TEXT) {
            *(const char **)at = texts[random_below(random, 4)];
        } else if (field->kind == FIELD_COUNT || field->kind == FIELD_TIME) {
            *(int64_t *)at = (int64_t)(random_bits(random) >> 23) - 1000;
        } else if (field->kind == FIELD_NUMBER) {
            *(double *)at = random_uniform(random) * 100;
        } else if (field->kind == FIELD_FLAG) {
            *(bool *)at = count % 2;
        } else if (field->kind == FIELD_SYMBOL) {
            *(int *)at = (int)random_below(random, (uint32_t)field_type->count);
        } else if (field->kind == FIELD_ARRAY) {
            char *items = arena_new(arena, count, field->items->size);
            for (size_t item = 0; item < count; item++)
                fill(field->items, field_type->items, items + item * field->items->size, random, arena);
            field_set_array(field, record, (AnyArray){items, count});
        } else {
            float *values = arena_new(arena, 100 * count, sizeof(float));
            for (size_t item = 0; item < 100 * count; item++)
                values[item] = (float)random_uniform(random);
            field_set_array(field, record, (AnyArray){values, 100 * count});
        }
    }
}

static void check_topic(Topic topic) {
    Error error;
    Schema schema;
    const Layout *layout = topic_layout(topic);
    require(schema_parse(&schema, bytes_of(topic_schema(topic)), &error));
    Encoder *encoder = encoder_create(topic, &error);
    Decoder *decoder = decoder_create(topic, bytes_of(topic_schema(topic)), &error);
    require(encoder && decoder);
    Random random = random_stream(topic);
    for (int round = 0; round < 30; round++) {
        Arena arena = {0};
        Buffer bytes = {0}, before = {0}, after = {0};
        char *record = arena_new(&arena, 1, layout->size);
        fill(layout, schema.root, record, &random, &arena);
        require(encoder_write(encoder, record, &bytes, &error));
        Cursor cursor = cursor_over(buffer_bytes(&bytes));
        const void *read = decoder_read(decoder, &cursor, &arena, &error);
        require(read && cursor_left(&cursor) == 0);
        record_add_json(layout, record, &before);
        record_add_json(layout, layout_copy(layout, read, &arena), &after);
        assert_string_equal(before.data, after.data);

        cursor = cursor_over((Bytes){bytes.data, random_below(&random, (uint32_t)bytes.size)});
        assert_null(decoder_read(decoder, &cursor, &arena, &error));
        buffer_free(&bytes), buffer_free(&before), buffer_free(&after), arena_free(&arena);
    }
    encoder_free(encoder), decoder_free(decoder), schema_free(&schema);
}

static void every_topic_survives_a_round_trip_and_no_part_of_a_record_reads(void **state) {
    (void)state;
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        check_topic(topic);
}

#define RECORD(fields) "{\"type\":\"record\",\"name\":\"R\",\"fields\":[" fields "]}"
#define FIELD(name, type) "{\"name\":\"" name "\",\"type\":" type "}"
#define SITE_AND_TIME FIELD("site", "\"string\"") "," FIELD("time", "\"long\"")

/* The record as JSON, or the error. */
static void expect(Topic topic, const char *schema, Bytes body, const char *expected) {
    Error error;
    Arena arena = {0};
    Buffer json = {0};
    Decoder *decoder = decoder_create(topic, bytes_of(schema), &error);
    Cursor cursor = cursor_over(body);
    const void *record = decoder ? decoder_read(decoder, &cursor, &arena, &error) : NULL;
    if (record)
        record_add_json(topic_layout(topic), record, &json);
    assert_contains(record ? json.data : error.message, expected);
    buffer_free(&json), arena_free(&arena), decoder_free(decoder);
}

#define BODY(text) ((Bytes){text, sizeof(text) - 1})

static void fields_and_symbols_are_taken_by_name(void **state) {
    (void)state;
    expect(
        TOPIC_CELL_EVENTS,
        RECORD(FIELD("event", "{\"type\":\"enum\",\"name\":\"E\",\"symbols\":[\"up\",\"down\"]}") "," FIELD(
            "extra",
            "{\"type\":\"map\",\"values\":\"int\"}") "," FIELD("time",
                                                               "{\"type\":\"long\",\"logicalType\":"
                                                               "\"timestamp-micros\"}") "," FIELD("site",
                                                                                                  "\"string"
                                                                                                  "\"")),
        BODY("\002\002\002k\010\000\200\211\172\002s"),
        "{\"site\":\"s\",\"time\":\"1970-01-01T00:00:01Z\",\"event\":\"down\",\"job\":null");
}

static void foreign_bytes_are_refused_with_the_reason(void **state) {
    (void)state;
    const char *control = topic_schema(TOPIC_CONTROLS);
    expect(TOPIC_CONTROLS, control, BODY("\200\200\200\200\010abc"), "declares more bytes");
    expect(TOPIC_CONTROLS, control, BODY("\002\377\000\000\000"), "site: it is not UTF-8");
    expect(TOPIC_CONTROLS, control, BODY("\002s\000\002r\016"), "out of range");
    expect(TOPIC_CONTROLS, control, BODY("\002s\376\377\377\377\377\377\377\377\177\002r\000"), "not a time");
    expect(TOPIC_CONTROLS, RECORD(SITE_AND_TIME), BODY(""), "lacks the field rule");
    expect(TOPIC_CONTROLS, RECORD(SITE_AND_TIME "," FIELD("rule", "\"int\"")), BODY("\002s\000\002"),
           "wrong type");
    expect(TOPIC_CONTROLS,
           RECORD(FIELD("x", "{\"type\":\"array\",\"items\":\"null\"}") "," SITE_AND_TIME
                                                                        "," FIELD("rule", "\"string\"")),
           BODY("\376\377\377\377\377\377\377\377\177"), "more items");
    expect(TOPIC_CONTROLS, RECORD(FIELD("x", "\"R\"") "," SITE_AND_TIME "," FIELD("rule", "\"string\"")),
           BODY("\000"), "nested too deeply");
}

static void csv_keeps_text_as_text(void **state) {
    (void)state;
    GateReading gates[] = {{"=1+1", 3, 0, QUALITY_MEASURED},
                           {"a,\"b\"", NO_COUNT, NO_COUNT, QUALITY_MISSING}};
    Rows rows = rows_for(TOPIC_OBSERVATIONS, ROWS_CSV);
    Buffer out = {0};
    rows_add_header(&rows, &out);
    rows_add(&rows, &(Observation){.site = "s", .time = HOUR, .gates = {gates, 2}}, &out);
    assert_string_equal(out.data, "site,time,gate,in,out,quality\n"
                                  "s,1970-01-01T01:00:00Z,'=1+1,3,0,measured\n"
                                  "s,1970-01-01T01:00:00Z,\"a,\"\"b\"\"\",,,missing\n");
    buffer_free(&out);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_topic_survives_a_round_trip_and_no_part_of_a_record_reads),
        cmocka_unit_test(fields_and_symbols_are_taken_by_name),
        cmocka_unit_test(foreign_bytes_are_refused_with_the_reason),
        cmocka_unit_test(csv_keeps_text_as_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
