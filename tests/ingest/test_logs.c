#include <stdio.h>
#include <unistd.h>

#include "core/base/files.h"
#include "core/base/random.h"
#include "core/base/text.h"
#include "ingest/logs/logs.h"
#include "schemas/records.h"
#include "tests/support/unit.h"

#define HEADER "time,gate,in,out\n"
#define ZURICH "site: hall\ntimezone: Europe/Zurich\ninterval: 30m\n"

typedef struct {
    const char *log, *path; /* one of them */
    const char *site, *set;
    Instant from, to; /* 0 for no bound */
} Case;

typedef struct {
    bool opened;
    Error error;
    SiteSet sites;
    Buffer notes;
    Buffer counts;  /* lines of "07:05 gate in out", with "+1m" for a part of an interval */
    Buffer rejects; /* lines of "LINE reason <payload>" */
    int64_t in, out, count_total, reject_total;
} Result;

static void add_record(Result *result, const Record *record) {
    if (record->topic == TOPIC_REJECTS) {
        const Reject *reject = record->body;
        buffer_printf(&result->rejects, "%d %s <%.*s>\n", (int)reject->position, reject->reason,
                      (int)reject->payload.size, (const char *)reject->payload.data);
        result->reject_total++;
        return;
    }
    const GateCount *count = record->body;
    assert_true(names_find(&result->sites.names, count->site) >= 0);
    int in = count->in == NO_COUNT ? -1 : (int)count->in, out = count->out == NO_COUNT ? -1 : (int)count->out;
    buffer_printf(&result->counts, "%.5s %s %d %d", instant_text(count->time).text + 11, count->gate, in,
                  out);
    if (count->until != NO_TIME)
        buffer_printf(&result->counts, " +%s", duration_text(count->until - count->time).text);
    buffer_add(&result->counts, "\n");
    result->in += in;
    result->out += out;
    result->count_total++;
}

static void forget(Result *result) {
    site_set_free(&result->sites);
    buffer_free(&result->notes);
    buffer_free(&result->counts);
    buffer_free(&result->rejects);
    *result = (Result){0};
}

/* The result lasts until the next call. */
static Result *run(void **state, Case given) {
    Result *result = *state;
    forget(result);
    if (given.site) {
        Site *site =
            site_parse("site", (Bytes){given.site, strlen(given.site)}, (TextList){0}, &result->notes);
        require(site && site_set_add(&result->sites, site, &result->notes));
    }
    char *file = given.log ? unit_file("hall (1).csv", given.log) : NULL;
    const char *path = file ? file : given.path;
    LogRequest request = {{&path, 1},
                          {&given.set, given.set != NULL},
                          given.from ? given.from : NO_TIME,
                          given.to ? given.to : NO_TIME};
    Logs *logs = logs_open(&request, &result->sites, &result->notes, &result->error);
    free(file);
    result->opened = logs != NULL;
    if (!logs)
        return result;
    for (Record record = {.body = logs}; record.body;) {
        require(logs_next(logs, &record, &result->error));
        if (record.body)
            add_record(result, &record);
    }
    assert_near(logs_progress(logs), 1, 0);
    logs_close(logs);
    return result;
}

static const char *counts_of(void **state, Case given) {
    Result *result = run(state, given);
    if (!result->opened)
        fail_msg("%s", result->error.message);
    return buffer_text(&result->counts);
}

static const char *error_of(void **state, Case given) {
    Result *result = run(state, given);
    assert_false(result->opened);
    return result->error.message;
}

static const Site *site_of(void **state, Case given) {
    Result *result = run(state, given);
    require(result->opened && result->sites.count);
    return result->sites.items[0];
}

/* Rows of one gate from the start of 2024; those with no people are left out if `omit_zeros`. */
static char *make_log(int rows, Duration step, void (*count)(int row, int *in, int *out), bool omit_zeros) {
    Buffer log = {0};
    buffer_add(&log, HEADER);
    for (int row = 0, in = 1, out = 1; row < rows; row++) {
        if (count)
            count(row, &in, &out);
        if (in || out || !omit_zeros)
            buffer_printf(&log, "%s,a,%d,%d\n", instant_text(19723 * DAY + row * step).text, in, out);
    }
    return log.data;
}

