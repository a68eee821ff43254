#include "tests/support/unit.h"

#include "alerts/alerts.h"
#include "core/base/random.h"
#include "schemas/records.h"

#define HALL "site: hall\ntimezone: Europe/Zurich\ninterval: 5m\nhorizon: 1h\n"
#define FULL(more) HALL "alerts: [{name: full, metric: occupancy, above: 100" more "}]\n"
#define START (19753 * DAY + 12 * HOUR) /* 2024-01-31, 13:00 in Zurich */

typedef struct {
    Site *site;
    void *state;
    Instant now;
    Buffer changes; /* a letter for each record, and a dot after each tick */
    Buffer lines;
} Rig;

static bool note(void *context, int topic, const void *body, Error *error) {
    (void)error;
    Rig *rig = context;
    const Alert *alert = body;
    if (topic == TOPIC_CONTROLS) {
        const Control *control = body;
        assert_string_equal(control->by, "autopilot");
        buffer_add(&rig->changes, control->rule);
        return true;
    }
    assert_int_equal(topic, TOPIC_ALERTS);
    buffer_append(&rig->changes, &(alert->fired ? "?FR" : "p?r")[alert->state], 1);
    buffer_printf(&rig->lines, "%s [%d] %s\n", alert->id, (int)alert->severity, alert->message);
    return true;
}

static Site *load(const char *text) {
    Buffer mistakes = {0};
    Site *site = site_parse("test", (Bytes){text, strlen(text)}, (TextList){0}, &mistakes);
    assert_string_equal(buffer_text(&mistakes), "");
    require(site);
    buffer_free(&mistakes);
    return site;
}

static Rig start(const char *text) {
    Error error;
    Site *site = load(text);
    return (Rig){
        .site = site, .state = alerts_stage.create(&(StageSetup){.site = site}, &error), .now = START};
}

static void restart(Rig *rig, const char *text) {
    Error error;
    Buffer saved = {0};
    stage_save(&alerts_stage, rig->state, &saved);
    alerts_stage.destroy(rig->state);
    site_free(rig->site);
    rig->site = load(text);
    rig->state = stage_restore(&alerts_stage, &(StageSetup){.site = rig->site}, buffer_bytes(&saved), &error);
    require(rig->state);
    buffer_free(&saved);
}

static void stop(Rig *rig) {
    alerts_stage.destroy(rig->state);
    site_free(rig->site);
    buffer_free(&rig->changes);
    buffer_free(&rig->lines);
}

static void tick_with(Rig *rig, double value, double probability, Quality quality, SilentGates silent) {
    Error error;
    AlertChance chance = {"full", "occupancy", value, quality, probability, rig->now + 20 * MINUTE, value};
    Outlook outlook = {"hall", rig->now, {&chance, 1}, silent};
    Record record = {.topic = TOPIC_OUTLOOKS, .body = &outlook};
    assert_true(alerts_stage.process(rig->state, &record, &(Emitter){note, rig}, &error));
    buffer_add(&rig->changes, ".");
    rig->now += 5 * MINUTE;
}

static void tick(Rig *rig, double value, double probability) {
    tick_with(rig, value, probability, QUALITY_MEASURED, (SilentGates){0});
}

static void advice_raises_better_rule_and_steers_the_autopilot(void **unused) {
    (void)unused;
    static const char on[] = HALL "comparing: {autopilot: on, dwell: 20m, retry: 15m}\n";
    /* A letter a tick. Among the changes, a rule's name is a request for it. */
    static const struct {
        const char *site, *in_force, *recommended, *silent, *changes;
    } cases[] = {
        {HALL, "xxxyyy", "xyyyyy", "      ", ".F..R..."}, {HALL, "xxxxxx", "yyzzxx", "      ", "F..RF..R.."},
        {on, "xxxxxy", "yyyyyy", "      ", "Fy...y..R."}, {on, "xyyyyy", "yyxxxx", "      ", "Fy.R.F...x."},
        {on, "xzzzzz", "xxxxxx", "      ", ".F....x."},   {on, "xxxxxx", "yyyyyy", "ss   s", "F..y...."},
    };
    for (size_t c = 0; c < COUNT_OF(cases) * 2; c++) {
        const char *site = cases[c / 2].site;
        Rig rig = start(site);
        for (int i = 0; i < 6; i++, rig.now += 5 * MINUTE) {
            Error error;
            SilentGate gate = {"north", rig.now};
            char in_force[2] = {cases[c / 2].in_force[i]}, recommended[2] = {cases[c / 2].recommended[i]};
            Outlook outlook = {
                "hall",      rig.now,        {0}, {&gate, cases[c / 2].silent[i] == 's'}, in_force,
                recommended, "it is quicker"};
            Record record = {.topic = TOPIC_OUTLOOKS, .body = &outlook};
            assert_true(alerts_stage.process(rig.state, &record, &(Emitter){note, &rig}, &error));
            buffer_add(&rig.changes, ".");
            if (c % 2)
                restart(&rig, site);
        }
        assert_string_equal(rig.changes.data, cases[c / 2].changes);
        assert_non_null(strstr(buffer_text(&rig.lines), "[0] hall: switch to "));
        assert_non_null(strstr(buffer_text(&rig.lines), "; it is quicker\n"));
        stop(&rig);
    }
}

