/* Known readings in, known ticks and rejects out. */
#include "ingest/grid.h"
#include "tests/ingest/ingest_rig.h"

#define AB "gates: [a, b]"
#define OMITTED "input: {zeros: omitted, longest_quiet: 15m}"

static const struct {
    const char *name, *settings, *script;
    bool finish;
    const char *ticks, *rejects;
} CASES[] = {
    {"closes once covered", AB, "a0=1 b0=2 b5=3 a5=4 a10=5", false, "0:a=1 b=2;5:a=4 b=3;", ""},
    {"first interval waits", "", "a0=1 b0=2 a5=3 b5=4", false, "", ""},
    {"learns gates", "", "a0=1 b0=2 a5=3 b5=4 a10=5 b10=6", false, "0:a=1 b=2;5:a=3 b=4;10:a=5 b=6;", ""},
    {"reorders", AB, "a5=3 a0=1 b5=4 b0=2", false, "0:a=1 b=2;5:a=3 b=4;", ""},
    {"sums finer readings", AB, "a0-2=1 b0-5=2 a2-5=3", false, "0:a=4 b=2;", ""},
    {"scales a part", AB, "a0-4=8 b0=2", true, "0:a=~10 b=2;", ""},
    {"spreads a long reading", "", "a0-15=10", true, "0:a=~3;5:a=~3;10:a=~4;", ""},
    {"fills a hole", "", "a0=2 a5=4 a15=8", true, "0:a=2;5:a=4;10:a=~6;15:a=8;", ""},
    {"no neighbour at hand", "input: {lateness: 0}", "a0=2 a5=4 a20=8", true,
     "0:a=2;5:a=4;10:a=?;15:a=~7;20:a=8;", ""},
    {"long hole", "", "a0=2 a20=8", true, "0:a=2;5:a=?;10:a=?;15:a=?;20:a=8;", ""},
    {"omitted zeros", OMITTED, "a0=2 a30=8", true, "0:a=2;5:a=0;10:a=0;15:a=0;20:a=?;25:a=?;30:a=8;", ""},
    {"silent gate delays nothing", AB, "a0=1 b0=1 a5=1 a10=1 a15=1 a20=1 a25=1", false,
     "0:a=1 b=1;5:a=1 b=?;10:a=1 b=?;15:a=1 b=?;20:a=1 b=?;25:a=1 b=?;", ""},
    {"new gate counts in the next interval", "", "a0=1 a5=1 a10=1 b10=2 a15=1 b15=3", false,
     "0:a=1;5:a=1;10:a=1;15:a=1 b=~5;", ""},
    {"returning gate loses nothing", AB, "a0=1 b0=1 a5=1 a10=1 a15=1 a20=1 a25=1 b25=2 a30=1 b30=3", false,
     "0:a=1 b=1;5:a=1 b=?;10:a=1 b=?;15:a=1 b=?;20:a=1 b=?;25:a=1 b=?;30:a=1 b=~5;", ""},
    {"gates return together", AB, "a0=1 b0=1 a30=2 b30=3 a35=4", false,
     "0:a=1 b=1;5:a=? b=?;10:a=? b=?;15:a=? b=?;20:a=? b=?;25:a=? b=?;30:a=2 b=3;", ""},
    {"backlog is resent", AB, "a0=1 b0=1 a5=2 b5=2 a10=3 a0=1 a5=2 a10=3 a10=9 a5=9 b10=3", false,
     "0:a=1 b=1;5:a=2 b=2;10:a=3 b=3;", "duplicate;duplicate;duplicate;conflict;conflict;"},
    {"late", AB, "a0=1 b0=1 a5=1 a10=1 a15=1 b5=7", false, "0:a=1 b=1;5:a=1 b=?;", "late;"},
    {"unknown gate", AB, "c0=1", true, "", "unknown gate;"},
    {"clock a day ahead", AB, "b1440=9 a0=1 b1445=9 a5=2 b1450=9 a10=3 b1455=9", true,
     "0:a=1 b=?;5:a=2 b=?;10:a=3 b=?;", "ahead;ahead;ahead;ahead;"},
    {"caught clock is not believed alone", AB, "a0=1 b0=1 b1445=9 a5=2 b1450=9 b1455=9 b1460=9 a10=3", true,
     "0:a=1 b=1;5:a=2 b=?;10:a=3 b=?;", "ahead;ahead;ahead;ahead;"},
    {"stray reading", "", "a0=1 a5=2 a99990=9 a99990=9 a10=3", true, "0:a=1;5:a=2;10:a=3;", "ahead;ahead;"},
    {"stray first reading", "", "a99990=9 a0=1 a5=2", true, "0:a=1;5:a=2;", "ahead;"},
    {"quicker gate", AB, "a0=1 b0=1 a15=4 b5=1 a5=2 a10=3 b10=1 b15=1", false,
     "0:a=1 b=1;5:a=2 b=1;10:a=3 b=1;15:a=4 b=1;", ""},
    {"half-hour zone", "timezone: Asia/Kolkata, interval: 1h", "a30=1 a90=2", true, "30:a=1;90:a=2;", ""},
};

