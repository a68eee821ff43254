/* Running totals and head counts: known cases, and properties of random feeds. */
#include "core/base/random.h"
#include "tests/ingest/ingest_rig.h"

#define TOTALS "input: {counts: totals}"
#define A "gates: [a], " TOTALS
#define AB "gates: [a, b], " TOTALS
#define HEADS "gates: [a], input: {counts: present}"

static const struct {
    const char *name, *settings, *script;
    bool finish;
    const char *ticks, *rejects;
} CASES[] = {
    {"no wait", A, "a0=500 a5=504 a10=509", false, "0:a=4;5:a=5;", ""},
    {"reset", A, "a0=500 a5=3 a10=10", false, "0:a=~3;5:a=7;", ""},
    {"glitch", A, "a0=500 a5=0 a10=502", false, "0:a=~1;5:a=~1;", "glitch;"},
    {"two glitches", A, "a0=500 a5=0 a10=999999 a15=503", false, "0:a=~1;5:a=~1;10:a=~1;", "glitch;glitch;"},
    {"zeros for a while", A, "a0=495 a5=500 a10=0 a15=0 a20=0 a25=508", false,
     "0:a=5;5:a=~0;10:a=0;15:a=0;20:a=~8;", ""},
    {"spike", A, "a0=500 a5=900 a10=506", false, "0:a=~3;5:a=~3;", "glitch;"},
    {"small spike is taken back", A, "a0=500 a5=520 a10=506 a15=516 a20=526", false,
     "0:a=20;5:a=~0;10:a=~0;15:a=~6;", ""},
    {"surge", A, "a0=500 a5=505 a10=1305 a15=1310", false, "0:a=5;5:a=800;10:a=5;", ""},
    {"busy from the start", A, "a0=0 a5=9000 a10=19000", false, "0:a=9000;5:a=10000;", ""},
    {"first reading is blank", A, "a0=0 a5=900 a10=905", false, "0:a=~0;5:a=5;", "jump;"},
    {"16 bits", A, "a0=65530 a5=4", false, "0:a=10;", ""},
    {"16 bits, to zero", A, "a0=65530 a5=0 a10=7", false, "0:a=6;5:a=7;", ""},
    {"glitch near the top", A, "a0=65530 a5=0 a10=65534", false, "0:a=~2;5:a=~2;", "glitch;"},
    {"32 bits", A, "a0=4294967290 a5=4", false, "0:a=10;", ""},
    {"signed", A, "a0=2147483645 a5=-2147483641", false, "0:a=10;", ""},
    {"64 bits", A, "a0=9223372036854775805 a5=-9223372036854775801", false, "0:a=10;", ""},
    {"decimal", A, "a0=999994 a5=4", false, "0:a=10;", ""},
    {"backwards", A, "a0=9000 a5=8990 a10=8985 a15=8985 a20=8981", false, "0:a=10;5:a=5;10:a=0;15:a=4;", ""},
    {"swapped", A, "a0=500 a5=505 a10=7000000 a15=7000004", false, "0:a=5;5:a=~0;10:a=4;", "jump;"},
    {"resent", A, "a0=1 a5=2 a10=4 a5=2 a10=4 a10=5 a15=7", false, "0:a=1;5:a=2;10:a=3;",
     "duplicate;duplicate;conflict;"},
    {"finer", A, "a0=1 a1=2 a3=4 a5=7 a6=9 a10=10", false, "0:a=6;5:a=3;", ""},
    {"coarser", AB, "a0=0 b0=0 a20=4 b20=8 a40=8 b40=8", false,
     "0:a=~1 b=~2;5:a=~1 b=~2;10:a=~1 b=~2;15:a=~1 b=~2;20:a=~1 b=~0;25:a=~1 b=~0;30:a=~1 b=~0;35:a=~1 b=~0;",
     ""},
    {"gap at all gates", AB, "a0=0 b0=0 a5=1 b5=1 a10=2 b10=2 a30=6 b30=10", false,
     "0:a=1 b=1;5:a=1 b=1;10:a=~1 b=~2;15:a=~1 b=~2;20:a=~1 b=~2;25:a=~1 b=~2;", ""},
    {"wrong clock", A, "a0=1 a5=2 a99999=3 a10=4", true, "0:a=1;5:a=2;", "ahead;"},
    {"odd to the last", A, "a0=1 a5=2 a10=5000000", true, "0:a=1;5:a=~0;", "jump;"},
    {"heads", HEADS, "a5=7 a10=9 a15=4 a17=6 a20=5", false, "0:a=~7;5:a=2;10:a=0;15:a=2;", ""},
    {"heads stay over a gap", HEADS, "a5=0 a10=1 a15=2 a30=9 a35=9", false,
     "0:a=0;5:a=1;10:a=1;15:a=~0;20:a=~0;25:a=7;30:a=0;", ""},
};

static void test_cases(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        Rig *rig = rig_open(CASES[i].settings);
        rig_feed(rig, CASES[i].script);
        if (CASES[i].finish)
            rig_finish(rig);
        if (strcmp(buffer_text(&rig->ticks), CASES[i].ticks) != 0 ||
            strcmp(buffer_text(&rig->rejects), CASES[i].rejects) != 0)
            fail_msg("%s: %s %s", CASES[i].name, buffer_text(&rig->ticks), buffer_text(&rig->rejects));
        rig_close(rig);
    }
}

static void send_value(Rig *rig, const char *gate, Duration time, int64_t in) {
    rig_send(rig, (GateCount){"hall", ORIGIN + time, gate, in, 0, NO_TIME});
}