static void states_follow_values_and_chances(void **unused) {
    (void)unused;
    static const struct {
        const char *site, *changes;
        double values[8], chances[8];
    } cases[] = {
        {FULL(""), ".F.....R..", {99, 101, 99, 101, 99, 90, 89, 100}, {0}},
        {FULL(""), ".F.....R..", {0}, {0.49, 0.5, 0.45, 0.55, 0.4, 0.25, 0.24, 0.49}},
        {FULL(""), "F...R.....", {101, 95, 50, 50, 50}, {0, 0, 0.3}},
        {FULL(", clear_below: 0"), "F..R......", {101, 1, 0}, {0}},
        {FULL(", for: 10m"), "p..F..R....", {101, 101, 101, 101}, {0}},
        {FULL(", for: 10m"), "p..r.p.r....", {101, 101, 0, 101}, {0}},
        {FULL(", for: 10m"), "p......F.R.", {101, 99, 101, 99, 101, 101, 101}, {0}},
    };
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        Rig rig = start(cases[c].site);
        for (int i = 0; i < 8; i++)
            tick(&rig, cases[c].values[i], cases[c].chances[i]);
        assert_string_equal(rig.changes.data, cases[c].changes);
        stop(&rig);
    }
}

static void silence_never_resolves(void **unused) {
    (void)unused;
    Rig rig = start(FULL(""));
    SilentGate gate = {"north", START + 15 * MINUTE};
    tick(&rig, 101, 0);
    tick_with(&rig, 0, 0, QUALITY_MISSING, (SilentGates){0});
    tick_with(&rig, 0, 0, QUALITY_IMPUTED, (SilentGates){0});
    tick(&rig, NAN, NAN);
    tick_with(&rig, 0, 0, QUALITY_ESTIMATED, (SilentGates){&gate, 1});
    tick_with(&rig, 0, 0, QUALITY_ESTIMATED, (SilentGates){0});
    tick_with(&rig, 0, 0.9, QUALITY_IMPUTED, (SilentGates){0});
    assert_string_equal(rig.changes.data, "F.....R.F.");
    assert_contains(rig.lines.data, "(in 20m); readings are missing");
    stop(&rig);
}

static void no_data_names_gates_and_waits_for_all(void **unused) {
    (void)unused;
    Rig rig = start(HALL "no_data: {after: 10m, severity: critical}\n");
    SilentGate gates[] = {{"north", START - 5 * MINUTE}, {"a\nb", START - 5 * MINUTE}, {"east", START}};
    tick_with(&rig, 0, 0, QUALITY_IMPUTED, (SilentGates){gates, 2});
    tick_with(&rig, 0, 0, QUALITY_IMPUTED, (SilentGates){gates, 3});
    gates[2].since = START + 5 * MINUTE;
    tick_with(&rig, 0, 0, QUALITY_IMPUTED, (SilentGates){gates + 2, 1});
    tick(&rig, 0, 0);
    assert_string_equal(rig.changes.data, ".F..R.");
    assert_contains(rig.lines.data, "[2] hall: no readings from gates north, a\\x0");
    assert_contains(rig.lines.data, "b since 12:55 (10m)\n");
    stop(&rig);
}

static void messages_use_local_time_and_ids_span_an_episode(void **unused) {
    (void)unused;
    Rig rig = start(FULL(", for: 5m"));
    tick(&rig, 80, 0.72);
    tick(&rig, 100.2, 1);
    tick(&rig, 60, 0);
    assert_string_equal(
        rig.lines.data,
        "hall/full/2024-01-31T12:00:00Z [1] hall occupancy: 72% chance of passing 100, "
        "expected around 13:20 (in 20m); now 80\n"
        "hall/full/2024-01-31T12:00:00Z [1] hall occupancy: 100.2 now, over the limit of 100\n"
        "hall/full/2024-01-31T12:00:00Z [1] hall occupancy: all clear, at 60 against a limit "
        "of 100, after 10m\n");
    stop(&rig);
}

