#include "core/base/random.h"
#include "core/base/text.h"
#include "tests/ingest/ingest_rig.h"

#define CELL                                                                                                 \
    "interval: 10m, nodes: {dock: {type: source, every: 5m}, mill: {type: facility}, away: {type: sink}}, "  \
    "jobs: {part: {route: [{node: mill, time: 1m}]}}"
#define HALL                                                                                                 \
    "interval: 10m, nodes: {a: {type: gate, arrivals: {\"00:00\": 60}}}, paths: [{from: a, to: a, time: "    \
    "1m}], rules: "                                                                                          \
    "{x: {}, y: {}}"

/* A tick is "MINUTE:" and its jobs, then =RULE, and ! if the cell is silent. */
static bool collect(void *context, int topic, const void *body, Error *error) {
    Rig *rig = context;
    if (topic != TOPIC_OBSERVATIONS)
        return rig_collect(context, topic, body, error);
    const Observation *tick = body;
    require(tick->time >= rig->last_end);
    rig->last_end = tick->end;
    rig->tick_count++;
    rig->counted_in += (int64_t)tick->events.count;
    buffer_printf(&rig->ticks, "%" PRId64 ":", (tick->time - ORIGIN) / MINUTE);
    for (size_t i = 0; i < tick->events.count; i++) {
        const CellEvent *event = &tick->events.items[i];
        require(event->time < tick->end && (!i || event[-1].time <= event->time));
        buffer_add(&rig->ticks, event->job ? event->job : "");
    }
    buffer_printf(&rig->ticks, "%s%s%s;", tick->rule ? "=" : "", tick->rule ? tick->rule : "",
                  tick->silent.count ? "!" : "");
    return true;
}

static void send(Rig *rig, int topic, const void *body) {
    Record record = {topic, body, "log", rig->fed++, rig->arrival};
    require(ingest_stage.process(rig->state, &record, &(Emitter){collect, rig}, &rig->error));
}

/* The letters x to z are rules, # is a reading of gate a, and others are jobs that are released. */
static void send_letter(Rig *rig, char letter, Instant time) {
    char name[] = {letter, 0};
    if (letter == '#')
        send(rig, TOPIC_GATE_COUNTS, &(GateCount){"hall", time, "a", 1, 1, NO_TIME});
    else if (letter >= 'x')
        send(rig, TOPIC_CELL_EVENTS, &(CellEvent){"hall", time, CELL_RULE, .due = NO_TIME, .rule = name});
    else
        send(rig, TOPIC_CELL_EVENTS, &(CellEvent){"hall", time, CELL_RELEASED, name, .due = NO_TIME});
}

/* Such as "a0 b12": a letter and a minute. Restarts after each. */
static void feed(Rig *rig, const char *script) {
    for (char *at; *script; script = at + (*at == ' ')) {
        send_letter(rig, *script, ORIGIN + strtoll(script + 1, &at, 10) * MINUTE);
        rig_restart(rig, NULL);
    }
}

static void idle(Rig *rig, Instant now) {
    require(ingest_stage.idle(rig->state, now, &(Emitter){collect, rig}, &rig->error));
}

static Rig *finish(Rig *rig) {
    require(ingest_stage.finish(rig->state, &(Emitter){collect, rig}, &rig->error));
    return rig;
}

static Rig *play(const char *settings, const char *script) {
    Rig *rig = rig_open(settings);
    feed(rig, script);
    return finish(rig);
}

