#include "tests/support/unit.h"

#include <gsl/gsl_cdf.h>

#include "core/base/random.h"
#include "stats/score_pair.h"

enum { MOST_DAYS = 365, REPEATS = 2000 };

/* The share of intervals that leave out 0, for daily sums from an AR(1) series around `mean`. */
static double share_significant(size_t count, double correlation, double mean) {
    Random random = random_stream(count);
    int significant = 0;
    for (int r = 0; r < REPEATS; r++) {
        DailySum days[MOST_DAYS];
        double level = 0, total = 0;
        for (size_t d = 0; d < count; d++) {
            double kept = d ? correlation : 0;
            level = kept * level + sqrt(1 - kept * kept) * gsl_cdf_ugaussian_Pinv(random_uniform(&random));
            days[d] = (DailySum){10 * (mean + level), 10};
            total += mean + level;
        }
        significant += fabs(total / (double)count) > score_pair_margin(days, count);
    }
    double share = (double)significant / REPEATS;
    print_message("%zu days, correlation %.1f, mean %.1f: %.1f%% hold 0\n", count, correlation, mean,
                  100 - 100 * share);
    return share;
}

static void intervals_cover_where_days_depend_on_each_other(void **unused) {
    (void)unused;
    assert_near(share_significant(7, 0, 0), 0.05, 0.025);
    assert_near(share_significant(30, 0, 0), 0.05, 0.02);
    /* One that took days as independent would miss 26% of the time at 0.5, and 41% at 0.7. */
    assert_true(share_significant(30, 0.5, 0) < 0.12);
    assert_true(share_significant(120, 0.5, 0) < 0.09);
    assert_true(share_significant(365, 0.7, 0) < 0.09);
}

static void a_real_difference_is_found_but_not_within_a_week(void **unused) {
    (void)unused;
    assert_true(share_significant(120, 0.5, 0.6) > 0.9);
    assert_true(isnan(score_pair_margin((DailySum[6]){{1, 1}}, 6)));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_cover_where_days_depend_on_each_other),
        cmocka_unit_test(a_real_difference_is_found_but_not_within_a_week),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
