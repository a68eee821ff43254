#include "core/base/files.h"
#include "ingest/logs/logs.h"
#include "schemas/records.h"
#include "tests/support/unit.h"

#define HEADER "time,gate,in,out\n"
#define TWO_ROWS "01-31T07:00 main 1 2;01-31T07:05 main 3 4;"
#define TWO_GATES "01-31T07:00 a 1 2;01-31T07:00 b 3 4;"
#define ZURICH "{site: s, timezone: Europe/Zurich, interval: 1h}"

typedef struct {
    const char *log;
    const char *wanted; /* all the records; or after a !, a part of the error or the notes */
    const char *site, *other_log;
} Case;

static void add_record(Buffer *said, const Record *record) {
    if (record->topic == TOPIC_REJECTS) {
        const char *reason = ((const Reject *)record->body)->reason;
        buffer_printf(said, "%.*s;", (int)strcspn(reason, ":"), reason);
        return;
    }
    const GateCount *count = record->body;
    buffer_printf(said, "%.11s %s %lld %lld", instant_text(count->time).text + 5, count->gate,
                  count->in == NO_COUNT ? -1 : (long long)count->in,
                  count->out == NO_COUNT ? -1 : (long long)count->out);
    if (count->until != NO_TIME)
        buffer_printf(said, " +%s", duration_text(count->until - count->time).text);
    buffer_add(said, ";");
}

static void check(const Case *given) {
    SiteSet sites = {0};
    Buffer notes = {0}, said = {0};
    Error error = {{0}};
    if (given->site) {
        Site *site = site_parse("site", (Bytes){given->site, strlen(given->site)}, (TextList){0}, &notes);
        require(site && site_set_add(&sites, site, &notes));
    }
    char *first = unit_file("a-2024-01.csv", given->log),
         *second = unit_file("b.csv", given->other_log ? given->other_log : "");
    const char *paths[] = {first, second};
    LogRequest request = {.paths = {paths, given->other_log ? 2 : 1}, .from = NO_TIME, .to = NO_TIME};
    Logs *logs = logs_open(&request, &sites, &notes, &error);
    for (Record record = {.body = logs}; record.body;) {
        require(logs_next(logs, &record, &error));
        if (record.body)
            add_record(&said, &record);
    }
    if (*given->wanted == '!')
        assert_contains(logs ? buffer_text(&notes) : error.message, given->wanted + 1);
    else if (strcmp(buffer_text(&said), given->wanted) != 0)
        fail_msg("%s gives %s%s", given->log, buffer_text(&said), logs ? "" : error.message);
    logs_close(logs);
    site_set_free(&sites);
    buffer_free(&notes);
    buffer_free(&said);
    free(first);
    free(second);
}

static void check_all(const Case *cases, size_t count) {
    for (size_t i = 0; i < count; i++)
        check(&cases[i]);
}

static void times_in_any_columns(void **state) {
    (void)state;
    static const Case same[] = {
        {.log = "Datum;Uhrzeit;Eintritte (Anzahl);Austritte\n31.01.2024;07:00;1;2\n31.01.2024;07:05;3;4\n"},
        {.log = "Date,Heure,Entrées,Sorties\n2024-01-31 00:00:00,700,1,2\n2024-01-31 00:00:00,705,3,4\n"},
        {.log = "date,slot,in,out\n1/31/24,7:00 AM,1,2\n1/31/24,7:05 AM,3,4\n"},
        {.log = "from,to,in,out\n2024-01-31 07:00,2024-01-31 07:04:59,1,2\n2024-01-31 07:05,07:10,3,4\n"},
        {.log = "time,in,out\n2024-01-31 07:00-07:05,1,2\n2024-01-31 07:05-07:10,3,4\n"},
        {.log = "time,in,out\n2024-01-31T07:00Z/2024-01-31T07:05Z,1,2\n2024-01-31T07:05Z/"
                "2024-01-31T07:10Z,3,4\n"},
        {.log = "date,time,in,out\n2024-01-31,07:00 - 07:05,1,2\n2024-01-31,07:05-07:10,3,4\n"},
        {.log = "End time,in,out\n2024-01-31 07:05,1,2\n2024-01-31 07:10,3,4\n"},
        {.log = "when,Total In,Total Out\n2024-01-31 07:00,1,2\n2024-01-31 07:05,3,4\n"},
        {.log = "2024-01-31 07:00,1,2\n2024-01-31 07:05,3,4\n"},
        {.log = "Report,2024-01-31\ntime,in,out\n2024-01-31 07:00,1,2\nTime,In,Out\n2024-01-31 "
                "07:05,3,4\nTotal,4,6\n"},
    };
    for (size_t i = 0; i < COUNT_OF(same); i++)
        check(&(Case){.log = same[i].log, .wanted = TWO_ROWS});
}

