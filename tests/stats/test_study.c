#include "stats/study.h"
#include "stats/study_interval.h"
#include "stats/study_walk.h"
#include "tests/support/unit.h"

static void an_interval_is_students_with_the_allowance(void **unused) {
    (void)unused;
    const Ratio parts[] = {{2, 2}, {4, 2}, {6, 2}, {8, 2}, {10, 2}};
    StudyInterval interval = study_interval(parts, 5, 0.95, false);
    assert_near(interval.mean, 3, 1e-12);
    assert_near(interval.half_width, 1.08 * 2.776445 * sqrt(2.5 / 5), 1e-5);
    assert_near(interval.correlation, 0.8, 1e-12);
    assert_false(interval.independent);
    assert_near(study_interval(parts, 5, 0.95, true).half_width, 3 * interval.half_width, 1e-9);
}

static void a_study_can_be_cancelled_and_bounded(void **unused) {
    (void)unused;
    Buffer mistakes = {0};
    Site *site = site_load(FORERUN_SOURCE_DIR "/ops/examples/sites/bank.yaml", (TextList){0}, &mistakes);
    require(site);
    for (StudyMethod method = STUDY_BATCH_MEANS; method <= STUDY_REPLICATIONS; method++) {
        atomic_bool cancel = true;
        StudyRequest request = study_request(site, (Metric){"time_in_system", CRITERION_TIME_IN_SYSTEM, 0});
        request.method = method;
        request.cancel = &cancel;
        request.precision = 1e-4;
        request.most_events = 8000000;
        StudyResult result;
        Error error;
        assert_false(study_run(&request, &result, &error));
        assert_contains(error.message, "cancelled");
        cancel = false;
        assert_true(study_run(&request, &result, &error));
        assert_int_equal(result.ending, STUDY_OUT_OF_WORK);
        assert_in_range(result.events, 6000000, 9000000);
        assert_near(result.mean, 600, 40);
    }
    site_free(site);
    buffer_free(&mistakes);
}

static void each_member_of_a_batch_counts_as_work(void **unused) {
    (void)unused;
    char *path =
        unit_file("coaches.yaml", "site: coaches\n"
                                  "nodes:\n"
                                  "  door: {type: source, every: {exponential: {mean: 60s}}, batch: 1000}\n"
                                  "  desk: {type: server, service: {exponential: {mean: 60s}}}\n"
                                  "  street: {type: sink}\n"
                                  "paths: [{from: door, to: desk}, {from: desk, to: street}]\n");
    Buffer mistakes = {0};
    Site *site = site_load(path, (TextList){0}, &mistakes);
    require(site);
    StudyRequest request = study_request(site, (Metric){"time_in_system", CRITERION_TIME_IN_SYSTEM, 0});
    Model *model = model_create(site);
    StudyWalk walk = {0};
    study_walk_start(&walk, &request, model, "test", 0, 200000);
    assert_false(study_walk_on(&walk, INFINITY, INT64_MAX));
    assert_int_equal(walk.state, WALK_OUT_OF_WORK);
    assert_in_range(walk.sim.totals.entered, 200000, 400000);
    sim_free(&walk.sim);
    model_free(model);
    site_free(site);
    buffer_free(&mistakes);
    free(path);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_interval_is_students_with_the_allowance),
        cmocka_unit_test(a_study_can_be_cancelled_and_bounded),
        cmocka_unit_test(each_member_of_a_batch_counts_as_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
