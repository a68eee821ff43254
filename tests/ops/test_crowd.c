/* sync and forecast together, on a small site with a layout. */
#include "core/base/random.h"
#include "core/base/text.h"
#include "forecast/forecast.h"
#include "schemas/records.h"
#include "sync/sync.h"
#include "tests/support/unit.h"

#define MORNING ((19723 * DAY) + (8 * HOUR))
#define HALL_NODES                                                                                           \
    "site: hall\ninterval: 5m\nhorizon: 15m\ntrials: {min: 40, max: 40}\nspeed: {constant: 1}\n"             \
    "criteria: {waiting: {goal: min}, utilization: {goal: max}, time_in_system: {goal: min}}\n"              \
    "rules: {one: {}, two: {nodes.desk.servers: 2}, same: {}}\n"                                             \
    "nodes:\n  east: {type: gate, arrivals: {\"00:00\": 240}}\n  west: {type: gate}\n"                       \
    "  desk: {type: facility, servers: 1, service: {exponential: {mean: 50s}}}\n"                            \
    "paths:\n  - {from: east, to: desk, share: 0.25, length: 30}\n"                                          \
    "  - {from: east, to: west, share: 0.75, length: 450}\n  - {from: west, to: east, length: 450}\n"

static const char HALL[] = HALL_NODES "  - {from: desk, to: west, length: 30}\n";
static const char REBUILT[] = HALL_NODES "  - {from: desk, to: east, length: 30}\n";

typedef struct {
    Site *site;
    Pool *pool;
    void *sync, *forecast;
    Buffer model, results; /* of the last tick */
    double queue, walking, waiting[3];
    const char *rule;
} Rig;

static float at(const Trials *trials, const char *metric, size_t index) {
    for (size_t p = 0; p < trials->paths.count; p++)
        if (text_equal(trials->paths.items[p].metric, metric))
            return trials->paths.items[p].values.items[index];
    return NAN;
}

static void check_paths(Rig *rig, const Trials *trials) {
    size_t metrics = rig->site->metrics.count, count = (size_t)trials->trials;
    require(trials->paths.count == 3 * metrics);
    for (size_t p = 0; p < trials->paths.count; p++) {
        Floats values = trials->paths.items[p].values;
        for (size_t i = 0; i < values.count; i++)
            require(isfinite(values.items[i]) && values.items[i] >= 0);
        buffer_append(&rig->results, values.items, values.count * sizeof(float));
        if (p < metrics) /* a rule that changes nothing meets the very same future */
            assert_memory_equal(values.items, trials->paths.items[2 * metrics + p].values.items,
                                values.count * sizeof(float));
    }
    for (size_t i = count; i < 2 * count; i++) {
        float before = at(trials, "occupancy", i - count), after = at(trials, "occupancy", i);
        if (before > 0 && after > 0 && before + at(trials, "entries", i) < 1e6F)
            assert_near(after, before + at(trials, "entries", i) - at(trials, "exits", i), 0);
    }
}

static bool take_trials(void *context, int topic, const void *body, Error *error) {
    (void)error;
    Rig *rig = context;
    const Trials *trials = body;
    require(topic == TOPIC_TRIALS && trials->criteria.count == 9);
    buffer_truncate(&rig->results, 0);
    check_paths(rig, trials);
    memset(rig->waiting, 0, sizeof rig->waiting);
    for (size_t c = 0; c < trials->criteria.count; c++) {
        Floats values = trials->criteria.items[c].values;
        for (size_t i = 0; i < values.count; i++) {
            require(isfinite(values.items[i]));
            rig->waiting[c / 3] += c % 3 == 0 ? values.items[i] : 0;
        }
    }
    rig->rule = trials->rule_in_force;
    return true;
}

static bool forecast(Rig *rig, const Snapshot *snapshot, Error *error) {
    return forecast_stage.process(rig->forecast, &(Record){.topic = TOPIC_SNAPSHOTS, .body = snapshot},
                                  &(Emitter){take_trials, rig}, error);
}

