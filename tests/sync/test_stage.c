#include "core/base/random.h"
#include "core/sim/counts_snapshot.h"
#include "schemas/records.h"
#include "sync/sync.h"
#include "tests/support/unit.h"

#define MONDAY (19723 * DAY) /* 2024-01-01 */
#define RESET "interval: 1h\nhorizon: 4h\noccupancy: {empty_at: '04:00', drift: reset}\n"

enum { ENTRIES, EXITS, OCCUPANCY };

typedef struct {
    Site *site;
    void *state;
    Instant time;
    MetricValue values[3];
    Buffer model;
    int snapshots;
} Rig;

static Site *site_of(const char *settings) {
    Buffer text = {0}, mistakes = {0};
    buffer_printf(&text, "site: hall\n%s%s", strstr(settings, "timezone") ? "" : "timezone: UTC\n", settings);
    Site *site = site_parse("test", buffer_bytes(&text), (TextList){0}, &mistakes);
    assert_string_equal(buffer_text(&mistakes), "");
    require(site);
    buffer_free(&text);
    buffer_free(&mistakes);
    return site;
}

static Rig rig_open(const char *settings) {
    Error error;
    Rig rig = {.site = site_of(settings), .time = MONDAY};
    rig.state = sync_stage.create(&(StageSetup){.site = rig.site}, &error);
    return rig;
}

static void rig_close(Rig *rig) {
    sync_stage.destroy(rig->state);
    site_free(rig->site);
    buffer_free(&rig->model);
}

static bool keep(void *context, int topic, const void *body, Error *error) {
    (void)error;
    Rig *rig = context;
    const Snapshot *snapshot = body;
    require(topic == TOPIC_SNAPSHOTS && snapshot->values.count == 3);
    memcpy(rig->values, snapshot->values.items, sizeof rig->values);
    buffer_truncate(&rig->model, 0);
    buffer_append(&rig->model, snapshot->model.data, snapshot->model.size);
    rig->snapshots++;
    return true;
}

static void feed_gates(Rig *rig, const GateReading *gates, size_t count) {
    Error error;
    Observation observation = {
        .site = "hall", .time = rig->time, .end = rig->time + rig->site->interval, .gates = {gates, count}};
    Record record = {.topic = TOPIC_OBSERVATIONS, .body = &observation};
    require(sync_stage.process(rig->state, &record, &(Emitter){keep, rig}, &error));
    rig->time = observation.end;
}

static GateReading reading(const char *gate, int64_t in, int64_t out) {
    return (GateReading){gate, in, out, in == NO_COUNT ? QUALITY_MISSING : QUALITY_MEASURED};
}

static double feed(Rig *rig, int64_t in, int64_t out) {
    GateReading gate = reading("main", in, out);
    feed_gates(rig, &gate, 1);
    return rig->values[OCCUPANCY].mean;
}

/* Hourly, until the end of the day or `last_hour`: people come at 8 and leave at 17. */
static void feed_office(Rig *rig, int in, int out, int last_hour) {
    for (int hour = (int)(rig->time % DAY / HOUR); hour <= last_hour; hour++)
        feed(rig, hour == 8 ? in : 0, hour == 17 ? out : 0);
}

static CountsSlot slot_ahead(const Rig *rig, size_t step) {
    Error error;
    CountsSnapshot snapshot = {0};
    Archive archive = archive_restoring(buffer_bytes(&rig->model));
    counts_snapshot_archive(&snapshot, &archive);
    require(archive_finish(&archive, &error) && step <= snapshot.slots.count);
    CountsSlot slot = snapshot.slots.items[step - 1];
    free(snapshot.slots.items);
    return slot;
}

static double usual_entries_ahead(const Rig *rig) {
    return counts_from_root(slot_ahead(rig, 1).profile[COUNTS_IN][COUNTS_KIND]);
}

static void reset_is_the_plain_balance(void **unused) {
    (void)unused;
    Rig rig = rig_open(RESET);
    Random random = random_stream(1);
    double present = 0;
    for (int hour = 0; hour < 24 * 20; hour++) {
        int in = (int)random_below(&random, 50), out = (int)random_below(&random, 48);
        present = fmax(0, (hour % 24 == 4 ? 0 : present) + in - out);
        assert_near(feed(&rig, in, out), present, 0);
        assert_near(rig.values[OCCUPANCY].q95, rig.values[OCCUPANCY].q05, 0);
        assert_near(slot_ahead(&rig, 3).kept, (hour + 3) % 24 != 4, 0);
    }
    rig_close(&rig);
}

