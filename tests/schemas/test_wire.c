#include "tests/schemas/wire_rig.h"

#include "core/base/random.h"
#include "schemas/cursor.h"
#include "schemas/topics.h"

/* Schemas are written with ' for ", to be readable. */
static char *quoted(const char *text) {
    char *copy = memory_copy_text(text);
    for (char *at = copy; (at = strchr(at, '\''));)
        *at = '"';
    return copy;
}

static uint64_t fingerprint(const char *text, Buffer *canonical) {
    char *json = quoted(text);
    Schema schema;
    Error error;
    require(schema_parse(&schema, bytes_of(json), &error));
    if (canonical)
        fingerprint_add_canonical(&schema, canonical);
    uint64_t result = fingerprint_of_schema(&schema);
    schema_free(&schema);
    free(json);
    return result;
}

static char *schema_file(const char *text) {
    char *json = quoted(text), *path = unit_file("writer.avsc", json);
    free(json);
    return path;
}

/* A Wire that knows the schema, and a message written with it. */
static Rig foreign(const char *schema, Bytes body, Buffer *message) {
    char *path = schema_file(schema);
    Rig rig = rig_open((WirePlan){.schemas = {(const char *[]){path}, 1}});
    free(path);
    uint64_t number = fingerprint(schema, NULL);
    buffer_add(message, "\xc3\x01");
    for (int i = 0; i < 8; i++)
        buffer_append(message, &(unsigned char){(unsigned char)(number >> 8 * i)}, 1);
    buffer_append(message, body.data, body.size);
    return rig;
}

/* The values are fastavro's. */
static void test_fingerprints(void **state) {
    (void)state;
    assert_int_equal(fingerprint("'null'", NULL), 7195948357588979594);
    assert_int_equal(fingerprint("{'type':'int'}", NULL), 8247732601305521295);
    assert_int_equal(fingerprint("{'type':'fixed','size':15,'name':'foo'}", NULL), 1756455273707447556);
    Buffer form = {0};
    assert_int_equal(
        fingerprint("{'type':'record','name':'R','namespace':'a.b','doc':'x','fields':["
                    "{'name':'e','default':'X','type':{'type':'enum','symbols':['X','Y'],'name':'E'}},"
                    "{'name':'m','type':{'type':'map','values':['null','E','R']}},"
                    "{'name':'f','type':{'type':'array','items':{'type':'fixed','name':'c.F','size':4}}},"
                    "{'name':'t','type':{'type':'long','logicalType':'timestamp-millis'}}]}",
                    &form),
        0xbdc4c47aa1013c3e);
    assert_contains(buffer_text(&form), "{\"type\":\"map\",\"values\":[\"null\",\"a.b.E\",\"a.b.R\"]}");
    buffer_free(&form);
}

/* If the fingerprint changes, the schema has: put the released one in schemas/history/. */
#define GATE_HEADER "\xc3\x01\x52\xa5\xd3\x37\xf3\x93\x4c\xf4"
#define GATE_MESSAGE GATE_HEADER "\2s\x0a\2g\2\6\0\0"

static void test_known_bytes(void **state) {
    (void)state;
    Rig rig = rig_open((WirePlan){0});
    Buffer value = {0};
    GateCount count = {"s", 5, "g", 3, NO_COUNT, NO_TIME};
    require(rig.codec.encode(rig.codec.context, TOPIC_GATE_COUNTS, &count, &value, &rig.error));
    assert_int_equal(value.size, LITERAL(GATE_MESSAGE).size);
    assert_memory_equal(value.data, GATE_MESSAGE, value.size);
    const GateCount *read = rig_read(&rig, TOPIC_GATE_COUNTS, (Message){.value = LITERAL(GATE_MESSAGE)});
    assert_true(text_equal(read->gate, "g") && read->time == 5 && read->in == 3 && read->out == NO_COUNT);
    buffer_free(&value);
    rig_close(&rig);
}

