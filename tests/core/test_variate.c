/* Every family is read as a site file gives it, and its draws are held against its distribution function. */
#include <gsl/gsl_cdf.h>

#include "core/base/numbers.h"
#include "core/sim/variate.h"
#include "core/site/distribution_kind.h"
#include "tests/support/unit.h"

enum { DRAWS = 40000 };

typedef struct {
    Site site;
    Distribution distribution;
    Buffer mistakes;
} Reading;

static bool read_text(Reading *reading, const SettingKind *kind, const char *text) {
    *reading = (Reading){0};
    Mistakes mistakes = {0};
    const Tree *tree = tree_read(&reading->site.arena, (Bytes){text, strlen(text)}, NULL, &mistakes);
    require(tree);
    Binder binder = {.site = &reading->site, .root = tree, .mistakes = &mistakes};
    bool ok = setting_read(&binder, &(Setting){.kind = kind}, tree, &reading->distribution);
    assert_true(ok != mistakes_report(&mistakes, "site.yaml", &reading->mistakes));
    buffer_free(&binder.path);
    return ok;
}

static void reading_free(Reading *reading) {
    arena_free(&reading->site.arena);
    buffer_free(&reading->mistakes);
}

/* Each case: a name, the text, its mean, and the chance of a draw at or below x. */
/* clang-format off */
#define FAMILIES(CASE) \
    CASE(constant, "{constant: 3}", 3, x >= 3) \
    CASE(bare, "-2.5", -2.5, x >= -2.5) \
    CASE(exponential, "{exponential: {mean: 7}}", 7, gsl_cdf_exponential_P(x, 7)) \
    CASE(gamma_by_cv, "{gamma: {mean: 40, cv: 0.5}}", 40, gsl_cdf_gamma_P(x, 4, 10)) \
    CASE(gamma_by_sd, "{gamma: {mean: 4, sd: 8}}", 4, gsl_cdf_gamma_P(x, 0.25, 16)) \
    CASE(gamma_by_shape, "{gamma: {shape: 1, mean: 3}}", 3, gsl_cdf_exponential_P(x, 3)) \
    CASE(gamma_shifted, "{gamma: {shape: 2.5, scale: 2, shift: 1}}", 6, gsl_cdf_gamma_P(x - 1, 2.5, 2)) \
    CASE(erlang, "{erlang: {k: 2, mean: 6}}", 6, gsl_cdf_gamma_P(x, 2, 3)) \
    CASE(long_erlang, "{erlang: {k: 12, mean: 6}}", 6, gsl_cdf_gamma_P(x, 12, 0.5)) \
    CASE(normal, "{normal: {mean: -1, sd: 2}}", -1, gsl_cdf_gaussian_P(x + 1, 2)) \
    CASE(normal_by_cv, "{normal: {mean: 10, cv: 0.2}}", 10, gsl_cdf_gaussian_P(x - 10, 2)) \
    CASE(lognormal, "{lognormal: {mean: 2, cv: 1}}", 2, gsl_cdf_lognormal_P(x, log(2) / 2, sqrt(log(2)))) \
    CASE(lognormal_by_sd, "{lognormal: {mean: 2, sd: 2}}", 2, gsl_cdf_lognormal_P(x, log(2) / 2, sqrt(log(2)))) \
    CASE(uniform, "{uniform: {min: 2, max: 5}}", 3.5, gsl_cdf_flat_P(x, 2, 5)) \
    CASE(triangular, "{triangular: {min: 1, mode: 2, max: 6}}", 3, x < 2 ? pow(x - 1, 2) / 5 : 1 - pow(6 - x, 2) / 20) \
    CASE(weibull, "{weibull: {shape: 2, scale: 2}}", sqrt(M_PI), 1 - exp(-x * x / 4)) \
    CASE(weibull_by_mean, "{weibull: {shape: 0.5, mean: 6}}", 6, 1 - exp(-sqrt(x / 3))) \
    CASE(cauchy, "{cauchy: {median: 5, scale: 2}}", 5, gsl_cdf_cauchy_P(x - 5, 2)) \
    CASE(hyperexponential, "{hyperexponential: {means: [1, 9], weights: [3, 1]}}", 3, 1 - 0.75 * exp(-x) - 0.25 * exp(-x / 9)) \
    CASE(hyperexponential_by_cv, "{hyperexponential: {mean: 3, cv: 1.29099445}}", 3, 1 - 0.75 * exp(-x / 2) - 0.25 * exp(-x / 6)) \
    CASE(discrete, "{discrete: {values: [4, 9, 1, 2], weights: [1, 0, 2, 1]}}", 2, 0.5 * (x >= 1) + 0.25 * (x >= 2) + 0.25 * (x >= 4)) \
    CASE(empirical, "{empirical: {values: [5, 1, 2, 8]}}", 4, x < 1 ? 0 : x < 2 ? x / 4 - 0.125 : x < 8 ? 0.375 + (x - 2) / 12 : 1) \
    CASE(beta, "{beta: {alpha: 0.5, beta: 0.75}}", 0.4, gsl_cdf_beta_P(x, 0.5, 0.75)) \
    CASE(beta_between, "{beta: {alpha: 2, beta: 6, min: 1, max: 5}}", 2, gsl_cdf_beta_P((x - 1) / 4, 2, 6)) \
    CASE(chi_square, "{chi-square: {df: 3, unit: 2}}", 6, gsl_cdf_chisq_P(x / 2, 3)) \
    CASE(fisher, "{f: {df1: 4, df2: 10}}", 1.25, gsl_cdf_fdist_P(x, 4, 10)) \
    CASE(student, "{student-t: {df: 5, shift: 3}}", 3, gsl_cdf_tdist_P(x - 3, 5)) \
    CASE(bernoulli, "{bernoulli: {p: 0.3}}", 0.3, x < 0 ? 0 : x < 1 ? 0.7 : 1) \
    CASE(binomial, "{binomial: {n: 80, p: 0.4}}", 32, gsl_cdf_binomial_P((unsigned)x, 0.4, 80)) \
    CASE(geometric, "{geometric: {p: 0.25}}", 4, 1 - pow(0.75, floor(x))) \
    CASE(hypergeometric, "{hypergeometric: {population: 50, successes: 20, draws: 10}}", 4, x < 0 ? 0 : gsl_cdf_hypergeometric_P((unsigned)x, 20, 30, 10)) \
    CASE(negative_binomial, "{negative-binomial: {n: 3, p: 0.25}}", 9, x < 0 ? 0 : gsl_cdf_negative_binomial_P((unsigned)x, 0.25, 3)) \
    CASE(poisson, "{poisson: 14}", 14, x < 0 ? 0 : gsl_cdf_poisson_P((unsigned)x, 14)) \
    CASE(uniform_integer, "{uniform-integer: {min: -1, max: 4}}", 1.5, (floor(x) + 2) / 6)