static void an_outage_does_not_hide_the_reset(void **unused) {
    (void)unused;
    for (int days = 0; days <= 400; days += 100) {
        Rig rig = rig_open(RESET);
        for (int day = 0; day < 5; day++)
            feed_office(&rig, 0, 0, 23);
        feed(&rig, 500, 0);
        rig.time += days * DAY + 12 * HOUR;
        assert_in_range(feed(&rig, 1, 0), 1, 50);
        rig_close(&rig);
    }
}

static void clock_changes_reset_once(void **unused) {
    (void)unused;
    const Date changes[] = {{2024, 3, 31}, {2024, 10, 27}};
    for (size_t c = 0; c < COUNT_OF(changes); c++) {
        Rig rig = rig_open(
            "timezone: Europe/Zurich\ninterval: 30m\noccupancy: {empty_at: '02:30', drift: reset}\n");
        rig.time = date_to_days(changes[c]) * DAY - 6 * HOUR;
        int resets = 0;
        double before = 0;
        for (int tick = 0; tick < 30; tick++) {
            double now = feed(&rig, 1, 0);
            resets += now <= before;
            before = now;
        }
        assert_int_equal(resets, 1);
        rig_close(&rig);
    }
}

static void learned_drift_neither_creeps_nor_sinks(void **unused) {
    (void)unused;
    const char *sites[] = {"interval: 1h\n", "interval: 1h\noccupancy: {empty_at: '04:00'}\n"};
    for (int variant = 0; variant < 4; variant++) {
        int in = variant % 2 ? 93 : 100, out = 193 - in;
        Rig rig = rig_open(sites[variant / 2]);
        for (int day = 0; day < 60; day++) {
            feed_office(&rig, in, out, 12);
            if (day > 7)
                assert_near(rig.values[OCCUPANCY].mean, in, 2);
            feed_office(&rig, in, out, 23);
            assert_in_range(rig.values[OCCUPANCY].mean, 0, day > 7 ? 1 : 15);
        }
        rig_close(&rig);
    }
}

static void a_holiday_is_a_sunday(void **unused) {
    (void)unused;
    Rig rig = rig_open(RESET "holidays: [2024-01-24]\n");
    for (int day = 0; day < 35; day++) {
        int people = day % 7 == 6 || day == 23 ? 4 : 100;
        feed_office(&rig, people, people, 7);
        if (day >= 14)
            assert_near(usual_entries_ahead(&rig), people, 0.5);
        feed_office(&rig, people, people, 23);
    }
    rig_close(&rig);
}

static void missing_is_not_zero(void **unused) {
    (void)unused;
    Rig rig = rig_open(RESET);
    for (int day = 0; day < 21; day++)
        feed_office(&rig, 100, 100, 23);
    for (int hour = 0; hour < 24; hour++) {
        double present = feed(&rig, NO_COUNT, NO_COUNT);
        assert_int_equal(rig.values[OCCUPANCY].quality, QUALITY_MISSING);
        if (hour == 12) {
            assert_near(present, 100, 15);
            assert_true(rig.values[OCCUPANCY].q05 < present && present < rig.values[OCCUPANCY].q95);
        }
    }
    feed_office(&rig, 100, 100, 7);
    assert_near(usual_entries_ahead(&rig), 100, 0.5);
    assert_near(rig.values[OCCUPANCY].q95, 0, 0);
    rig_close(&rig);
}

static void a_silent_gate_is_scaled_and_at_last_retired(void **unused) {
    (void)unused;
    Rig rig = rig_open(RESET);
    GateReading gates[] = {reading("front", 300, 300), reading("back", 100, 100)};
    for (int hour = 0; hour < 24 * 10; hour++)
        feed_gates(&rig, gates, 2);
    gates[0] = reading("front", 600, 600);
    gates[1] = reading("back", NO_COUNT, NO_COUNT);
    feed_gates(&rig, gates, 2);
    assert_near(rig.values[ENTRIES].mean, 800, 20);
    assert_int_equal(rig.values[ENTRIES].quality, QUALITY_IMPUTED);
    assert_true(rig.values[ENTRIES].q05 < rig.values[ENTRIES].q95);
    for (int hour = 0; hour < 24 * 8; hour++)
        feed_gates(&rig, gates, 2);
    assert_near(rig.values[ENTRIES].mean, 600, 0);
    assert_int_equal(rig.values[ENTRIES].quality, QUALITY_MEASURED);
    rig_close(&rig);
}

