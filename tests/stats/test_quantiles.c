#include <gsl/gsl_sort_float.h>

#include "core/base/random.h"
#include "stats/quantiles.h"
#include "tests/support/unit.h"

enum { MOST = 700 };

static void quantiles_are_those_of_the_sorted_sample(void **unused) {
    (void)unused;
    Random random = random_stream(1);
    for (int round = 0; round < 600; round++) {
        float values[MOST], scratch[MOST];
        size_t count = 1 + random_below(&random, MOST);
        double range = pow(10, round % 6), sum = 0;
        bool whole = round % 12 < 6;
        for (size_t i = 0; i < count; i++) {
            double value = range * (pow(random_uniform(&random), 1 + round % 7) - 0.1);
            values[i] = (float)(whole ? floor(value) : value);
            sum += values[i];
        }
        Quantiles quantiles = quantiles_of(values, count, scratch);
        assert_near(quantiles.mean, sum / (double)count, 1e-6 * range);
        gsl_sort_float(values, 1, count);
        for (int q = 0; q < QUANTILE_COUNT; q++) {
            float rank = QUANTILE_LEVELS[q] * (float)count;
            assert_near(quantiles.at[q], values[(size_t)rank], whole ? 0.5 : 0);
        }
    }
}

static void tied_whole_numbers_share_their_range(void **unused) {
    (void)unused;
    float values[] = {3, 3, 3, 4}, scratch[4];
    Quantiles quantiles = quantiles_of(values, 4, scratch);
    assert_true(quantiles.whole);
    assert_near(quantiles.at[3], 2.5 + 2 / 3.0, 1e-6);
    assert_near(quantiles.at[5], 3.5 + 0.6, 1e-6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantiles_are_those_of_the_sorted_sample),
        cmocka_unit_test(tied_whole_numbers_share_their_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