#define DEFINE_CHANCE(name, text, mean, chance) static double chance_of_##name(double x) { return chance; }
#define LIST_CASE(name, text, mean, chance) {text, mean, chance_of_##name},
FAMILIES(DEFINE_CHANCE)
/* clang-format on */

/* Kolmogorov and Smirnov's statistic, taken on both sides of each value so that it serves for counts too. */
static double misfit(const Distribution *distribution, double (*chance)(double), Dice seed) {
    double *draws = memory_new(DRAWS, sizeof *draws), worst = 0;
    for (int i = 0; i < DRAWS; i++) {
        draws[i] = variate_draw(distribution, &seed);
        require(isfinite(draws[i]));
    }
    numbers_sort(draws, DRAWS);
    for (int first = 0, end = 0; first < DRAWS; first = end) {
        while (end < DRAWS && draws[end] == draws[first])
            end++;
        double below = chance(nextafter(draws[first], -INFINITY)), up_to = chance(draws[first]);
        require(isfinite(below) && isfinite(up_to));
        worst = fmax(worst, fmax(fabs(below - (double)first / DRAWS), fabs(up_to - (double)end / DRAWS)));
    }
    free(draws);
    return worst * sqrt(DRAWS);
}

/* A right sampler exceeds it once in a thousand seeds. */
static const double LARGEST_MISFIT = 1.95;

