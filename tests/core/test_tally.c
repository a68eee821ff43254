#include "core/base/random.h"
#include "core/sim/tally.h"
#include "tests/support/unit.h"

static void a_weight_counts_as_repetition(void **unused) {
    (void)unused;
    static const double sample[] = {2, 4, 4, 4, 5, 5, 7, 9},
                        times[][2] = {{2, 1}, {4, 3}, {5, 2}, {7, 1}, {9, 1}};
    Tally plain = {0}, timed = {0};
    for (int i = 0; i < 8; i++)
        tally_add(&plain, 1e9 + sample[i], 1);
    for (int i = 0; i < 5; i++)
        tally_add(&timed, times[i][0], times[i][1]);
    tally_add(&timed, 100, 0);
    tally_add(&timed, NAN, 1);
    assert_near(plain.mean, 1e9 + 5, 1e-6);
    assert_near(tally_deviation(&plain), 2, 1e-6);
    assert_near(timed.mean, 5, 1e-12);
    assert_near(tally_deviation(&timed), 2, 1e-12);
    assert_near(timed.least, 2, 0);
    assert_near(timed.most, 9, 0);
}

static void values_stay_in_their_bins_as_these_widen(void **unused) {
    (void)unused;
    Random random = random_stream(1);
    Tally tally = {0};
    double values[1000];
    for (int i = 0; i < 1000; i++) {
        values[i] = (random_uniform(&random) - 0.4) * pow(1.01, i);
        tally_add(&tally, values[i], 1);
    }
    for (int bin = 0; bin < TALLY_BINS; bin++) {
        int inside = 0;
        for (int i = 0; i < 1000; i++)
            inside +=
                values[i] >= tally_bin_start(&tally, bin) && values[i] < tally_bin_start(&tally, bin + 1);
        assert_near(tally.bins[bin], inside, 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_weight_counts_as_repetition),
        cmocka_unit_test(values_stay_in_their_bins_as_these_widen),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