static void spellings_give_the_same_records(void **state) {
    static const char untidy[] = "A title\n\ntime,gate,note,in,out,\n"
                                 "2024-01-31 07:00,\"a\",\"x\n\"\"y\"\"\",\"1\",2\n"
                                 "2024-01-31 07:05,a,5\" \xe9,3,,\n";
    static const char *const logs[] = {
        "time,gate,in,out\n2024-01-31T07:00:00Z,a,1,2\n2024-01-31T07:05:00Z,a,3,\n",
        "\xef\xbb\xbftime,gate,in,out\r\n2024-01-31 07:00,a,1,2\r\n\r\n2024-01-31 07:05,a,3,NA",
        "Exits; Door ID ;Note;ENTRIES;Time Stamp\r2;a;x,y;1;1706684400\r;a;;3,0;1706684700000\r;;;;\r",
        "time\tgate\tin\tout\n2024-01-31T08:05:00+01:00\t a \t3\t\n2024-01-31T02:00-05:00\ta\t1.0\t2\n",
        untidy,
    };
    for (size_t i = 0; i < COUNT_OF(logs); i++) {
        assert_string_equal(counts_of(state, (Case){.log = logs[i]}), "07:00 a 1 2\n07:05 a 3 -1\n");
        assert_int_equal(((Result *)*state)->reject_total, 0);
    }
}

static void named_columns_beat_usual_ones(void **state) {
    const char *log = "time,in,out,Rein\n2024-01-31 07:00,1,2,3\n";
    assert_string_equal(counts_of(state, (Case){.log = log, .set = "input.columns.in=rein"}),
                        "07:00 main 3 2\n");
    assert_string_equal(
        counts_of(state,
                  (Case){.log = log, .site = "{site: s, gates: [x], input: {columns: {in: out, out: in}}}"}),
        "07:00 x 2 1\n");
}

static void a_bad_row_is_a_reject_and_spoils_no_other(void **state) {
    static const char *const rows[][2] = {
        {"soon,s,a,1,1", "4 bad time:"},
        {"2024-02-30 07:05,s,a,1,1", "4 bad time:"},
        {"2042-01-31 07:05,s,a,1,1", "4 bad time: the date is far"},
        {"1970-01-01 00:00,s,a,1,1", "4 bad time: the date is far"},
        {"2024-01-31 07:05,s,a,-1,1", "4 bad count: negative"},
        {"2024-01-31 07:05,s,a,1,1.5", "4 bad count: not a whole"},
        {"2024-01-31 07:05,s,a,1.000,1", "4 bad count: a fraction, or thousands"},
        {"2024-01-31 07:05,s,a,99999999999999999999999,1", "4 bad count: over"},
        {"2024-01-31 07:05,s,a,1x,1", "4 bad count: not a number"},
        {"2024-01-31 07:05,s,a,1", "4 bad row: it has fewer"},
        {"2024-01-31 07:05,s,a,1,234,5", "4 bad row: it has more"},
        {"2024-01-31 07:05,s,\"a,1,1", "4 bad row: a quoted"},
        {"2024-01-31 07:05,other,a,1,1", "4 unknown site:"},
        {"2024-01-31 07:05,s,,1,1", "4 bad gate:"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        Buffer log = {0};
        buffer_printf(&log,
                      "time,site,gate,in,out\n2024-01-31 07:00,s,\"two\nlines\",1,1\n%s\n"
                      "2024-01-31 07:10,s,\"a\",1,1\n2024-01-31 07:15,s,a,1,1\n",
                      rows[i][0]);
        Result *result = run(state, (Case){.log = log.data, .site = "{site: s, timezone: Europe/Zurich}"});
        assert_int_equal(result->count_total, 3);
        assert_int_equal(result->reject_total, 1);
        assert_contains(buffer_text(&result->rejects), rows[i][1]);
        assert_contains(buffer_text(&result->rejects), rows[i][0]);
        buffer_free(&log);
    }
}

static void an_endless_line_is_one_reject(void **state) {
    Buffer log = {0};
    buffer_add(&log, HEADER);
    memset(buffer_extend(&log, 700000), ',', 700000);
    buffer_add(&log, "\n2024-01-31 07:00,a,1,2\n");
    assert_string_equal(counts_of(state, (Case){.log = log.data}), "07:00 a 1 2\n");
    assert_int_equal(((Result *)*state)->reject_total, 1);
    assert_contains(buffer_text(&((Result *)*state)->notes), "1 of 2 rows cannot be used");
    buffer_free(&log);
}

static void what_is_no_log_gets_a_cure(void **state) {
    static const char *const logs[][2] = {
        {"", "has no rows"},
        {HEADER, "has no rows"},
        {"\x1f\x8b\x08", "gzip"},
        {"time,gate,in,gone\n2024-01-31 07:00,a,1,2\n", "input.columns.out"},
        {"time,in,in,out\n", "two columns"},
        {HEADER "01/02/2024 07:00,a,1,1\n01/02/2024 07:05,a,1,1\n", "01/02/2024 07:00"},
    };
    for (size_t i = 0; i < COUNT_OF(logs); i++)
        assert_contains(error_of(state, (Case){.log = logs[i][0]}), logs[i][1]);
    assert_contains(error_of(state, (Case){.path = "no-such-log.csv"}), "cannot open no-such-log.csv");
}

static void row_order_does_not_matter_and_new_gates_go_first(void **state) {
    const char *rows[] = {"07:00,b,1,0", "07:00,a,2,0", "07:05,a,3,0",
                          "07:05,a,4,0", "07:05,z,5,0", "07:05,b,6,0"};
    Random random = random_stream(1);
    for (int round = 0; round < 30; round++) {
        Buffer log = {0};
        buffer_add(&log, HEADER);
        for (uint32_t left = COUNT_OF(rows); left > 0; left--) {
            uint32_t pick = random_below(&random, left);
            const char *row = rows[pick];
            rows[pick] = rows[left - 1];
            rows[left - 1] = row;
            buffer_printf(&log, "2024-01-31 %s\n", row);
        }
        assert_string_equal(counts_of(state, (Case){.log = log.data}),
                            "07:00 a 2 0\n07:00 b 1 0\n07:05 z 5 0\n07:05 a 4 0\n07:05 a 3 0\n07:05 b 6 0\n");
        buffer_free(&log);
    }
}

static void the_repeated_hour_is_two_hours(void **state) {
    static const char *const clocks[] = {"01:30", "02:00", "02:30", "02:00", "02:30", "03:00"};
    static const char *const orders[] = {"012345", "543210", "013245", "542310"};
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        Buffer log = {0};
        buffer_add(&log, HEADER);
        for (const char *row = orders[i]; *row; row++)
            buffer_printf(&log, "2024-10-27 %s,a,%c,0\n", clocks[*row - '0'], *row);
        assert_string_equal(counts_of(state, (Case){.log = log.data, .site = ZURICH}),
                            "23:30 a 0 0\n00:00 a 1 0\n00:30 a 2 0\n01:00 a 3 0\n01:30 a 4 0\n02:00 a 5 0\n");
        buffer_free(&log);
    }
    const char *sparse = HEADER "2024-10-27 02:30,a,1,0\n2024-10-27 02:00,a,2,0\n";
    assert_string_equal(counts_of(state, (Case){.log = sparse, .set = "timezone=Europe/Zurich"}),
                        "00:30 a 1 0\n01:00 a 2 0\n");
}