static void test_a_default_may_hold_a_zero_byte(void **state) {
    (void)state;
    Buffer message = {0};
    Rig rig = foreign("{'type':'record','name':'Priced','fields':[{'name':'site','type':'string'},"
                      "{'name':'time','type':'long'},{'name':'gate','type':'string'},"
                      "{'name':'fare','type':'bytes','default':'\\u0000'},{'name':'in','type':'long'},"
                      "{'name':'out','type':'long'}]}",
                      LITERAL("\2s\4\2g\2\7\6\0"), &message);
    const GateCount *read = rig_read(&rig, TOPIC_GATE_COUNTS, (Message){.value = buffer_bytes(&message)});
    assert_true(read->in == 3 && read->time == 2);
    rig_close(&rig);
    buffer_free(&message);
}

static void test_an_older_writer_with_plain_counts(void **state) {
    (void)state;
    Buffer message = {0};
    Rig rig = foreign(
        "{'type':'record','name':'Old','fields':[{'name':'out','type':'int'},{'name':'in','type':'long'},"
        "{'name':'gate','type':'string'},{'name':'time','type':{'type':'long','logicalType':'timestamp-"
        "micros'}},"
        "{'name':'site','type':'string'}]}",
        LITERAL("\4\6\2g\xa0\x1f\2s"), &message);
    const GateCount *read = rig_read(&rig, TOPIC_GATE_COUNTS, (Message){.value = buffer_bytes(&message)});
    assert_true(read->out == 2 && read->in == 3 && read->time == 2 && read->until == NO_TIME);
    assert_string_equal(read->site, "s");
    rig_close(&rig);
    rig = rig_open((WirePlan){0});
    rig_refuses(&rig, TOPIC_GATE_COUNTS, buffer_bytes(&message), "--schemas");
    rig_close(&rig);
    buffer_free(&message);
}

#define NEWER_EVENT(enum_default)                                                                            \
    "{'type':'record','name':'New','fields':["                                                               \
    "{'name':'tags','type':{'type':'map','values':'double'}},"                                               \
    "{'name':'plant','aliases':['site'],'type':'string'},{'name':'time','type':'long'},"                     \
    "{'name':'event','type':{'type':'enum','name':'E','symbols':['jammed','up','down']" enum_default "}}]}"

static void test_a_newer_writer(void **state) {
    (void)state;
    static const char *const schemas[] = {NEWER_EVENT(""), NEWER_EVENT(",'default':'down'")};
    for (int has_default = 0; has_default < 2; has_default++) {
        Buffer message = {0};
        Rig rig = foreign(schemas[has_default], LITERAL("\2\2k12345678\0\2s\4\2"), &message);
        Message given = {.value = buffer_bytes(&message)};
        const CellEvent *read = rig_read(&rig, TOPIC_CELL_EVENTS, given);
        assert_true(text_equal(read->site, "s") && read->time == 2 && read->event == CELL_UP && !read->job);
        message.data[message.size - 1] = 0;
        if (has_default)
            assert_int_equal(((const CellEvent *)rig_read(&rig, TOPIC_CELL_EVENTS, given))->event, CELL_DOWN);
        else
            rig_refuses(&rig, TOPIC_CELL_EVENTS, given.value, "symbol is unknown");
        rig_close(&rig);
        buffer_free(&message);
    }
}

#define CONTROL(time_type)                                                                                   \
    "{'type':'record','name':'forerun.Control','fields':[{'name':'site','type':'string'},"                   \
    "{'name':'time','type':" time_type                                                                       \
    "},{'name':'rule','type':'string'},{'name':'by','type':['null','string']}]}"

static void test_schema_files_are_checked(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"{", "not JSON"},
        {"'text'", "unknown type"},
        {CONTROL("{'type':'long','logicalType':'timestamp-micros'}"), "unit of a time"},
        {CONTROL("'long'"), NULL}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *path = schema_file(cases[i][0]);
        Error error;
        Wire *wire = wire_create(&(WirePlan){.schemas = {(const char *[]){path}, 1}}, &error);
        assert_int_equal(wire == NULL, cases[i][1] != NULL);
        if (!wire) {
            assert_contains(error.message, path);
            assert_contains(error.message, cases[i][1]);
        }
        wire_free(wire);
        free(path);
    }
}

