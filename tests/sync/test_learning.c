#include "core/base/random.h"
#include "sync/noise.h"
#include "sync/regression.h"
#include "tests/support/unit.h"

static void teach(const Regression *regression, double *sums, double slope, float *weights) {
    Random random = random_stream(1);
    for (int lesson = 0; lesson < 2000; lesson++) {
        float x[] = {1, (float)random_uniform(&random)};
        regression_learn(regression, sums, x, 3 + slope * x[1], 1, weights);
    }
}

static void regression_finds_a_line_and_forgets_it(void **unused) {
    (void)unused;
    const float prior[2] = {0};
    double sums[REGRESSION_SUMS(2)] = {0};
    float weights[2] = {0};
    Regression regression = {2, prior, 1e-3, 0.99, false};
    teach(&regression, sums, 2, weights);
    assert_near(weights[0], 3, 0.01);
    assert_near(weights[1], 2, 0.01);
    teach(&regression, sums, -2, weights);
    assert_near(weights[1], -2, 0.01);
    regression.non_negative = true;
    teach(&regression, sums, -2, weights);
    assert_near(weights[0], 2, 0.1);
    assert_near(weights[1], 0, 0);
}

static void ridge_weighs_the_prior_against_a_lesson(void **unused) {
    (void)unused;
    const float prior = 1, x = 1;
    double sums[REGRESSION_SUMS(1)] = {0};
    float weight = prior;
    regression_learn(&(Regression){1, &prior, 3, 1, false}, sums, &x, 5, 1, &weight);
    assert_near(weight, (3 * 1 + 5) / 4.0, 1e-6);
}

static void noise_is_the_newest_errors(void **unused) {
    (void)unused;
    Noise noise;
    noise_init(&noise);
    for (int i = 0; i < 300; i++)
        noise_add(&noise, i % 2 ? 1e9F : -1e9F);
    for (int i = 0; i < NOISE_WINDOW; i++)
        noise_add(&noise, (float)(i * 77 % NOISE_WINDOW) / NOISE_WINDOW);
    int16_t quantiles[COUNTS_NOISE_POINTS];
    noise_quantiles(&noise, quantiles);
    for (int i = 0; i < COUNTS_NOISE_POINTS; i++)
        assert_near((double)quantiles[i] / COUNTS_NOISE_UNIT, (i + 0.5) / COUNTS_NOISE_POINTS, 0.002);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(regression_finds_a_line_and_forgets_it),
        cmocka_unit_test(ridge_weighs_the_prior_against_a_lesson),
        cmocka_unit_test(noise_is_the_newest_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