static void known_cases(void **unused) {
    (void)unused;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        print_message("%s\n", CASES[i].name);
        Rig *rig = rig_open(CASES[i].settings);
        rig_feed(rig, CASES[i].script);
        if (CASES[i].finish)
            rig_finish(rig);
        assert_string_equal(buffer_text(&rig->ticks), CASES[i].ticks);
        assert_string_equal(buffer_text(&rig->rejects), CASES[i].rejects);
        rig_close(rig);
    }
}

static void bad_records_are_rejected_with_their_place(void **unused) {
    (void)unused;
    Rig *rig = rig_open("");
    const GateCount bad[] = {
        {"hall", ORIGIN, "a,b", -1, 2, NO_TIME}, {"hall", ORIGIN, "a", 1, INT64_MAX, NO_TIME},
        {"hall", INT64_MAX, "a", 1, 1, NO_TIME}, {"hall", ORIGIN, "a", 1, 1, ORIGIN},
        {"hall", ORIGIN, "a", 1, 1, INT64_MAX},  {"hall", ORIGIN, NULL, 1, 1, NO_TIME},
        {"hall", ORIGIN, "\xff", 1, 1, NO_TIME}, {"hall", ORIGIN, "a\n", 1, 1, NO_TIME}};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        rig_send(rig, bad[i]);
    Record event = {TOPIC_CELL_EVENTS, &(CellEvent){"hall", ORIGIN, .job = "j1", .due = NO_TIME}, "cell", 9,
                    NO_TIME};
    require(ingest_stage.process(rig->state, &event, &(Emitter){rig_collect, rig}, &rig->error));
    rig_finish(rig);
    assert_string_equal(
        buffer_text(&rig->rejects),
        "bad count;bad count;bad time;bad time;bad time;bad gate;bad gate;bad gate;unsupported;");
    assert_contains(buffer_text(&rig->details), "log:0 2024-03-18T00:00:00Z,\"a,b\",-1,2\n");
    assert_contains(buffer_text(&rig->details), "cell:9 2024-03-18T00:00:00Z,released,j1,,,,,\n");
    assert_int_equal(rig->tick_count, 0);
    rig_close(rig);
}

static void send_many_gates(Rig *rig, const char *prefix, Instant time, int count) {
    for (int i = 0; i < count; i++) {
        char name[32];
        snprintf(name, sizeof name, "%s%d", prefix, i);
        rig_send(rig, (GateCount){"hall", time, name, 1, 1, NO_TIME});
    }
}

static void gates_are_bounded_and_retired_ones_make_room(void **unused) {
    (void)unused;
    Rig *rig = rig_open("interval: 1d, horizon: 1d");
    send_many_gates(rig, "g", ORIGIN, 4097);
    assert_string_equal(buffer_text(&rig->rejects), "too many gates;");
    for (int day = 1; day < 30; day++)
        send_many_gates(rig, "g", ORIGIN + day * DAY, 1);
    send_many_gates(rig, "new", ORIGIN + 30 * DAY, 1);
    send_many_gates(rig, "g", ORIGIN + 30 * DAY, 1);
    assert_contains(buffer_text(&rig->ticks), ";41760:g0=1;43200:g0=1 new0=1;");
    assert_int_equal(rig->reject_count, 1);
    rig_close(rig);
}