static void test_unreadable_messages(void **state) {
    (void)state;
    Rig rig = rig_open((WirePlan){0});
    rig_refuses(&rig, TOPIC_GATE_COUNTS, LITERAL(""), "unknown format: the message is empty");
    rig_refuses(&rig, TOPIC_GATE_COUNTS, LITERAL("1,north,3,4"), "unknown format:");
    rig_refuses(&rig, TOPIC_SNAPSHOTS, LITERAL("{}"), "takes only Avro");
    rig_refuses(&rig, TOPIC_GATE_COUNTS, LITERAL("\0\0\0\0\7\2s"), "--registry");
    rig_refuses(&rig, TOPIC_GATE_COUNTS, LITERAL(GATE_HEADER "\x80\x80\x80\x80\x08xyz"),
                "more bytes than it holds");
    rig_refuses(&rig, TOPIC_GATE_COUNTS, LITERAL(GATE_MESSAGE "x"), "bad Avro: the record leaves 1");
    rig_refuses(&rig, TOPIC_ALERTS, LITERAL(GATE_MESSAGE), "wrong schema:");
    for (size_t size = 0; size < LITERAL(GATE_MESSAGE).size; size++)
        rig_refuses(&rig, TOPIC_GATE_COUNTS, (Bytes){GATE_MESSAGE, size},
                    size < 10 ? "unknown format:" : "bad Avro:");
    rig_close(&rig);
}

/* What decodes can be written again; what does not has a reason that a reject can carry. */
static void mutate(Rig *rig, Topic topic, Bytes sound, Random *random) {
    int outcomes[3] = {0};
    Buffer damaged = {0};
    for (int round = 0; round < 10000; round++) {
        buffer_truncate(&damaged, 0);
        buffer_append(&damaged, sound.data, sound.size);
        for (uint32_t left = 1 + random_below(random, 3); left; left--)
            damaged.data[random_below(random, (uint32_t)sound.size)] = (char)random_bits(random);
        Decoding result = rig_decode(rig, topic, (Message){.value = buffer_bytes(&damaged)});
        outcomes[result]++;
        const char *reason = rig->error.message;
        if (result == UNREADABLE)
            assert_true(text_is_utf8(reason, strlen(reason)) &&
                        strcspn(reason, ":") < MIN(16, strlen(reason)));
        for (size_t i = 0; i < rig->bodies.count; i++)
            assert_true(rig->codec.encode(rig->codec.context, (int)topic, rig->bodies.items[i], &damaged,
                                          &rig->error));
    }
    assert_true(outcomes[DECODED] > 50 && outcomes[UNREADABLE] > 50 && outcomes[UNAVAILABLE] == 0);
    buffer_free(&damaged);
}

static void test_mutations(void **state) {
    (void)state;
    Rig rig = rig_open((WirePlan){0});
    Random random = random_stream(1);
    GateReading gates[] = {{"north", 3, 400, QUALITY_MEASURED}, {"süd", NO_COUNT, NO_COUNT, QUALITY_MISSING}};
    Observation observation = {"hall", DAY, DAY + HOUR, {gates, 2}, {&(SilentGate){"süd", DAY}, 1}};
    Buffer sound = {0};
    require(rig.codec.encode(rig.codec.context, TOPIC_OBSERVATIONS, &observation, &sound, &rig.error));
    mutate(&rig, TOPIC_OBSERVATIONS, buffer_bytes(&sound), &random);
    mutate(&rig, TOPIC_GATE_COUNTS, LITERAL(GATE_MESSAGE), &random);
    mutate(
        &rig, TOPIC_CELL_EVENTS,
        LITERAL("[{\"site\":\"é\",\"time\":\"2024-01-31T07:05:00Z\",\"event\":\"up\",\"due\":1706684700.5}]"),
        &random);
    buffer_free(&sound);
    rig_close(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_fingerprints),
                                       cmocka_unit_test(test_known_bytes),
                                       cmocka_unit_test(test_a_default_may_hold_a_zero_byte),
                                       cmocka_unit_test(test_an_older_writer_with_plain_counts),
                                       cmocka_unit_test(test_a_newer_writer),
                                       cmocka_unit_test(test_schema_files_are_checked),
                                       cmocka_unit_test(test_unreadable_messages),
                                       cmocka_unit_test(test_mutations)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
