#include "tests/schemas/wire_rig.h"

#include <stdio.h>

static const Instant MORNING = INT64_C(1706684700000); /* 2024-01-31T07:05:00Z */

static void add_site(SiteSet *sites, const char *text) {
    Buffer mistakes = {0};
    Site *site = site_parse("test", bytes_of(text), (TextList){0}, &mistakes);
    require(site && site_set_add(sites, site, &mistakes));
    buffer_free(&mistakes);
}

static Rig zurich(SiteSet *sites) {
    add_site(sites, "site: hall\ntimezone: Europe/Zurich\ninterval: 1h\nhorizon: 2h\n");
    return rig_open((WirePlan){.sites = sites});
}

static const GateCount *count_at(Rig *rig, const char *time, const char *key, Instant arrival) {
    char text[200];
    snprintf(text, sizeof text, "{\"time\":%s,\"in\":1,\"out\":2}", time);
    return rig_read(rig, TOPIC_GATE_COUNTS, (Message){bytes_of(key), bytes_of(text), arrival});
}

static void test_times(void **state) {
    (void)state;
    SiteSet sites = {0};
    Rig rig = zurich(&sites);
    static const char *const times[] = {"\"2024-01-31T07:05:00Z\"",
                                        "\"2024-01-31T02:05:00-05:00\"",
                                        "\"2024-01-31 08:05\"",
                                        "1706684700",
                                        "1706684700000",
                                        "1706684700.0",
                                        "\"1706684700\""};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        assert_int_equal(count_at(&rig, times[i], "", NO_TIME)->time, MORNING);
    assert_int_equal(count_at(&rig, "1706684700.25", "", NO_TIME)->time, MORNING + 250);

    /* Each hour is reported as it ends. */
    const Instant first = INT64_C(1729987200000), second = first + HOUR;
    const char *repeated = "\"2024-10-27T02:00:00\"";
    assert_int_equal(count_at(&rig, repeated, "", first + HOUR + SECOND)->time, first);
    assert_int_equal(count_at(&rig, repeated, "", second + HOUR + SECOND)->time, second);
    assert_int_equal(count_at(&rig, repeated, "", second + DAY)->time, first);
    assert_int_equal(count_at(&rig, repeated, "", NO_TIME)->time, first);
    rig_refuses(&rig, TOPIC_GATE_COUNTS, LITERAL("{\"time\":\"2024-03-31T02:30:00\"}"), "skipped");
    rig_close(&rig);
    site_set_free(&sites);
}

static void test_the_site_and_the_gate(void **state) {
    (void)state;
    SiteSet sites = {0};
    Rig rig = zurich(&sites);
    assert_string_equal(count_at(&rig, "1", "", NO_TIME)->site, "hall");
    assert_string_equal(count_at(&rig, "1", "", NO_TIME)->gate, "main");
    assert_string_equal(count_at(&rig, "1", "yard", NO_TIME)->site, "yard");
    assert_string_equal(count_at(&rig, "1,\"site\":\"hall\"", "yard", NO_TIME)->site, "hall");
    add_site(&sites, "site: yard\ninterval: 1h\nhorizon: 2h\n");
    assert_int_equal(count_at(&rig, "\"2024-01-31 07:05\"", "yard", NO_TIME)->time, MORNING);
    rig_refuses(&rig, TOPIC_GATE_COUNTS, LITERAL("{\"time\":1,\"in\":1,\"out\":2}"), "missing field: `site`");
    rig_refuses(&rig, TOPIC_GATE_COUNTS, LITERAL("{\"site\":\"other\",\"time\":\"2024-01-31 07:05\"}"),
                "no offset");
    rig_close(&rig);
    site_set_free(&sites);
}

static void test_batches_and_loose_values(void **state) {
    (void)state;
    Rig rig = rig_open((WirePlan){0});
    Message message = {LITERAL("hall"),
                       LITERAL("\xef\xbb\xbf [{\"time\":1,\"gate\":7,\"in\":\"12\",\"out\":3.0,\"x\":[{}]},"
                               "{\"time\":2,\"in\":null,\"out\":0,\"until\":3}]\n"),
                       NO_TIME};
    require(rig_decode(&rig, TOPIC_GATE_COUNTS, message) == DECODED && rig.bodies.count == 2);
    const GateCount *a = rig.bodies.items[0], *b = rig.bodies.items[1];
    assert_true(text_equal(a->gate, "7") && a->in == 12 && a->out == 3 && a->until == NO_TIME);
    assert_true(b->in == NO_COUNT && b->out == 0 && b->until == 3 * SECOND);
    assert_int_equal(count_at(&rig, "1,\"serial\":18446744073709551615", "hall", NO_TIME)->out, 2);
    message.value = LITERAL("[]");
    assert_true(rig_decode(&rig, TOPIC_GATE_COUNTS, message) == DECODED && rig.bodies.count == 0);
    message.value = LITERAL("{\"time\":1,\"event\":\"down\",\"node\":\"mill\"}");
    const CellEvent *event = rig_read(&rig, TOPIC_CELL_EVENTS, message);
    assert_true(event->event == CELL_DOWN && text_equal(event->node, "mill") && !event->job &&
                event->due == NO_TIME);
    message.value = LITERAL("{\"time\":1,\"rule\":\"fifo\"}");
    assert_string_equal(((const Control *)rig_read(&rig, TOPIC_CONTROLS, message))->rule, "fifo");
    rig_close(&rig);
}

static void test_refusals(void **state) {
    (void)state;
    SiteSet sites = {0};
    Rig rig = zurich(&sites);
    static const char *const cases[][2] = {{"{}", "missing field: `time`"},
                                           {"{\"time\":1,\"in\":1,\"Out\":2}", "missing field: `out`"},
                                           {"{\"time\":1,\"in\":1.5,\"out\":2}", "bad count:"},
                                           {"{\"time\":1,\"in\":1e300,\"out\":2}", "bad count:"},
                                           {"{\"time\":1,\"in\":true,\"out\":2}", "bad count:"},
                                           {"{\"time\":1e300}", "bad time:"},
                                           {"{\"time\":\"noon\"}", "bad time:"},
                                           {"{\"site\":[]}", "bad text:"},
                                           {"{\"in\":1,\"in\":2}", "bad JSON:"},
                                           {"{\"site\":\"a\\u0000\"}", "bad JSON:"},
                                           {"{} {}", "bad JSON:"},
                                           {"[[]]", "bad JSON:"},
                                           {"[{\"time\":1,\"in\":1,\"out\":2},{}]", "item 2 of 2"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        rig_refuses(&rig, TOPIC_GATE_COUNTS, bytes_of(cases[i][0]), cases[i][1]);
    rig_refuses(&rig, TOPIC_CELL_EVENTS, LITERAL("{\"time\":1,\"event\":\"lost\"}"),
                "one of released, started");
    rig_refuses(&rig, TOPIC_CONTROLS, LITERAL("{\"time\":1}"), "missing field: `rule`");
    Buffer deep = {0};
    memset(buffer_extend(&deep, 100000), '[', 100000);
    rig_refuses(&rig, TOPIC_GATE_COUNTS, buffer_bytes(&deep), "bad JSON:");
    buffer_free(&deep);
    rig_close(&rig);
    site_set_free(&sites);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_times), cmocka_unit_test(test_the_site_and_the_gate),
        cmocka_unit_test(test_batches_and_loose_values), cmocka_unit_test(test_refusals)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