static void the_whole_file_decides(void **state) {
    (void)state;
    static const Case cases[] = {
        {.log = HEADER "01/02/2024 07:00,a,1,1\n13/02/2024 07:00,a,2,2\n",
         .wanted = "02-01T07:00 a 1 1;02-13T07:00 a 2 2;"},
        {.log = HEADER "01/02/2024 07:00,a,1,1\n01/13/2024 07:00,a,2,2\n",
         .wanted = "01-02T07:00 a 1 1;01-13T07:00 a 2 2;"},
        {.log = HEADER "01/02/2024 07:00,a,1,1\n", .wanted = "!input.dates"},
        {.log = HEADER "13/02/2024 07:00,a,1,1\n02/14/2024 07:00,a,1,1\n", .wanted = "!some the month"},
        {.log = HEADER "01/02/2024 07:00,a,1,1\n",
         .wanted = "01-02T07:00 a 1 1;",
         .site = "{site: s, input: {dates: month-first}}"},
        {.log = "time;in;out\n2024-01-31 07:00;1.000;2,0\n", .wanted = "01-31T07:00 main 1000 2;"},
        {.log = "time;in;out\n2024-01-31 07:00;1.000;0.000\n", .wanted = "01-31T07:00 main 1 0;"},
        {.log = "time;in;out\n2024-01-31 07:00;1.000;1.234\n", .wanted = "01-31T07:00 main 1000 1234;"},
        {.log = "time;in;out\n2024-01-31 07:00;1.000;2.000\n", .wanted = "!input.decimal"},
    };
    check_all(cases, COUNT_OF(cases));
}