static void test_each_family_fits(void **state) {
    (void)state;
    const struct {
        const char *text;
        double mean;
        double (*chance)(double);
    } cases[] = {FAMILIES(LIST_CASE)};
    uint64_t untested = (UINT64_C(2) << DISTRIBUTION_UNIFORM_INTEGER) - 2;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Reading reading;
        if (!read_text(&reading, &KIND_NUMBER_DISTRIBUTION, cases[i].text))
            fail_msg("%s", buffer_text(&reading.mistakes));
        double found = misfit(&reading.distribution, cases[i].chance, i);
        if (found > LARGEST_MISFIT || fabs(reading.distribution.mean - cases[i].mean) > 1e-9)
            fail_msg("%s: misfit %g, mean %g", cases[i].text, found, reading.distribution.mean);
        untested &= ~(UINT64_C(1) << reading.distribution.kind);
        reading_free(&reading);
    }
    assert_int_equal(untested, 0);
}

static void test_a_near_miss_does_not_fit(void **state) {
    (void)state;
    Distribution right = distribution_gamma(40, 0.5), wrong = distribution_gamma(40, 0.55);
    assert_true(misfit(&right, chance_of_gamma_by_cv, 1) < LARGEST_MISFIT);
    assert_true(misfit(&wrong, chance_of_gamma_by_cv, 1) > LARGEST_MISFIT);
    assert_int_equal(distribution_gamma(40, 0).kind, DISTRIBUTION_CONSTANT);
    assert_near(distribution_gamma(NAN, 1).mean, 0, 0);
}

static void test_ziggurat_layers_have_equal_areas(void **state) {
    (void)state;
    const double *e = ZIGGURAT_EXPONENTIAL, *n = ZIGGURAT_NORMAL;
    double e_area = (e[1] + 1) * exp(-e[1]);
    double n_area = n[1] * exp(-n[1] * n[1] / 2) + sqrt(M_PI / 2) * erfc(n[1] / sqrt(2));
    for (int i = 0; i < ZIGGURAT_LAYERS; i++) {
        assert_near(e[i] * (exp(-e[i + 1]) - (i ? exp(-e[i]) : 0)), e_area, 1e-11);
        assert_near(n[i] * (exp(-n[i + 1] * n[i + 1] / 2) - (i ? exp(-n[i] * n[i] / 2) : 0)), n_area, 1e-11);
    }
}

/* The tails have code of their own, and too little weight for a test of the whole to notice. */
static void test_tails_have_their_weight(void **state) {
    (void)state;
    enum { MANY = 4000000 };
    Dice dice = 1;
    int long_waits = 0, above = 0, below = 0;
    for (int i = 0; i < MANY; i++) {
        long_waits += variate_exponential(&dice) > 8.5;
        double x = variate_normal(&dice);
        above += x > 3.8;
        below += x < -3.8;
    }
    double expected = MANY * exp(-8.5);
    assert_near(long_waits, expected, 4 * sqrt(expected));
    expected = MANY * gsl_cdf_ugaussian_Q(3.8);
    assert_near(above, expected, 4 * sqrt(expected));
    assert_near(below, expected, 4 * sqrt(expected));
}

