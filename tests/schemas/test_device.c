/* Devices' messages through the wire. They are written with ' for ", and a reading as "gate MINUTE in out".
 */
#include "tests/schemas/wire_rig.h"

#include <inttypes.h>

static const Instant MORNING = INT64_C(1706684400000); /* 2024-01-31T07:00:00Z, 08:00 in Zurich */

#define XOVIS                                                                                                \
    "{'logics_data':{'sensor_info':{'serial_number':'S1'},'logics':[{'name':'door','records':["              \
    "{'from':1706684400000,'to':1706684460000,'counts':[{'name':'bw','value':2},{'name':'fw','value':5}]}]}" \
    ","                                                                                                      \
    "{'name':'zone','records':[{'from':1706684400,'to':1706684460,'counts':[{'name':'balance','value':9}]}]" \
    "}]}}"

static const struct {
    const char *input, *key, *message, *result;
} CASES[] = {
    {"device: xovis", "", XOVIS, "S1/door 0-1 5 2;"},
    {"device: xovis, counts: present", "hall/up", XOVIS, "up/zone 1 9 0;"},
    {"device: xovis", "", "{'logics_data':{'logics':[]}}", ""},
    {"device: xovis", "", "{'status_data':{}}", "missing field"},
    {"device: xovis, fields: {in: x, out: y}", "", XOVIS, "missing field"},
    {"device: axis", "hall", "{'serial':'AC','timestamp':'20240131080500','in':12,'out':318}",
     "AC 5 12 318;"},
    {"device: milesight", "hall/a",
     "{'line_1_total_in':72,'line_1_total_out':20,'line_1_period_in':1,'line_2_total_in':3,'line_2_total_out'"
     ":4}",
     "a 10 72 20;a/2 10 3 4;"},
    {"device: milesight, counts: per-interval", "", "{'line_1_period_in':1,'line_1_period_out':2}",
     "main 5 1 2;"},
    {"device: terabee", "",
     "{'end_device_ids':{'device_id':'t'},'received_at':'2024-01-31T07:03:00.123456789Z',"
     "'uplink_message':{'decoded_payload':{'count_in':4294967295,'count_out':1}}}",
     "t 3 4294967295 1;"},
    {"device: terabee", "", "{'count_in':9007199254740993,'count_out':'18446744073709551615'}",
     "main 10 9007199254740993 -1;"},
    {"device: terabee", "", "{'count_in':1}", "missing field"},
    {"device: terabee", "annex", "{'count_in':1,'count_out':1}", "missing field"},
    {"device: fiware", "",
     "{'data':[{'id':'c','dateObservedFrom':{'value':{'@value':'2024-01-31T07:00:00Z'}},'occupancy':0.5,"
     "'dateObservedTo':{'value':'2024-01-31T07:05:00Z'},'peopleCountTowards':{'value':7},'peopleCountAway':3}"
     "]}",
     "c 0-5 7 3;"},
    {"fields: {records: 'd[].s', gate: '$.id+^.n', in: 'c[1]', out: '[\"a.b\"]'}", "",
     "{'id':4,'d':[{'n':'x','s':[{'c':[1,2],'a.b':3}]}]}", "4/x 5 2 3;"},
    {"fields: {in: 'c[k=1].v'}", "", "{'c':[{'k':1,'v':1},{'k':1,'v':2}]}", "bad JSON"},
    {"fields: {time: at}", "", "{'ts':1706684400,'in':1,'out':1}", "missing field"},
    {"fields: {present: n}", "", "[{'n':4,'gate':'a'},{'n':5,'gate':'b'}]", "a 10 4 0;b 10 5 0;"},
    {"stamps: end", "hall/a", "{'time':'2024-01-31T07:04:58Z','in':1,'out':2}", "a 0 1 2;"},
    {"stamps: end, counts: totals", "", "{'time':'2024-01-31T07:05:00Z','in':1,'out':2}", "main 5 1 2;"},
    {"counts: present", "", "{'time':'2024-01-31T07:05:00Z','in':8}", "main 5 8 0;"},
};

static Site *parse_site(const char *input, Buffer *mistakes) {
    Buffer text = {0};
    buffer_printf(&text, "{site: hall, timezone: Europe/Zurich, input: {%s}}", input);
    Site *site = site_parse("test", buffer_bytes(&text), (TextList){0}, mistakes);
    buffer_free(&text);
    return site;
}

static void describe(Rig *rig, const char *key, const char *message, Buffer *out) {
    char *text = memory_copy_text(message);
    for (char *at = text; (at = strchr(at, '\''));)
        *at = '"';
    Message sent = {bytes_of(key), bytes_of(text), MORNING + 10 * MINUTE + 2 * SECOND};
    if (rig_decode(rig, TOPIC_GATE_COUNTS, sent) != DECODED)
        buffer_append(out, rig->error.message, strcspn(rig->error.message, ":"));
    for (size_t i = 0; i < rig->bodies.count; i++) {
        const GateCount *count = rig->bodies.items[i];
        assert_string_equal(count->site, "hall");
        buffer_printf(out, "%s %" PRId64, count->gate, (count->time - MORNING) / MINUTE);
        if (count->until != NO_TIME)
            buffer_printf(out, "-%" PRId64, (count->until - MORNING) / MINUTE);
        buffer_printf(out, " %" PRId64 " %" PRId64 ";", count->in, count->out);
    }
    free(text);
}

static void test_messages(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        SiteSet sites = {0};
        Buffer out = {0};
        Site *site = parse_site(CASES[i].input, &out);
        require(site && site_set_add(&sites, site, &out));
        Rig rig = rig_open((WirePlan){.sites = &sites});
        describe(&rig, CASES[i].key, CASES[i].message, &out);
        if (!text_equal(buffer_text(&out), CASES[i].result))
            fail_msg("%s: %s %s", CASES[i].message, buffer_text(&out), rig.error.message);
        rig_close(&rig);
        buffer_free(&out);
        site_set_free(&sites);
    }
}

static void test_bad_paths_are_refused(void **state) {
    (void)state;
    static const char *const paths[] = {"a..b", "a.", "a[", "a]", "a[x]", "a[]", "a[0]b", "a.$", "a+b", "a|"};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        Buffer input = {0}, mistakes = {0};
        buffer_printf(&input, "fields: {in: '%s'}", paths[i]);
        assert_null(parse_site(buffer_text(&input), &mistakes));
        assert_contains(buffer_text(&mistakes), "input.fields.in");
        buffer_free(&input);
        buffer_free(&mistakes);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_messages),
                                       cmocka_unit_test(test_bad_paths_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