static void finer_rows_say_so_and_coarser_are_refused(void **state) {
    char *log = make_log(30, 10 * MINUTE, NULL, false);
    assert_contains(counts_of(state, (Case){.log = log, .site = ZURICH}), "00:10 a 1 1 +10m\n");
    assert_contains(counts_of(state, (Case){.log = log, .set = "interval=1h"}), "00:10 a 1 1 +10m\n");
    assert_contains(counts_of(state, (Case){.log = log}), "00:10 a 1 1\n");
    assert_contains(error_of(state, (Case){.log = log, .set = "interval=5m"}), "--set interval=10m");
    assert_contains(error_of(state, (Case){.log = log, .set = "interval=15m"}), "--set interval=10m");
    free(log);
}

static void office(int hour, int *in, int *out) {
    *in = hour % 24 >= 7 && hour % 24 < 13 ? 50 : 0;
    *out = hour % 24 >= 13 && hour % 24 < 19 ? 50 : 0;
}

static void hotel(int hour, int *arriving, int *leaving) {
    office(hour, leaving, arriving);
}

static void trickle(int row, int *in, int *out) {
    *in = row % 3;
    *out = 0;
}

static void totals(int row, int *in, int *out) {
    *in = *out = 1000 + 7 * row;
}

static void a_site_is_inferred(void **state) {
    char *log = make_log(72, HOUR, office, false);
    const Site *site = site_of(state, (Case){.log = log});
    assert_string_equal(site->name, "hall-1");
    assert_int_equal(site->interval, HOUR);
    assert_int_equal(site->occupancy.empty_at, 4 * HOUR);
    assert_int_equal(site->input.zeros, ZEROS_WRITTEN);
    assert_int_equal(site->gates.count, 0);
    assert_contains(buffer_text(&((Result *)*state)->notes), "daily at 04:00");
    assert_int_equal(site_of(state, (Case){.log = log, .set = "horizon=7h"})->steps, 7);
    assert_contains(error_of(state, (Case){.log = log, .set = "timezone=Mars"}), "Mars");
    free(log);
    log = make_log(72, HOUR, hotel, false);
    assert_true(site_of(state, (Case){.log = log})->occupancy.empty_at == NO_TIME);
    free(log);
    log = make_log(72, HOUR, totals, false);
    assert_int_equal(site_of(state, (Case){.log = log})->input.counts, COUNTS_ARE_TOTALS);
    assert_contains(error_of(state, (Case){.log = log, .site = "{site: s, interval: 1h}"}),
                    "input.counts=totals");
    free(log);
}

