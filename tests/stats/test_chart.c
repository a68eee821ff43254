#include <gsl/gsl_cdf.h>

#include "core/base/random.h"
#include "stats/panel.h"
#include "stats/placing.h"
#include "stats/quantiles.h"
#include "tests/support/unit.h"

static double normal(Random *random) {
    return gsl_cdf_ugaussian_Pinv(fmax(random_uniform(random), 1e-15));
}

/* From R's spc 0.6.7. */
static void run_lengths_are_the_published_ones(void **unused) {
    (void)unused;
    static const double cases[][3] = {
        {0, 499.6, 465.4}, {0.5, 31.3, 38.0}, {1, 10.33, 10.38}, {2, 4.36, 4.01}};
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        assert_near(chart_ewma_run_length(0.1, 2.814, cases[c][0]) / cases[c][1], 1, 0.002);
        assert_near(chart_cusum_run_length(0.5, 5, cases[c][0]) / cases[c][2], 1, 0.002);
    }
}

static void limits_give_the_wanted_run_length(void **unused) {
    (void)unused;
    assert_near(chart_shewhart_limit(370.4), 3, 0.001);
    assert_near(chart_ewma_multiple(0.1, 499.6), 2.814, 0.001);
    assert_near(chart_cusum_limit(0.5, 465.4), 5, 0.001);
    for (int power = 1; power <= 9; power++) {
        double wanted = pow(10, power);
        assert_near(chart_ewma_run_length(0.1, chart_ewma_multiple(0.1, wanted), 0) / wanted, 1, 0.01);
        assert_near(chart_ewma_run_length(0.3, chart_ewma_multiple(0.3, wanted), 0) / wanted, 1, 0.01);
        assert_near(chart_cusum_run_length(0.5, chart_cusum_limit(0.5, wanted), 0) / wanted, 1, 0.01);
    }
}

/* From the NIST/SEMATECH e-Handbook of Statistical Methods. */
static void the_worked_examples_come_out(void **unused) {
    (void)unused;
    static const double smoothed[] = {52.0, 47.0, 53.0, 49.3, 50.1, 47.0, 51.0, 50.1, 51.2, 50.5,
                                      49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1};
    double ewma = 50, limit = 3 * 2.0539 * chart_ewma_deviation(0.3);
    assert_near(50 + limit, 52.5884, 1e-4);
    for (size_t i = 0; i < COUNT_OF(smoothed); i++) {
        ewma = chart_ewma_next(ewma, 0.3, smoothed[i]);
        assert_near(ewma, 50, limit);
    }
    assert_near(ewma, 51.99, 0.005);

    static const double summed[] = {324.925, 324.675, 324.725, 324.350, 325.350, 325.225, 324.125,
                                    324.525, 325.225, 324.600, 324.625, 325.150, 328.325, 327.250};
    Cusum sums = {0};
    for (size_t i = 0; i < COUNT_OF(summed); i++) {
        sums = chart_cusum_next(sums, 0.3175, summed[i] - 325);
        assert_int_equal(fabs(chart_cusum_signed(sums)) > 4.1959, i == 13);
    }
    assert_near(sums.up, 4.94, 0.005);
}

static void right_forecasts_give_standard_scores(void **unused) {
    (void)unused;
    enum { TRIALS = 64, ROUNDS = 4000 };
    Random random = random_stream(1);
    static const double sizes[] = {0.3, 3, 300};
    for (size_t s = 0; s < COUNT_OF(sizes); s++) {
        double sum = 0, squares = 0;
        for (int round = 0; round < ROUNDS; round++) {
            float values[TRIALS + 1];
            for (int t = 0; t <= TRIALS; t++)
                values[t] = (float)fmax(0, rint(sizes[s] * (1 + normal(&random) / 2)));
            double score = placing_of(values, TRIALS, values[TRIALS], random_uniform(&random), true).score;
            sum += score;
            squares += score * score;
        }
        assert_near(sum / ROUNDS, 0, 0.05);
        assert_near(squares / ROUNDS, 1, 0.08);
    }
}

