#include "core/base/text.h"
#include "ingest/logs/logs.h"
#include "schemas/rows.h"
#include "tests/support/unit.h"

#define CELL                                                                                                 \
    "{site: c, timezone: Europe/Zurich, nodes: {dock: {type: source, every: 5m}, mill: {type: facility}, "   \
    "away: {type: sink}}, jobs: {part: {route: [{node: mill, time: 1m}]}}}"
#define HEADER "time,event,job,type,node\n"

/* The records as CSV, a reject as its line and kind, or else the error. For the caller to free. */
static char *read_logs(const char *site_text, const char *first, const char *second) {
    SiteSet sites = {0};
    Buffer notes = {0}, out = {0};
    if (site_text) {
        Site *site = site_parse("site", (Bytes){site_text, strlen(site_text)}, (TextList){0}, &notes);
        require(site && site_set_add(&sites, site, &notes));
    }
    char *files[] = {unit_file("first.csv", first), second ? unit_file("second.csv", second) : NULL};
    const char *paths[] = {files[0], files[1]};
    Error error;
    Logs *logs =
        logs_open(&(LogRequest){{paths, second ? 2 : 1}, {0}, NO_TIME, NO_TIME}, &sites, &notes, &error);
    buffer_add(&out, logs ? "" : error.message);
    for (Record record = {.body = logs}; record.body;) {
        require(logs_next(logs, &record, &error));
        if (record.body && record.topic == TOPIC_REJECTS) {
            const char *reason = ((const Reject *)record.body)->reason;
            buffer_printf(&out, "%d %.*s\n", (int)record.position, (int)strcspn(reason, ":"), reason);
        } else if (record.body) {
            Rows rows = rows_for(record.topic, ROWS_CSV);
            rows_add(&rows, record.body, &out);
        }
    }
    logs_close(logs);
    site_set_free(&sites);
    buffer_free(&notes);
    free(files[0]);
    free(files[1]);
    return out.data;
}

static void known_cases(void **state) {
    (void)state;
    static const struct {
        const char *site, *first, *second, *expected;
    } cases[] = {
        {CELL,
         "Station;Due Date;Job ID;EVENT;Timestamp\nmill;;z;Finished;2024-01-01 "
         "09:00\nmill;;a;started;2024-01-01 09:00\n"
         "dock;2024-01-01 12:00;z;released;2024-01-01 08:00\n",
         NULL,
         "c,2024-01-01T07:00:00Z,released,z,,dock,,2024-01-01T11:00:00Z,\nc,2024-01-01T08:00:00Z,finished,z,,"
         "mill,,,\n"
         "c,2024-01-01T08:00:00Z,started,a,,mill,,,\n"},
        {CELL,
         HEADER "2024-01-01T00:00Z,up,,,mill\n2024-01-01T00:01Z,begun,a,,mill\nsoon,up,,,mill\n2024-01-01T00:"
                "02Z,up\n"
                "2024-01-01T00:03Z,up,,,\x81\n2024-03-31 02:30,up,,,mill\n",
         NULL, "mill,,,\n3 bad event\n4 bad time\n5 bad row\n6 bad text\n7 bad time\n"},
        {CELL,
         HEADER "2024-10-27 02:40,down,,,m\n2024-10-27 02:50,up,,,m\n2024-10-27 02:30,down,,,m\n2024-10-27 "
                "02:55,up,,,m\n",
         NULL, "00:50:00Z,up,,,m,,,\nc,2024-10-27T01:30:00Z,down,,,m,,,\nc,2024-10-27T01:55:00Z,up"},
        {"{site: h, interval: 5m}", "time,gate,in,out,event\n2024-01-01T08:00Z,a,1,2,fair\n",
         "time,event,rule\n2024-01-01T08:02Z,rule,x\n",
         "h,2024-01-01T08:02:00Z,rule,,,,,,x\nh,2024-01-01T08:00:00Z,a,1,2,\n"},
        {NULL, HEADER "2024-01-01T00:00Z,up,,,mill\n", NULL, "give a site file with --site"},
        {CELL, "time,event,thing,node\n2024-01-01T00:00Z,up,,mill\n", NULL, "no column for the job"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *got = read_logs(cases[i].site, cases[i].first, cases[i].second);
        assert_contains(got, cases[i].expected);
        free(got);
    }
}

static void events_beyond_memory_come_back_whole(void **state) {
    (void)state;
    enum { ROWS = 50000 };
    Buffer log = {0}, expected = {0};
    buffer_add(&log, HEADER);
    for (int i = 0; i < ROWS; i++) {
        int back = ROWS - 1 - i;
        buffer_printf(&log, "%s,started,%0200d,,mill\n", instant_text(19800 * DAY + back * SECOND).text,
                      back);
        buffer_printf(&expected, "c,%s,started,%0200d,,mill,,,\n",
                      instant_text(19800 * DAY + i * SECOND).text, i);
    }
    char *got = read_logs(CELL, log.data, NULL);
    assert_true(text_equal(got, expected.data));
    free(got);
    buffer_free(&log);
    buffer_free(&expected);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(known_cases),
                                       cmocka_unit_test(events_beyond_memory_come_back_whole)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