static void omitted_zeros_are_noticed(void **state) {
    char *log = make_log(90, 30 * MINUTE, trickle, true);
    const Site *site = site_of(state, (Case){.log = log});
    assert_int_equal(site->input.zeros, ZEROS_OMITTED);
    assert_int_equal(site->interval, 30 * MINUTE);
    assert_contains(buffer_text(&run(state, (Case){.log = log, .site = ZURICH})->notes),
                    "input.zeros=omitted");
    free(log);
    log = make_log(90, 30 * MINUTE, trickle, false);
    assert_int_equal(run(state, (Case){.log = log, .site = ZURICH})->notes.size, 0);
    free(log);
}

static void a_site_column_gives_several_sites(void **state) {
    Result *result = run(
        state, (Case){.log = "time,site,in,out\n2024-01-31 07:00,West (2),1,1\n2024-01-31 07:00,East,2,2\n"});
    require(result->sites.count == 2);
    assert_string_equal(result->sites.items[0]->name, "East");
    assert_string_equal(result->sites.items[1]->name, "West-2");
    assert_string_equal(buffer_text(&result->counts), "07:00 main 2 2\n07:00 main 1 1\n");
}

static void bounds_are_half_open(void **state) {
    char *log = make_log(5, HOUR, NULL, false);
    Case bounded = {.log = log, .from = 19723 * DAY + HOUR, .to = 19723 * DAY + 3 * HOUR};
    assert_string_equal(counts_of(state, bounded), "01:00 a 1 1\n02:00 a 1 1\n");
    free(log);
}

static void folders_and_standard_input_are_read(void **state) {
    char *folder = unit_folder(), *first = files_join(folder, "a.csv"), *second = files_join(folder, "b.tsv");
    const char *late = HEADER "2024-01-31 07:05,a,3,4\nbad\n",
               *early = "out\tin\tgate\ttime\n2\t1\ta\t2024-01-31 07:00\n";
    Error error;
    require(files_write(first, (Bytes){late, strlen(late)}, &error));
    require(files_write(second, (Bytes){early, strlen(early)}, &error));
    assert_string_equal(counts_of(state, (Case){.path = folder}), "07:00 a 1 2\n07:05 a 3 4\n");
    require(freopen(first, "r", stdin));
    assert_string_equal(counts_of(state, (Case){.path = "-"}), "07:05 a 3 4\n");
    assert_contains(buffer_text(&((Result *)*state)->rejects), "<bad>");
    free(first);
    free(second);
    free(folder);
}

static void a_real_export_gives_its_totals(void **state) {
    const char *path = FORERUN_SOURCE_DIR "/../shared/data/exports/zurich-west-2024.csv";
    if (access(path, R_OK) != 0) {
        print_message("%s is absent\n", path);
        skip();
    }
    Result *result = run(state, (Case){.path = path, .set = "timezone=Europe/Zurich"});
    require(result->opened);
    assert_int_equal(result->in, 937968);
    assert_int_equal(result->out, 941863);
    assert_int_equal(result->sites.items[0]->input.zeros, ZEROS_OMITTED);
}

static int set_up(void **state) {
    *state = memory_new(1, sizeof(Result));
    return 0;
}

static int tear_down(void **state) {
    forget(*state);
    free(*state);
    return 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_give_the_same_records),
        cmocka_unit_test(named_columns_beat_usual_ones),
        cmocka_unit_test(a_bad_row_is_a_reject_and_spoils_no_other),
        cmocka_unit_test(an_endless_line_is_one_reject),
        cmocka_unit_test(what_is_no_log_gets_a_cure),
        cmocka_unit_test(row_order_does_not_matter_and_new_gates_go_first),
        cmocka_unit_test(the_repeated_hour_is_two_hours),
        cmocka_unit_test(finer_rows_say_so_and_coarser_are_refused),
        cmocka_unit_test(a_site_is_inferred),
        cmocka_unit_test(omitted_zeros_are_noticed),
        cmocka_unit_test(a_site_column_gives_several_sites),
        cmocka_unit_test(bounds_are_half_open),
        cmocka_unit_test(folders_and_standard_input_are_read),
        cmocka_unit_test(a_real_export_gives_its_totals),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
