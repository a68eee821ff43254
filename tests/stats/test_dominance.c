#include "tests/support/unit.h"

#include <gsl/gsl_sort_float.h>

#include "core/base/random.h"
#include "stats/dominance.h"
#include "stats/paired.h"

static void cases_worked_on_paper(void **unused) {
    (void)unused;
    static const struct {
        float ours[4], theirs[4];
        Goal goal;
        Dominance dominance;
        double epsilon;
    } cases[] = {
        {{1, 2, 3, 4}, {1, 2, 3, 5}, GOAL_MIN, DOMINANCE_FIRST, 0},
        {{1, 2, 3, 4}, {1, 2, 3, 5}, GOAL_MAX, DOMINANCE_NONE, 1},
        /* The same mean with less spread is safer, whichever way is better. */
        {{2, 2, 3, 3}, {1, 2, 3, 4}, GOAL_MIN, DOMINANCE_SECOND, 0.5},
        {{2, 2, 3, 3}, {1, 2, 3, 4}, GOAL_MAX, DOMINANCE_SECOND, 0.5},
        /* Ahead by 8, 8 and 8, and behind by 1 at the top: the worst case when less is better. */
        {{1, 2, 3, 21}, {9, 10, 11, 20}, GOAL_MIN, DOMINANCE_ALMOST, 1.0 / 25},
        {{9, 10, 11, 20}, {1, 2, 3, 21}, GOAL_MAX, DOMINANCE_SECOND, 1.0 / 25},
        /* A better mean alone is not dominance. */
        {{1, 2, 3, 28}, {9, 10, 11, 20}, GOAL_MIN, DOMINANCE_NONE, 8.0 / 32},
    };
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        Order order = dominance_order(cases[c].ours, cases[c].theirs, 4, cases[c].goal);
        assert_int_equal(dominance_name(order, 0.05), cases[c].dominance);
        assert_near(order.epsilon, cases[c].epsilon, 1e-12);
        order = dominance_order(cases[c].ours, cases[c].ours, 4, cases[c].goal);
        assert_int_equal(dominance_name(order, 0.05), DOMINANCE_TIE);
    }
}

static void sorting_agrees_with_gsl(void **unused) {
    (void)unused;
    Random random = random_stream(1);
    float values[300], expected[300], scratch[300];
    for (size_t count = 0; count <= COUNT_OF(values); count += 15) {
        for (size_t i = 0; i < count; i++)
            values[i] = expected[i] =
                (float)ldexp(random_uniform(&random) - 0.5, (int)random_below(&random, 60) - 30);
        dominance_sort(values, count, scratch);
        gsl_sort_float(expected, 1, count);
        for (size_t i = 0; i < count; i++)
            assert_near(values[i], expected[i], 0);
    }
}

static void paired_figures_worked_on_paper(void **unused) {
    (void)unused;
    const float x[] = {1, NAN, 2, 3}, y[] = {1, 7, 3, 5};
    Paired paired = paired_of((Column){x, 1, 4}, (Column){y, 1, 4});
    assert_int_equal(paired.count, 3);
    assert_near(paired.deviation, 1, 1e-12);
    assert_near(paired.slope, 2, 1e-12);
    assert_near(paired.correlation, 1, 1e-12);
    assert_near(paired.p_less, 2.5 / 3, 1e-12);
    /* t is the root of 3, and with two degrees of freedom p = 1 - t / sqrt(2 + t^2). */
    assert_near(paired.p_value, 1 - sqrt(0.6), 1e-9);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(cases_worked_on_paper),
                                       cmocka_unit_test(sorting_agrees_with_gsl),
                                       cmocka_unit_test(paired_figures_worked_on_paper)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
