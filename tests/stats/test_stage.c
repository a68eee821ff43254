#include "core/base/random.h"
#include "schemas/records.h"
#include "stats/stats.h"
#include "tests/support/unit.h"

enum { STEPS = 7, TRIALS = 100, Q05 = 0, Q50 = 3, Q90 = 5, Q95 = 6 };

/* One metric, under the rule in force and under another whose trials are the same. */
typedef struct {
    Site site;
    AlertRule alert;
    void *state;
    Instant origin;
    float paths[STEPS * TRIALS];
    ForecastStep steps[STEPS], other_steps[STEPS];
    AlertChance chance;
    Validation validation;
} Rig;

/* Trials are spread evenly over 0 to 99, plus `rise` for each step after the first. */
static Rig *rig_open(float rise) {
    Error error;
    Rig *rig = memory_new(1, sizeof *rig);
    rig->alert = (AlertRule){.name = "full", .metric = "hall.density", .above = 89, .within = MINUTE};
    rig->site = (Site){.name = "hall",
                       .interval = MINUTE,
                       .steps = STEPS,
                       .alerts = {&rig->alert, 1},
                       .validation = {30 * DAY, 0}};
    rig->state = stats_stage.create(&(StageSetup){.site = &rig->site}, &error);
    for (int s = 0; s < STEPS; s++)
        for (int t = 0; t < TRIALS; t++)
            rig->paths[s * TRIALS + t] = (float)(t * 37 % TRIALS) + rise * (float)s;
    return rig;
}

static void rig_close(Rig *rig) {
    stats_stage.destroy(rig->state);
    free(rig);
}

static bool keep(void *context, int topic, const void *body, Error *error) {
    (void)error;
    Rig *rig = context;
    const Forecast *forecast = body;
    if (topic == TOPIC_FORECASTS)
        memcpy(forecast->in_force ? rig->steps : rig->other_steps, forecast->steps.items,
               forecast->steps.count * sizeof(ForecastStep));
    else if (topic == TOPIC_VALIDATION)
        rig->validation = *(const Validation *)body;
    else if (topic == TOPIC_OUTLOOKS)
        rig->chance = ((const Outlook *)body)->chances.items[0];
    return true;
}

static bool tick(Rig *rig, double outcome, Quality quality) {
    Error error;
    Floats values = {rig->paths, COUNT_OF(rig->paths)};
    TrialPaths paths[] = {{"now", "hall.density", values}, {"other", "hall.density", values}};
    MetricValue present = {"hall.density", outcome, outcome, outcome, quality};
    Trials trials = {.site = "hall",
                     .origin = rig->origin += MINUTE,
                     .rule_in_force = "now",
                     .trials = TRIALS,
                     .steps = STEPS,
                     .present = {&present, 1},
                     .paths = {paths, 2}};
    Record record = {.topic = TOPIC_TRIALS, .body = &trials};
    return stats_stage.process(rig->state, &record, &(Emitter){keep, rig}, &error);
}

static void the_chance_counts_each_trial_once(void **unused) {
    (void)unused;
    Rig *rig = rig_open(10);
    require(tick(rig, 42, QUALITY_MEASURED));
    assert_near(rig->chance.value, 42, 0);
    assert_near(rig->chance.probability, 0.1, 1e-9);
    rig->alert.within = 5 * MINUTE;
    require(tick(rig, 42, QUALITY_MISSING));
    assert_near(rig->chance.probability, 0.5, 1e-9);
    assert_int_equal(rig->chance.expected_at, rig->origin + 3 * MINUTE);
    assert_near(rig->chance.peak, 90, 0);
    rig->alert.above = 139;
    require(tick(rig, 42, QUALITY_MISSING));
    assert_near(rig->chance.probability, 0, 0);
    assert_true(rig->chance.expected_at == NO_TIME);
    rig_close(rig);
}

static void narrow_bands_widen_and_chances_follow(void **unused) {
    (void)unused;
    Rig *rig = rig_open(0);
    Random random = random_stream(1);
    int inside[STEPS] = {0};
    for (int t = 0; t < 12000; t++) {
        /* Outcomes range over -20 to 119, where uncorrected bands would hold 65%. */
        double outcome = (double)random_below(&random, 140) - 20;
        for (int s = 0; t >= 8000 && s < STEPS; s++)
            inside[s] +=
                rig->steps[s].quantiles[Q05] <= fmax(outcome, 0) && outcome <= rig->steps[s].quantiles[Q95];
        require(tick(rig, fmax(outcome, 0), QUALITY_MEASURED));
    }
    for (int s = 0; s < STEPS; s++)
        assert_near(inside[s] / 4000.0, 0.92, 0.04);
    assert_memory_equal(rig->steps, rig->other_steps, sizeof rig->steps);
    assert_true(rig->steps[0].quantiles[Q90] > 98);
    rig->alert.above = rig->steps[0].quantiles[Q90];
    require(tick(rig, 0, QUALITY_MISSING));
    assert_near(rig->chance.probability, 0.1, 0.02);
    rig_close(rig);
}

static void what_is_not_measured_corrects_nothing(void **unused) {
    (void)unused;
    Rig *rig = rig_open(0.25F);
    for (int t = 0; t < 300; t++)
        require(tick(rig, 1000, (Quality)(QUALITY_IMPUTED + t % 3)));
    assert_near(rig->steps[1].quantiles[Q50], 50.25, 0);
    assert_near(rig->steps[1].mean, 49.75, 1e-4);
    rig_close(rig);
}

static bool restore(Rig *rig, size_t cut, int steps) {
    Error error;
    Buffer saved = {0};
    stage_save(&stats_stage, rig->state, &saved);
    rig->site.steps = steps;
    Bytes bytes = {saved.data, saved.size - cut};
    void *state = stage_restore(&stats_stage, &(StageSetup){.site = &rig->site}, bytes, &error);
    buffer_free(&saved);
    if (state) {
        stats_stage.destroy(rig->state);
        rig->state = state;
    }
    return state != NULL;
}

static void restoring_changes_nothing(void **unused) {
    (void)unused;
    Rig *steady = rig_open(0.25F), *restored = rig_open(0.25F);
    for (int t = 0; t < 100; t++) {
        require(tick(steady, 3 * t, QUALITY_MEASURED) && tick(restored, 3 * t, QUALITY_MEASURED));
        assert_memory_equal(steady->steps, restored->steps, sizeof steady->steps);
        assert_near(steady->validation.cusum, restored->validation.cusum, 0);
        assert_near(steady->validation.spread, restored->validation.spread, 0);
        assert_true(restore(restored, 0, STEPS));
    }
    assert_false(restore(restored, 1, STEPS));
    assert_true(restored->steps[1].quantiles[Q50] > 51);
    require(restore(restored, 0, 3) && tick(restored, 0, QUALITY_MEASURED));
    assert_near(restored->steps[1].quantiles[Q50], 50.25, 0);
    rig_close(steady);
    rig_close(restored);
}

static void trials_that_are_not_numbers_are_refused(void **unused) {
    (void)unused;
    Rig *rig = rig_open(0);
    rig->paths[5] = NAN;
    assert_false(tick(rig, 0, QUALITY_MEASURED));
    rig->paths[5] = INFINITY;
    assert_false(tick(rig, 0, QUALITY_MEASURED));
    rig_close(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_chance_counts_each_trial_once),
        cmocka_unit_test(narrow_bands_widen_and_chances_follow),
        cmocka_unit_test(what_is_not_measured_corrects_nothing),
        cmocka_unit_test(restoring_changes_nothing),
        cmocka_unit_test(trials_that_are_not_numbers_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