static void known_cases(void **state) {
    (void)state;
    static const struct {
        const char *settings, *script, *ticks, *rejects;
    } cases[] = {
        {CELL, "c1 a1 d3 b2 e35", "0:cabd;10:;20:;30:e;", ""},
        {CELL, "a1 a1 b5 c9 d12 c9", "0:abc;10:d;", "duplicate;duplicate;"},
        {CELL, "a1 b5 c9 d12 e8 f16 g21 h7", "0:abc;10:edf;20:g;", "late;"},
        {CELL, "a1 b2 c3 d9000 e9000 f4 g11", "0:abcf;10:g;", "ahead;ahead;"},
        {CELL, "d9000 a1 b2 c3", "0:abc;", "ahead;"},
        {CELL, "a1 b2 c3 d9000", "0:abc;", "ahead;"},
        {CELL, "a1 b2 c3 d25 e4 f5", "0:abcef;10:;20:d;", ""},
        {CELL, "a1 x2 y4 b9 c12 x3 d13", "0:ab=y;10:cd;", ""},
        {CELL, "a1 #0", "0:a;", "unsupported;"},
        {CELL ", input: {longest_quiet: 25m}", "a1 b41", "0:a;10:;20:!;30:!;40:b;", ""},
        {HALL, "y12 #0 #10 #20 x21 #30", "0:;10:=y;20:;30:=x;", ""},
        {HALL, "y5 y5 z6 #0 #10 x4 a11 x9000", "0:=y;10:;", "duplicate;unknown rule;late;unsupported;ahead;"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Rig *rig = play(cases[i].settings, cases[i].script);
        assert_string_equal(buffer_text(&rig->ticks), cases[i].ticks);
        assert_string_equal(buffer_text(&rig->rejects), cases[i].rejects);
        rig_close(rig);
    }
}

static void malformed_events_are_rejected(void **state) {
    (void)state;
    Rig *rig = rig_open(CELL);
    const CellEvent bad[] = {{"hall", INT64_MAX, CELL_STARTED, "j", .due = NO_TIME},
                             {"hall", ORIGIN, CELL_STARTED, "j", .due = INT64_MAX},
                             {"hall", ORIGIN, CELL_STARTED, "", .due = NO_TIME},
                             {"hall", ORIGIN, CELL_DOWN, .due = NO_TIME},
                             {"hall", ORIGIN, CELL_RULE, .due = NO_TIME},
                             {"hall", ORIGIN, CELL_STARTED, "j", .node = "\xff", .due = NO_TIME}};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        send(rig, TOPIC_CELL_EVENTS, &bad[i]);
    assert_string_equal(buffer_text(&finish(rig)->rejects),
                        "bad time;bad time;bad event;bad event;bad event;bad name;");
    assert_int_equal(rig->tick_count, 0);
    rig_close(rig);
}

static void a_long_rest_is_leapt_over(void **state) {
    (void)state;
    Rig *rig = play(CELL, "a1 b2 c3 d9001 e9002 f9003");
    assert_contains(buffer_text(&rig->ticks), ";710:;720:!;");
    assert_contains(buffer_text(&rig->ticks), ";1440:!;9000:def;");
    rig_close(rig);
    rig = play(CELL ", input: {longest_quiet: 3d}", "a1 b2 c3 d9001 e9002 f9003");
    assert_contains(buffer_text(&rig->ticks), ";1440:;4320:!;9000:def;");
    rig_close(rig);
}

static void a_quiet_cell_ticks_by_the_wall_clock(void **state) {
    (void)state;
    Rig *rig = rig_open(CELL);
    rig->arrival = ORIGIN + MINUTE;
    feed(rig, "a1");
    idle(rig, ORIGIN + 11 * MINUTE);
    assert_int_equal(rig->tick_count, 0);
    idle(rig, ORIGIN + 22 * MINUTE);
    assert_string_equal(buffer_text(&rig->ticks), "0:a;10:;");
    rig_close(rig);
}

/* A speed of 0 is a replay. Otherwise the stage idles, and is restarted, between events. */
static Rig *play_random(uint64_t seed, int speed) {
    Rig *rig = rig_open(seed % 2 ? CELL : CELL ", input: {longest_quiet: 2d}");
    Random random = random_stream(seed);
    Instant time = ORIGIN, wall = ORIGIN + 400 * DAY;
    for (int i = 0; i < 200; i++) {
        static const Duration GAPS[] = {1, MINUTE, MINUTE, 5 * MINUTE, 20 * MINUTE, 3 * HOUR, 4 * DAY};
        Duration gap =
            (Duration)random_below(&random, (uint64_t)GAPS[random_below(&random, i < 190 ? 7 : 5)]);
        time += gap;
        for (int part = 0; speed && part < 4; part++)
            idle(rig, wall += gap / speed / 4);
        if (speed) {
            rig->arrival = wall;
            rig_restart(rig, NULL);
        }
        send_letter(rig, (char)('a' + random_below(&random, 26)), time);
    }
    return finish(rig);
}

static void speed_and_restarts_change_nothing(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        Rig *replayed = play_random(seed, 0), *live = play_random(seed, seed % 4 < 2 ? 1 : 50);
        assert_string_equal(buffer_text(&live->ticks), buffer_text(&replayed->ticks));
        assert_int_equal(replayed->counted_in + replayed->reject_count, replayed->fed);
        assert_null(strstr(buffer_text(&replayed->rejects), "ahead"));
        assert_null(strstr(buffer_text(&replayed->rejects), "late"));
        rig_close(replayed);
        rig_close(live);
    }
}

static void damaged_state_is_refused_or_usable(void **state) {
    (void)state;
    Rig *rig = rig_open(CELL);
    feed(rig, "a1 x5 c9 d12 e900");
    Buffer saved = {0};
    stage_save(&ingest_stage, rig->state, &saved);
    for (size_t i = 0; i < saved.size; i++) {
        assert_null(stage_restore(&ingest_stage, &rig->setup, (Bytes){saved.data, i}, &rig->error));
        saved.data[i] ^= 0x41;
        void *restored = stage_restore(&ingest_stage, &rig->setup, buffer_bytes(&saved), &rig->error);
        saved.data[i] ^= 0x41;
        if (!restored)
            continue;
        ingest_stage.destroy(rig->state);
        rig->state = restored;
        rig->last_end = NO_TIME;
        finish(rig);
    }
    Rig *hall = rig_open(HALL);
    assert_null(stage_restore(&ingest_stage, &hall->setup, buffer_bytes(&saved), &hall->error));
    assert_contains(hall->error.message, "between gates and a cell");
    buffer_free(&saved);
    rig_close(hall);
    rig_close(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(known_cases),
                                       cmocka_unit_test(malformed_events_are_rejected),
                                       cmocka_unit_test(a_long_rest_is_leapt_over),
                                       cmocka_unit_test(a_quiet_cell_ticks_by_the_wall_clock),
                                       cmocka_unit_test(speed_and_restarts_change_nothing),
                                       cmocka_unit_test(damaged_state_is_refused_or_usable)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
