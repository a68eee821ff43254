#include "core/sim/counts_snapshot.h"
#include "forecast/forecast.h"
#include "schemas/records.h"
#include "tests/support/unit.h"

enum { STEPS = 24, RESET_STEP = 5, ENTRIES = 0, EXITS = 1, OCCUPANCY = 2 };

typedef struct {
    uint64_t seed;
    Instant origin;
    int threads, block, min, max;
    double precision;
} Setup;

static const Setup USUAL = {.seed = 1, .threads = 1, .block = 64, .min = 128, .max = 128, .precision = 0.05};

typedef struct {
    size_t trials;
    Buffer paths;
} Result;

/* A site with 500 present, and about 100 in and out each interval, with evenly spread noise. */
static Buffer model_bytes(void) {
    CountsSnapshot snapshot = {.model = {.occupancy = 500, .exit_gain = 1}};
    CountsSlot slot = {.kept = 1};
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        CountsFlowModel *flow = &snapshot.model.flow[f];
        flow->ceiling = 30;
        flow->unit = 1;
        flow->shape_weight[0] = 0.98F;
        flow->unrest_weight[COUNTS_UNREST_ONE] = 0.95F;
        for (int c = 0; c < COUNTS_NOISE_CLASSES; c++)
            for (int i = 0; i < COUNTS_NOISE_POINTS; i++)
                flow->noise[c][i] = (int16_t)(32 * i - 2032);
        slot.profile[f][COUNTS_BASE] = counts_to_root(100);
    }
    for (int s = 0; s < STEPS; s++) {
        slot.kept = s != RESET_STEP;
        LIST_PUSH(snapshot.slots, slot);
    }
    Buffer bytes = {0};
    Archive archive = archive_saving(&bytes);
    counts_snapshot_archive(&snapshot, &archive);
    free(snapshot.slots.items);
    return bytes;
}

static bool keep(void *context, int topic, const void *body, Error *error) {
    (void)error;
    Result *result = context;
    const Trials *trials = body;
    require(topic == TOPIC_TRIALS && trials->paths.count == 3 && trials->steps == STEPS);
    result->trials = (size_t)trials->trials;
    for (size_t p = 0; p < 3; p++) {
        Floats values = trials->paths.items[p].values;
        buffer_append(&result->paths, values.items, values.count * sizeof(float));
    }
    return true;
}

static bool run_model(Setup setup, Bytes model, Result *result, Error *error) {
    Site site = {
        .name = "hall", .steps = STEPS, .trials = {setup.block, setup.min, setup.max, setup.precision}};
    Pool *pool = pool_create(setup.threads);
    void *state = forecast_stage.create(&(StageSetup){&site, setup.seed, pool}, error);
    Snapshot snapshot = {.site = "hall", .time = setup.origin, .rule = DEFAULT_RULE, .model = model};
    Record record = {.topic = TOPIC_SNAPSHOTS, .body = &snapshot};
    bool done = forecast_stage.process(state, &record, &(Emitter){keep, result}, error);
    forecast_stage.destroy(state);
    pool_destroy(pool);
    return done;
}

static Result run(Setup setup) {
    Error error;
    Result result = {0};
    Buffer model = model_bytes();
    require(run_model(setup, buffer_bytes(&model), &result, &error));
    buffer_free(&model);
    return result;
}

static float value(const Result *result, size_t metric, size_t step, size_t trial) {
    float number;
    size_t place = (metric * STEPS + step) * result->trials + trial;
    memcpy(&number, buffer_text(&result->paths) + place * sizeof number, sizeof number);
    return number;
}

/* Whether the trials that both runs have are the same. */
static bool agree(Setup first, Setup second) {
    Result a = run(first), b = run(second);
    bool same = true;
    for (size_t s = 0; s < STEPS; s++)
        for (size_t t = 0; t < MIN(a.trials, b.trials); t++)
            same &= value(&a, OCCUPANCY, s, t) == value(&b, OCCUPANCY, s, t);
    buffer_free(&a.paths);
    buffer_free(&b.paths);
    return same;
}

static void trials_balance_in_whole_people_and_reset(void **unused) {
    (void)unused;
    Result result = run(USUAL);
    for (size_t t = 0; t < result.trials; t++) {
        float present = 500;
        for (size_t s = 0; s < STEPS; s++) {
            float in = value(&result, ENTRIES, s, t), out = value(&result, EXITS, s, t);
            present = fmaxf(0, (s == RESET_STEP ? 0 : present) + in - out);
            assert_near(value(&result, OCCUPANCY, s, t), present, 0);
            assert_near(in, roundf(in), 0);
        }
    }
    buffer_free(&result.paths);
}

static void stratified_means_hardly_vary(void **unused) {
    (void)unused;
    Result result = run(USUAL);
    for (size_t s = 0; s < STEPS; s++) {
        double sum = 0;
        for (size_t t = 0; t < result.trials; t++)
            sum += value(&result, ENTRIES, s, t);
        /* The noise's variance, 4/3, adds to the mean. Independent draws would err by about 2. */
        assert_near(sum / (double)result.trials, 100 + 4 / 3.0, 0.3);
    }
    buffer_free(&result.paths);
}

static void a_trial_depends_on_its_address_alone(void **unused) {
    (void)unused;
    Setup many = USUAL;
    many.min = many.max = 1000;
    Setup threaded = many, grown = many, reseeded = USUAL, later = USUAL;
    threaded.threads = 3;
    grown.min = grown.block = 50;
    grown.precision = 1e-6;
    reseeded.seed++;
    later.origin += HOUR;
    assert_true(agree(many, USUAL) && agree(many, threaded) && agree(many, grown));
    assert_false(agree(USUAL, reseeded) || agree(USUAL, later));
}

static size_t trials_for(double precision) {
    Result result = run((Setup){.threads = 1, .block = 100, .min = 100, .max = 3050, .precision = precision});
    buffer_free(&result.paths);
    return result.trials;
}

static void trials_grow_in_blocks_until_precise(void **unused) {
    (void)unused;
    assert_int_equal(trials_for(0.2), 100);
    assert_int_equal(trials_for(0.001), 3050);
    assert_in_range(trials_for(0.02), 500, 2500);
    assert_int_equal(trials_for(0.02) % 100, 0);
}

static void a_damaged_snapshot_is_refused_or_harmless(void **unused) {
    (void)unused;
    Error error;
    Buffer model = model_bytes();
    Setup few = USUAL;
    few.min = few.max = 1;
    for (size_t place = 0; place < model.size; place += 3) {
        Result result = {0};
        assert_false(run_model(few, (Bytes){model.data, place}, &result, &error));
        assert_contains(error.message, "snapshot of site hall");
        char sound = model.data[place];
        model.data[place] = 0x5c;
        if (run_model(few, buffer_bytes(&model), &result, &error))
            assert_true(value(&result, OCCUPANCY, STEPS - 1, 0) >= 0);
        model.data[place] = sound;
        buffer_free(&result.paths);
    }
    buffer_free(&model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(trials_balance_in_whole_people_and_reset),
        cmocka_unit_test(stratified_means_hardly_vary),
        cmocka_unit_test(a_trial_depends_on_its_address_alone),
        cmocka_unit_test(trials_grow_in_blocks_until_precise),
        cmocka_unit_test(a_damaged_snapshot_is_refused_or_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