static void distance_beyond_the_trials_counts_only_for_heads(void **unused) {
    (void)unused;
    static const float trials[] = {8, 9, 9, 10, 10, 10, 11, 11, 12};
    assert_true(placing_of(trials, 9, 13, 0.5, true).score < 2);
    assert_true(placing_of(trials, 9, 30, 0.5, true).score > 8);
    assert_true(placing_of(trials, 9, 0, 0.5, true).score < -5);
    assert_near(placing_of(trials, 9, 30, 0.5, false).score, 1.645, 0.001);
}

static bool chart_score(Panel *panel, const PanelLimits *limits, Instant time, double score) {
    Validation record = {.score = score};
    bool before = panel->departed;
    panel_chart(panel, (PanelInput){.began = time, .telling = true, .caution = 1, .limits = limits}, &record);
    return panel->departed && !before;
}

static void correlated_scores_keep_to_the_rate(void **unused) {
    (void)unused;
    PanelLimits limits = panel_limits(1000, false);
    Random random = random_stream(2);
    for (int tenths = 0; tenths <= 6; tenths += 3) {
        Panel panel = {0};
        int episodes = 0;
        double score = 0;
        for (int i = 0; i < 100000; i++) {
            score = 0.1 * tenths * score + normal(&random);
            episodes += chart_score(&panel, &limits, i, score + 0.05 * tenths);
        }
        assert_in_range(episodes, 40, 130);
    }
}

static void a_change_is_found_dated_and_forgotten(void **unused) {
    (void)unused;
    static const struct {
        double mean, deviation;
        DepartureDirection direction;
    } cases[] = {{1.5, 1, DIRECTION_ABOVE}, {-1.5, 1, DIRECTION_BELOW}, {0, 2.2, DIRECTION_SCATTERED}};
    PanelLimits limits = panel_limits(100000, false);
    Random random = random_stream(3);
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        Panel panel = {0};
        for (int i = 0; i < 1000; i++)
            assert_false(chart_score(&panel, &limits, i, normal(&random)));
        for (int i = 1000; i < 1030; i++)
            chart_score(&panel, &limits, i, cases[c].mean + cases[c].deviation * (i % 2 ? 1 : -1));
        assert_true(panel.departed);
        assert_int_equal(panel.direction, cases[c].direction);
        assert_in_range(panel.departure.since, 990, 1002);
        for (int i = 0; i < 40; i++)
            chart_score(&panel, &limits, i, normal(&random));
        assert_false(panel.departed);
    }
}

static void bands_of_whole_numbers_come_near_their_share(void **unused) {
    (void)unused;
    /* 6% are 0 and 6% are 4, so that 0 to 4 holds everything, and 1 to 3 holds 88%. */
    float values[100];
    for (int i = 0; i < 100; i++)
        values[i] = (float)((i >= 6) + (i >= 30) + (i >= 70) + (i >= 94));
    double quantiles[QUANTILE_COUNT] = {0, 1, 1, 2, 3, 3, 4}, wanted[] = {1, 1, 2, 2, 2, 3, 3};
    quantiles_tighten(values, 100, quantiles);
    assert_memory_equal(quantiles, wanted, sizeof wanted);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(run_lengths_are_the_published_ones),
        cmocka_unit_test(limits_give_the_wanted_run_length),
        cmocka_unit_test(the_worked_examples_come_out),
        cmocka_unit_test(right_forecasts_give_standard_scores),
        cmocka_unit_test(distance_beyond_the_trials_counts_only_for_heads),
        cmocka_unit_test(correlated_scores_keep_to_the_rate),
        cmocka_unit_test(a_change_is_found_dated_and_forgotten),
        cmocka_unit_test(bands_of_whole_numbers_come_near_their_share),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