static bool take_snapshot(void *context, int topic, const void *body, Error *error) {
    Rig *rig = context;
    const Snapshot *snapshot = body;
    require(topic == TOPIC_SNAPSHOTS && snapshot->values.count == rig->site->metrics.count);
    for (size_t m = 0; m < snapshot->values.count; m++) {
        const MetricValue *value = &snapshot->values.items[m];
        require(isfinite(value->mean) && value->q05 >= 0 && value->q05 <= value->q95);
        rig->queue = text_equal(value->metric, "desk.queue") ? value->mean : rig->queue;
        rig->walking = text_equal(value->metric, "paths.occupancy") ? value->mean : rig->walking;
    }
    buffer_truncate(&rig->model, 0);
    buffer_append(&rig->model, snapshot->model.data, snapshot->model.size);
    return forecast(rig, snapshot, error);
}

static Rig open_rig(const char *text, int threads) {
    Buffer mistakes = {0};
    Error error;
    Rig rig = {.site = site_parse("hall.yaml", (Bytes){text, strlen(text)}, (TextList){0}, &mistakes),
               .pool = pool_create(threads)};
    if (!rig.site)
        fail_msg("%s", mistakes.data);
    buffer_free(&mistakes);
    rig.sync = sync_stage.create(&(StageSetup){rig.site, 1, rig.pool}, &error);
    rig.forecast = forecast_stage.create(&(StageSetup){rig.site, 1, rig.pool}, &error);
    return rig;
}

static void close_rig(Rig *rig) {
    sync_stage.destroy(rig->sync);
    forecast_stage.destroy(rig->forecast);
    pool_destroy(rig->pool);
    site_free(rig->site);
    buffer_free(&rig->model);
    buffer_free(&rig->results);
}

static void tick(Rig *rig, int number, int64_t in, int64_t out, const char *rule) {
    Quality quality = in == NO_COUNT ? QUALITY_MISSING : QUALITY_MEASURED;
    GateReading gates[] = {{"east", in, 0, quality}, {"west", 0, out, quality}};
    Instant time = MORNING + (5 * MINUTE * number);
    Observation observation = {
        .site = "hall", .time = time, .end = time + (5 * MINUTE), .gates = {gates, 2}, .rule = rule};
    Error error;
    if (!sync_stage.process(rig->sync, &(Record){.topic = TOPIC_OBSERVATIONS, .body = &observation},
                            &(Emitter){take_snapshot, rig}, &error))
        fail_msg("%s", error.message);
}

/* Twenty come in each interval. Fifteen walk for an interval and a half, and a few queue. */
static void warm_up(Rig *rig) {
    static const int EXITS[] = {2, 11, 20, 20, 20, 20, 20, 20};
    tick(rig, -1, 0, 0, NULL);
    for (int t = 0; t < 8; t++)
        tick(rig, t, 20, EXITS[t], NULL);
}

static bool restore(Rig *rig, Bytes saved) {
    Error error;
    void *state = stage_restore(&sync_stage, &(StageSetup){rig->site, 1, rig->pool}, saved, &error);
    if (state) {
        sync_stage.destroy(rig->sync);
        rig->sync = state;
    }
    return state != NULL;
}

static void long_walks_are_not_taken_for_a_queue(void **state) {
    (void)state;
    Rig rig = open_rig(HALL, 1);
    warm_up(&rig);
    assert_near(rig.walking, 23.5, 2.5);
    assert_near(rig.queue, 2, 2);
    require(rig.waiting[1] < rig.waiting[0] / 2);
    close_rig(&rig);
}