static void long_outage_is_skipped_and_only_listed_gates_stay(void **unused) {
    (void)unused;
    for (int listed = 0; listed < 2; listed++) {
        Rig *rig = rig_open(listed ? AB : "");
        rig_feed(rig, "a0=1 b0=1 a500000=2 a500005=3 a500010=4");
        rig_finish(rig);
        assert_int_equal(rig->tick_count, 1 + 288 + 3);
        assert_contains(buffer_text(&rig->ticks),
                        listed ? "1440:a=? b=?;500000:a=2 b=?;" : "b=?;500000:a=2;");
        assert_int_equal(rig->silent_since, ORIGIN + 5 * MINUTE);
        rig_close(rig);
    }
}

static void quiet_site_ticks_by_the_wall_clock(void **unused) {
    (void)unused;
    Rig *rig = rig_open(AB);
    Instant wall = rig->arrival = ORIGIN + 400 * DAY;
    rig_feed(rig, "a0=1 b0=2");
    rig_idle(rig, wall + 15 * MINUTE);
    assert_string_equal(buffer_text(&rig->ticks), "0:a=1 b=2;");
    rig_idle(rig, wall + 21 * MINUTE);
    assert_string_equal(buffer_text(&rig->ticks), "0:a=1 b=2;5:a=? b=?;10:a=? b=?;");
    /* History gives way to live readings. */
    rig->arrival = wall + 25 * MINUTE;
    rig_feed(rig, "a576020=3 b576020=4 a576025=5");
    assert_contains(buffer_text(&rig->ticks), ";576020:a=3 b=4;");
    assert_int_equal(rig->reject_count, 0);
    rig_close(rig);
}

static void state_survives_an_edited_site(void **unused) {
    (void)unused;
    Rig *rig = rig_open(AB);
    rig_feed(rig, "a0=1 b0=2 a5=3");
    rig_restart(rig, "gates: [c, a], interval: 10m");
    rig_feed(rig, "b10=9 a10=4 c10=5");
    assert_string_equal(buffer_text(&rig->ticks), "0:a=1 b=2;10:a=~7 c=5;");
    assert_string_equal(buffer_text(&rig->rejects), "unknown gate;");
    rig_close(rig);
}

static void grid_follows_clock_changes(void **unused) {
    (void)unused;
    const char *zones[] = {"Europe/Zurich", "Europe/London", "Australia/Lord_Howe", "America/Santiago"};
    const char *intervals[] = {"15m", "20m", "1h", "90m", "2h", "1d"};
    for (size_t i = 0; i < COUNT_OF(zones) * COUNT_OF(intervals); i++) {
        char settings[100];
        const char *interval = intervals[i / COUNT_OF(zones)];
        snprintf(settings, sizeof settings, "timezone: %s, interval: %s, horizon: %s",
                 zones[i % COUNT_OF(zones)], interval, interval);
        Site *site = rig_site(settings);
        int odd = 0;
        for (Span span = grid_span(site, ORIGIN); span.start < ORIGIN + 250 * DAY;) {
            Span last = grid_span(site, span.end - 1), next = grid_span(site, span.end);
            require(last.start == span.start && last.end == span.end && next.start == span.end);
            require(span.end > span.start && span.end - span.start <= site->interval + HOUR);
            odd += floor_mod(zone_local(site->zone, span.start), site->interval) != 0;
            span = next;
        }
        require(odd <= 1); /* where spring skips a mark */
        site_free(site);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(known_cases),
                                       cmocka_unit_test(bad_records_are_rejected_with_their_place),
                                       cmocka_unit_test(gates_are_bounded_and_retired_ones_make_room),
                                       cmocka_unit_test(long_outage_is_skipped_and_only_listed_gates_stay),
                                       cmocka_unit_test(quiet_site_ticks_by_the_wall_clock),
                                       cmocka_unit_test(state_survives_an_edited_site),
                                       cmocka_unit_test(grid_follows_clock_changes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