static void a_freak_count_leaves_other_hours_alone(void **unused) {
    (void)unused;
    Rig rig = rig_open(RESET);
    feed(&rig, 900000000, 0);
    for (int day = 0; day < 3; day++)
        feed_office(&rig, 100, 100, 23);
    feed_office(&rig, 100, 100, 7);
    assert_near(usual_entries_ahead(&rig), 100, 0.5);
    rig_close(&rig);
}

static void a_repeated_observation_counts_once(void **unused) {
    (void)unused;
    Rig rig = rig_open(RESET);
    feed(&rig, 5, 0);
    rig.time = MONDAY;
    feed(&rig, 5, 0);
    assert_near(feed(&rig, 1, 0), 6, 0);
    assert_int_equal(rig.snapshots, 2);
    rig_close(&rig);
}

/* Moves the state of `from` into `to`, less its last `cut` bytes. */
static bool move_state(Rig *from, Rig *to, size_t cut) {
    Error error;
    Buffer saved = {0};
    stage_save(&sync_stage, from->state, &saved);
    Bytes bytes = {saved.data, saved.size - cut};
    void *state = stage_restore(&sync_stage, &(StageSetup){.site = to->site}, bytes, &error);
    buffer_free(&saved);
    if (state) {
        sync_stage.destroy(to->state);
        to->state = state;
        to->time = from->time;
    }
    return state != NULL;
}

static void restoring_changes_nothing(void **unused) {
    (void)unused;
    Rig steady = rig_open("interval: 1h\n"), restored = rig_open("interval: 1h\n");
    Random random = random_stream(2);
    for (int hour = 0; hour < 200; hour++) {
        int64_t in = hour % 17 ? (int64_t)random_below(&random, 30) : NO_COUNT,
                out = random_below(&random, 25);
        assert_near(feed(&restored, in, out), feed(&steady, in, out), 0);
        assert_memory_equal(restored.model.data, steady.model.data, steady.model.size);
        assert_true(move_state(&restored, &restored, 0));
    }
    assert_false(move_state(&steady, &restored, 1));
    rig_close(&steady);
    rig_close(&restored);
}

static void a_new_interval_keeps_the_head_count(void **unused) {
    (void)unused;
    Rig hourly = rig_open("interval: 1h\n"), finer = rig_open("interval: 15m\n");
    feed(&hourly, 40, 10);
    assert_true(move_state(&hourly, &finer, 0));
    assert_near(feed(&finer, 1, 0), 31, 0);
    rig_close(&hourly);
    rig_close(&finer);
}

static void wild_counts_leave_a_sound_model(void **unused) {
    (void)unused;
    const int64_t counts[] = {0, 0, 0, 1, 7, 100000, INT64_MAX, NO_COUNT};
    for (uint64_t seed = 0; seed < 8; seed++) {
        Rig rig = rig_open("interval: 15m\n");
        Random random = random_stream(seed);
        int64_t in = 0, out = 0;
        for (int tick = 0; tick < 1000; tick++) {
            if (random_below(&random, 1 + 10 * (uint32_t)seed) == 0) {
                in = counts[random_below(&random, COUNT_OF(counts))];
                out = counts[random_below(&random, COUNT_OF(counts))];
            }
            assert_true(feed(&rig, in, out) >= 0);
            assert_true(isfinite(usual_entries_ahead(&rig)));
        }
        rig_close(&rig);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reset_is_the_plain_balance),
        cmocka_unit_test(an_outage_does_not_hide_the_reset),
        cmocka_unit_test(clock_changes_reset_once),
        cmocka_unit_test(learned_drift_neither_creeps_nor_sinks),
        cmocka_unit_test(a_holiday_is_a_sunday),
        cmocka_unit_test(missing_is_not_zero),
        cmocka_unit_test(a_silent_gate_is_scaled_and_at_last_retired),
        cmocka_unit_test(a_freak_count_leaves_other_hours_alone),
        cmocka_unit_test(a_repeated_observation_counts_once),
        cmocka_unit_test(restoring_changes_nothing),
        cmocka_unit_test(a_new_interval_keeps_the_head_count),
        cmocka_unit_test(wild_counts_leave_a_sound_model),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