static void test_seconds_off_the_grid_are_measured(void **state) {
    (void)state;
    Rig *rig = rig_open(A);
    const int seconds[] = {4, 297, 611, 900};
    for (int64_t i = 0; i < 4; i++)
        send_value(rig, "a", seconds[i] * SECOND, 100 * i);
    assert_string_equal(buffer_text(&rig->ticks), "0:a=100;5:a=100;10:a=100;");
    rig_close(rig);
}

/* The counter restarts at `clock`, and is off from 2 hours after one restart until 10 after the next. */
static void test_daily_reset_in_downtime(void **state) {
    (void)state;
    for (Duration clock = 0; clock <= 3 * HOUR; clock += 3 * HOUR) {
        Rig *rig = rig_open(A);
        for (Duration time = 0; time <= 3 * DAY + 10 * HOUR; time += 5 * MINUTE)
            if (time <= 2 * DAY + 2 * HOUR || time == 3 * DAY + 10 * HOUR)
                send_value(rig, "a", clock + time, 3 * (time % DAY / (5 * MINUTE)));
        rig_finish(rig);
        assert_int_equal(rig->counted_in, 3 * (287 + 287 + 24 + 120));
        assert_int_equal(rig->reject_count, 0);
        rig_close(rig);
    }
}

static void test_long_gap_makes_no_spike(void **state) {
    (void)state;
    for (int64_t end = 400; end <= 2000; end += 1600) {
        Rig *rig = rig_open(AB);
        for (int64_t i = 0; i <= end; i++) {
            send_value(rig, "a", i * 5 * MINUTE, i);
            if (i < 100 || i > 390)
                send_value(rig, "b", i * 5 * MINUTE, 20 * i);
        }
        rig_finish(rig);
        assert_int_equal(rig->counted_in, 21 * end);
        for (const char *at = buffer_text(&rig->ticks); (at = strstr(at, "b=")); at++)
            assert_true(strtol(at + 2 + (at[2] == '~'), NULL, 10) <= 2 * 26);
        rig_close(rig);
    }
}

/* Three gates with any spacing, outages, resends and, for totals, wraps and lone glitches. Returns the people
 * who came in. */
static int64_t feed_randomly(Rig *rig, uint64_t seed, bool restarts) {
    Random random = random_stream(seed);
    bool totals = rig->site->input.counts == COUNTS_ARE_TOTALS;
    static const char *const names[] = {"a", "b", "c"};
    int64_t values[] = {totals ? 65000 : 0, totals ? 20000 : 0, totals ? 40000 : 0}, people = 0;
    int next[3] = {0}, sent[3] = {0}, spacing[3];
    for (int g = 0; g < 3; g++)
        spacing[g] = 1 + (int)random_below(&random, 12);
    for (int minute = 0; minute <= 600; minute++) {
        for (int g = 0; g < 3; g++) {
            if (minute < next[g] && minute < 600)
                continue;
            int64_t old = values[g];
            bool glitch = totals && ++sent[g] % 7 == 0 && minute < 600;
            if (minute && !glitch)
                values[g] = (totals ? old : 0) + random_below(&random, 15);
            people += MAX(values[g] - old, 0);
            Duration time = minute * MINUTE + g * SECOND;
            for (int copies = 1 + !random_below(&random, 9); copies; copies--)
                send_value(rig, names[g], time, glitch ? 9000000 : values[g] % 65536);
            next[g] = minute + (random_below(&random, 40) ? spacing[g] : 100);
            if (restarts)
                rig_restart(rig, NULL);
        }
    }
    rig_finish(rig);
    return people;
}

static void test_nobody_is_lost_and_restarts_change_nothing(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 60; seed++) {
        const char *settings = seed % 3 ? TOTALS : "input: {counts: present}";
        Rig *plain = rig_open(settings), *restarted = rig_open(settings);
        int64_t people = feed_randomly(plain, seed, false);
        assert_int_equal(plain->counted_in, people);
        feed_randomly(restarted, seed, true);
        assert_string_equal(buffer_text(&plain->ticks), buffer_text(&restarted->ticks));
        assert_string_equal(buffer_text(&plain->details), buffer_text(&restarted->details));
        rig_close(plain);
        rig_close(restarted);
    }
}

static void test_any_values_leave_a_state_that_restores(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        Random random = random_stream(seed);
        Rig *rig = rig_open(TOTALS);
        for (Duration time = 0; time < 3 * DAY; time += 1 + random_below(&random, HOUR)) {
            uint64_t value =
                random_bits(&random) >> (random_below(&random, 3) ? 56 : random_below(&random, 64));
            send_value(rig, random_below(&random, 2) ? "a" : "b", time,
                       (int64_t)value / 1024 * 512 + (int64_t)(value % 256));
            rig_restart(rig, NULL);
        }
        rig_finish(rig);
        assert_true(rig->tick_count > 0 && rig->counted_in >= 0);
        rig_close(rig);
    }
}

static void test_edited_counts_start_afresh(void **state) {
    (void)state;
    Rig *rig = rig_open("gates: [a]");
    rig_feed(rig, "a0=1 a5=2");
    rig_restart(rig, A);
    rig_feed(rig, "a10=500 a15=503");
    assert_string_equal(buffer_text(&rig->ticks), "0:a=1;5:a=2;10:a=3;");
    rig_close(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_cases),
        cmocka_unit_test(test_seconds_off_the_grid_are_measured),
        cmocka_unit_test(test_daily_reset_in_downtime),
        cmocka_unit_test(test_long_gap_makes_no_spike),
        cmocka_unit_test(test_nobody_is_lost_and_restarts_change_nothing),
        cmocka_unit_test(test_any_values_leave_a_state_that_restores),
        cmocka_unit_test(test_edited_counts_start_afresh),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