static void test_times_are_usable_at_every_extreme(void **state) {
    (void)state;
    static const char *const texts[] = {"{normal: {mean: 1s, sd: 1h}}",
                                        "{cauchy: {median: 0, scale: 1000d}}",
                                        "{gamma: {mean: 1s, cv: 100}}",
                                        "{weibull: {shape: 0.01, scale: 1d}}",
                                        "{f: {df1: 0.01, df2: 0.01, unit: 1s}}",
                                        "{student-t: {df: 0.01, unit: 1s}}",
                                        "{beta: {alpha: 0.01, beta: 0.01, unit: 1s}}",
                                        "{poisson: {mean: 1000000, unit: 1s}}",
                                        "{geometric: {p: 0.000001, unit: 1s}}",
                                        "{geometric: {p: 1, unit: 1s}}",
                                        "{negative-binomial: {n: 0.01, p: 0.000001, unit: 1s}}",
                                        "{negative-binomial: {n: 2, p: 1, unit: 1s}}",
                                        "{binomial: {n: 1000000, p: 1, unit: 1s}}",
                                        "{binomial: {n: 0, p: 0, unit: 1s}}",
                                        "{hypergeometric: {population: 1, successes: 0, draws: 1, unit: 1s}}",
                                        "{triangular: {min: 1s, mode: 1s, max: 1s}}",
                                        "{hyperexponential: {mean: 1s, cv: 100}}",
                                        "{empirical: [3s]}"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        Reading reading;
        require(read_text(&reading, &KIND_TIME_DISTRIBUTION, texts[i]));
        assert_true(isfinite(reading.distribution.mean));
        Dice dice = i;
        for (int draw = 0; draw < 1000; draw++) {
            double time = variate_time(&reading.distribution, &dice);
            assert_true(time >= 0 && isfinite(time));
            assert_true(variate_time_beyond(&reading.distribution, 60, &dice) >= 60);
        }
        reading_free(&reading);
    }
}

static void test_times_become_seconds(void **state) {
    (void)state;
    static const char *const texts[] = {"1m30s", "{exponential: 1.5m}", "{erlang: {k: 2, mean: 0.025h}}",
                                        "{poisson: {mean: 2, unit: 30s, shift: 30s}}",
                                        "{empirical: [1m, 2m]}"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        Reading reading;
        require(read_text(&reading, &KIND_TIME_DISTRIBUTION, texts[i]));
        assert_near(reading.distribution.mean, 90, 1e-9);
        reading_free(&reading);
    }
}

static void test_mistakes_name_the_cure(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"40", "give it a unit"},
        {"[1s, 2s]", "one distribution"},
        {"{gama: {mean: 1s, cv: 1}}", "did you mean \"gamma\""},
        {"{gamma: {mean: 1s}}", "gamma takes {mean: ..., cv: ...} or"},
        {"{gamma: 1s}", "gamma takes"},
        {"{exponential: {mean: 1s, shift: 1s}}", "exponential takes {mean: ...}"},
        {"{exponential: {mean: 0}}", "above 0"},
        {"{gamma: {mean: 1s, cv: -1}}", "from 0 to 100"},
        {"{gamma: {mean: 1s, cv: nan}}", "not a plain number"},
        {"{gamma: {mean: [1s], cv: 1}}", "single value"},
        {"{erlang: {k: 1.5, mean: 1s}}", "whole number"},
        {"{uniform: {min: 2s, max: 1s}}", "min is above max"},
        {"{triangular: {min: 1s, mode: 4s, max: 3s}}", "mode must lie"},
        {"{poisson: {mean: 3}}", "add a unit"},
        {"{poisson: {mean: 1e300, unit: 1s}}", "out of range"},
        {"{hyperexponential: {mean: 1s, cv: 0.5}}", "use gamma"},
        {"{hypergeometric: {population: 5, successes: 2, draws: 6, unit: 1s}}", "exceed the population"},
        {"{discrete: {values: [1s, 2s], weights: [1]}}", "one for each"},
        {"{discrete: {values: [1s], weights: [0]}}", "above 0"},
        {"{empirical: {values: []}}", "expected a list"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Reading reading;
        assert_false(read_text(&reading, &KIND_TIME_DISTRIBUTION, cases[i][0]));
        assert_contains(buffer_text(&reading.mistakes), cases[i][1]);
        reading_free(&reading);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_each_family_fits),
                                       cmocka_unit_test(test_a_near_miss_does_not_fit),
                                       cmocka_unit_test(test_ziggurat_layers_have_equal_areas),
                                       cmocka_unit_test(test_tails_have_their_weight),
                                       cmocka_unit_test(test_times_are_usable_at_every_extreme),
                                       cmocka_unit_test(test_times_become_seconds),
                                       cmocka_unit_test(test_mistakes_name_the_cure)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