static void shapes_give_the_same_readings(void **state) {
    (void)state;
    static const Case same[] = {
        {.log = "time,a in,a out,b in,b out,Total in,Total out,week\n2024-01-31 07:00,1,2,3,4,4,6,5\n"},
        {.log = "time,gate,direction,count\n2024-01-31 07:00,b,OUT,4\n2024-01-31 07:00,a,in,1\n2024-01-31 "
                "07:00,a,out,2\n"
                "2024-01-31 07:00,b,IN,3\n"},
        {.log = HEADER "2024-01-31 07:00,a,1,2\n2024-01-31 07:00,Total,4,6\n2024-01-31 07:00,b,3,4\n"},
        {.log = "2024-01-31 07:00,a,1,2\n2024-01-31 07:00,b,3,4\n"},
        {.log = "time,a,,b,\n,In,Out,In,Out\n2024-01-31 07:00,1,2,3,4\n"},
        {.log = HEADER "(local),,people,people\n2024-01-31 07:00,a,1,2\n2024-01-31 07:00,b,3,4\n"},
    };
    for (size_t i = 0; i < COUNT_OF(same); i++)
        check(&(Case){.log = same[i].log, .wanted = TWO_GATES});
    static const Case cases[] = {
        {.log = "time,spot,in,out\n2024-01-31 07:00,a,1,2\n2024-01-31 07:00,b,3,4\n2024-01-31 "
                "07:05,a,0,0\n2024-01-31 07:05,b,0,0\n",
         .wanted = TWO_GATES "01-31T07:05 a 0 0;01-31T07:05 b 0 0;"},
        {.log = "time,Entrance,Exit\n2024-01-31 07:00,1,2\n2024-01-31 07:05,3,4\n", .wanted = TWO_ROWS},
        {.log = "time,Entrance,b\n2024-01-31 07:00,1,3\n",
         .wanted = "01-31T07:00 Entrance 1 0;01-31T07:00 b 3 0;"},
        {.log = "2,1,2024-01-31,07:00\n4,3,2024-01-31,07:05\n",
         .wanted = TWO_ROWS,
         .site = "{site: s, input: {columns: {out: 1, in: 2, date: 3, time: 4}}}"},
        {.log = "time,a,b\n2024-01-31 07:00,1,3\n", .wanted = "01-31T07:00 a 1 0;01-31T07:00 b 3 0;"},
        {.log = "time,in,out\n2024-01-31 07:00,1,2\n",
         .other_log = "time,in,out\n2024-01-31 07:00,3,4\n",
         .wanted = TWO_GATES},
        {.log = "time,in,out\n2024-01-31 07:00,1,2\n",
         .other_log = "time,in,out\n2024-01-31 07:05,3,4\n",
         .wanted = TWO_ROWS},
        {.log = "C/A,UNIT,SCP,time,in,out\nA,R1,00,2024-01-31 07:00,1,2\n",
         .wanted = "01-31T07:00 A R1 00 1 2;"},
        {.log = "time,way\n2024-01-31 07:00:10,in\n2024-01-31 07:00:10,in\n2024-01-31 "
                "07:04:59,out\n2024-01-31 07:11:11,out\n",
         .wanted = "01-31T07:00 main 2 1;01-31T07:10 main 0 1;"},
        {.log = "time,direction,heads\n2024-01-31 07:00,in,5\n", .wanted = "!input.columns.count"},
        {.log = "time,direction,count\n2024-01-31 07:00,in,5\n2024-01-31 07:00,in,5\n2024-01-31 07:00,up,1\n",
         .wanted = "01-31T07:00 main 5 0;bad direction;bad direction;"},
        {.log = "time,occupancy\n2024-01-31 07:00,12\n", .wanted = "01-31T07:00 main 12 0;"},
        {.log = "time,occupancy\n2024-01-31 07:00,12\n",
         .wanted = "!input.counts=present",
         .site = "site: s"},
        {.log = HEADER "2024-01-31 07:01,a,5000000000,1\n",
         .wanted = "01-31T07:01 a 5000000000 1;",
         .site = "{site: s, input: {counts: totals}}"},
        {.log = "7,2024-01-31 07:05,1\n9,2024-01-31 07:05,2\n", .wanted = "!has no header"},
        {.log = "7,2024-01-31 07:05,1\n9,2024-01-31 07:05,2\n",
         .wanted = "01-31T07:00 main 2 1;",
         .site = "{site: s, input: {stamps: end, columns: {direction: 1, time: 2, count: 3}, directions: "
                 "{in: [9], out: [7]}}}"},
        {.log = HEADER "2024-01-31 07:00,a,1,2\ntime,gate,out,in\n2024-01-31 07:05,a,1,2\n",
         .wanted = "!a second header"},
    };
    check_all(cases, COUNT_OF(cases));
}

static void nothing_is_lost_or_made_up(void **state) {
    (void)state;
    static const Case cases[] = {
        {.log = HEADER "2024-03-31 01:00,a,1,0\n2024-03-31 02:00,a,2,0\n2024-03-31 03:00,a,4,0\n",
         .wanted = "03-31T00:00 a 1 0;03-31T01:00 a 6 0;",
         .site = ZURICH},
        {.log = HEADER "2024-03-31 01:00,a,1,0\n2024-03-31 03:00,a,4,0\n2024-03-31 04:00,a,4,0\n",
         .wanted = "!fit Europe/Berlin"},
        {.log = "time,direction,count\n2024-10-27 02:00,in,1\n2024-10-27 02:00,out,2\n2024-10-27 "
                "02:00,in,3\n2024-10-27 02:00,out,4\n",
         .wanted = "10-27T00:00 main 1 2;10-27T01:00 main 3 4;",
         .site = ZURICH},
        {.log = "time (UTC),in,out\n2024-01-31 07:00,1,2\n",
         .wanted = "01-31T07:00 main 1 2;",
         .site = ZURICH},
        {.log = HEADER "2024-01-31 07:00,a,1,2\n2024-01-31 07:05,a,x,2\n",
         .wanted = "01-31T07:00 a 1 2;01-31T07:05 a -1 -1;bad count;",
         .site = "{site: s, input: {zeros: omitted}}"},
        {.log = HEADER
         "2024-01-31 07:00,a,1,50\n2024-01-31 07:05,a,1,70\n2024-01-31 07:10,a,1,60\n2024-01-31 07:15,a,1,6",
         .wanted = "!cut off"},
    };
    check_all(cases, COUNT_OF(cases));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(times_in_any_columns),
        cmocka_unit_test(the_whole_file_decides),
        cmocka_unit_test(shapes_give_the_same_readings),
        cmocka_unit_test(nothing_is_lost_or_made_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