static void a_restored_state_on_more_threads_gives_the_same(void **state) {
    (void)state;
    Rig first = open_rig(HALL, 1), second = open_rig(HALL, 3);
    Buffer saved = {0};
    warm_up(&first);
    tick(&first, 8, 20, 18, "two");
    stage_save(&sync_stage, first.sync, &saved);
    require(restore(&second, buffer_bytes(&saved)));
    for (int t = 9; t < 12; t++) {
        tick(&first, t, 25, 21, "no such rule");
        tick(&second, t, 25, 21, NULL);
    }
    assert_string_equal(second.rule, "two");
    require(first.model.size == second.model.size && first.results.size == second.results.size);
    assert_memory_equal(first.model.data, second.model.data, first.model.size);
    assert_memory_equal(first.results.data, second.results.data, first.results.size);
    buffer_free(&saved);
    close_rig(&first);
    close_rig(&second);
}

static void states_and_snapshots_survive_an_edited_layout(void **state) {
    (void)state;
    Rig before = open_rig(HALL, 1), after = open_rig(REBUILT, 1);
    Buffer saved = {0};
    Error error;
    warm_up(&before);
    require(forecast(
        &after, &(Snapshot){.site = "hall", .time = MORNING, .model = buffer_bytes(&before.model)}, &error));
    stage_save(&sync_stage, before.sync, &saved);
    require(restore(&after, buffer_bytes(&saved)));
    tick(&after, 8, 20, 20, NULL);
    assert_near(after.queue, 3, 3);
    buffer_free(&saved);
    close_rig(&before);
    close_rig(&after);
}

static void skipped_ticks_and_absurd_counts_are_got_over(void **state) {
    (void)state;
    Rig rig = open_rig(HALL, 1);
    warm_up(&rig);
    tick(&rig, 40, 20, 20, NULL);
    assert_near(rig.walking, 23.5, 4);
    tick(&rig, 41, NO_COUNT, NO_COUNT, NULL);
    tick(&rig, 42, 20, INT64_MAX, NULL);
    tick(&rig, 43, 3000, 0, NULL);
    require(rig.queue > 500);
    tick(&rig, 44, 0, 3000, NULL);
    for (int t = 45; t < 60; t++)
        tick(&rig, t, 0, 0, NULL);
    assert_near(rig.queue, 0, 0.5);
    close_rig(&rig);
}

static void damage_is_refused_or_harmless(void **state) {
    (void)state;
    Rig rig = open_rig(HALL, 1);
    Buffer saved = {0}, model = {0};
    Random random = random_stream(1);
    Error error;
    warm_up(&rig);
    stage_save(&sync_stage, rig.sync, &saved);
    buffer_append(&model, rig.model.data, rig.model.size);
    require(!restore(&rig, (Bytes){saved.data, saved.size - 1}));
    Snapshot snapshot = {.site = "hall", .time = MORNING, .model = {model.data, model.size - 1}};
    require(!forecast(&rig, &snapshot, &error));
    assert_contains(error.message, "snapshot of site hall");
    snapshot.model.size++;
    for (int round = 0; round < 60; round++) {
        /* The filter's part comes last. */
        char *in_state = saved.data + saved.size - 1 - random_below(&random, 40000);
        char *in_model = model.data + model.size - 1 - random_below(&random, (uint32_t)model.size / 2);
        *in_state ^= 0x55;
        *in_model ^= 0x55;
        if (restore(&rig, buffer_bytes(&saved)))
            tick(&rig, 8, 20, 20, NULL);
        (void)forecast(&rig, &snapshot, &error);
        *in_state ^= 0x55;
        *in_model ^= 0x55;
    }
    buffer_free(&saved);
    buffer_free(&model);
    close_rig(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(long_walks_are_not_taken_for_a_queue),
        cmocka_unit_test(a_restored_state_on_more_threads_gives_the_same),
        cmocka_unit_test(states_and_snapshots_survive_an_edited_layout),
        cmocka_unit_test(skipped_ticks_and_absurd_counts_are_got_over),
        cmocka_unit_test(damage_is_refused_or_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