static void an_edited_site_keeps_or_closes_episodes(void **unused) {
    (void)unused;
    Rig rig = start(FULL(""));
    tick(&rig, 101, 0);
    restart(&rig, HALL "alerts: [{name: new, metric: exits, above: 5}, "
                       "{name: full, metric: occupancy, above: 99}]\n");
    tick(&rig, 101, 0);
    restart(&rig, HALL);
    restart(&rig, HALL);
    tick(&rig, 101, 0);
    tick(&rig, 101, 0);
    assert_string_equal(rig.changes.data, "F..R..");
    assert_contains(rig.lines.data, "hall/full/2024-01-31T12:00:00Z [1] hall: full is closed");
    stop(&rig);
}

static void restoring_at_any_record_changes_nothing(void **unused) {
    (void)unused;
    Rig rigs[] = {start(FULL(", for: 10m")), start(FULL(", for: 10m"))};
    Random random = random_stream(1);
    for (int i = 0; i < 500; i++) {
        double value = 70 + random_below(&random, 50), chance = 0.6 * random_uniform(&random);
        SilentGate gate = {"north", rigs[0].now - 20 * MINUTE};
        SilentGates silent = {&gate, random_below(&random, 8) == 0};
        for (int r = 0; r < 2; r++)
            tick_with(&rigs[r], value, chance, silent.count ? QUALITY_IMPUTED : QUALITY_MEASURED, silent);
        restart(&rigs[1], FULL(", for: 10m"));
    }
    assert_contains(rigs[0].lines.data, "pending");
    assert_string_equal(rigs[0].changes.data, rigs[1].changes.data);
    assert_string_equal(rigs[0].lines.data, rigs[1].lines.data);
    stop(&rigs[0]);
    stop(&rigs[1]);
}

static void a_damaged_state_is_refused_or_harmless(void **unused) {
    (void)unused;
    Rig rig = start(FULL(""));
    StageSetup setup = {.site = rig.site};
    Buffer saved = {0};
    Error error;
    tick(&rig, 101, 0);
    stage_save(&alerts_stage, rig.state, &saved);
    for (size_t i = 0; i < saved.size; i++) {
        assert_null(stage_restore(&alerts_stage, &setup, (Bytes){saved.data, i}, &error));
        saved.data[i] ^= 0x55;
        void *state = stage_restore(&alerts_stage, &setup, buffer_bytes(&saved), &error);
        saved.data[i] ^= 0x55;
        if (state) {
            alerts_stage.destroy(rig.state);
            rig.state = state;
            tick(&rig, 0, 0);
        }
    }
    buffer_free(&saved);
    stop(&rig);
}

static void an_invalid_model_is_one_episode_and_holds_the_autopilot(void **unused) {
    (void)unused;
    static const char site[] = HALL "comparing: {autopilot: on}\n";
    Departure departure = {"exits", DIRECTION_BELOW, START - 10 * MINUTE, 70, 100};
    SuspectGate suspect = {"north", "seems stuck at 0", START - 5 * MINUTE};
    Rig rig = start(site);
    for (int i = 0; i < 5; i++, rig.now += 5 * MINUTE) {
        Error error;
        Outlook outlook = {.site = "hall",
                           .origin = rig.now,
                           .rule_in_force = "x",
                           .recommended = "y",
                           .departures = {&departure, i < 3},
                           .suspects = {&suspect, i >= 2 && i < 4}};
        Record record = {.topic = TOPIC_OUTLOOKS, .body = &outlook};
        assert_true(alerts_stage.process(rig.state, &record, &(Emitter){note, &rig}, &error));
        buffer_add(&rig.changes, ".");
        restart(&rig, site);
    }
    assert_string_equal(rig.changes.data, "FF..F..Ry.");
    assert_non_null(strstr(buffer_text(&rig.lines), "hall: exits 30% below forecast since 12:50\n"));
    assert_non_null(
        strstr(buffer_text(&rig.lines), "; likely cause: gate north seems stuck at 0 since 12:55\n"));
    assert_non_null(strstr(buffer_text(&rig.lines), "switch to y; forecasts are in doubt"));
    stop(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_invalid_model_is_one_episode_and_holds_the_autopilot),
        cmocka_unit_test(states_follow_values_and_chances),
        cmocka_unit_test(advice_raises_better_rule_and_steers_the_autopilot),
        cmocka_unit_test(silence_never_resolves),
        cmocka_unit_test(no_data_names_gates_and_waits_for_all),
        cmocka_unit_test(messages_use_local_time_and_ids_span_an_episode),
        cmocka_unit_test(an_edited_site_keeps_or_closes_episodes),
        cmocka_unit_test(restoring_at_any_record_changes_nothing),
        cmocka_unit_test(a_damaged_state_is_refused_or_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
