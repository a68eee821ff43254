#include "core/site/distribution_forms.h"

#include <math.h>

#include "core/base/numbers.h"

static const double LARGEST_MEAN_COUNT = 1e6; /* so that a draw always fits in GSL's 32 bits */

static const char *with_mean(Distribution *d, double mean) {
    d->mean = mean;
    return NULL;
}

static const char *with_pair(Distribution *d, double mean, double first, double second) {
    d->parameter[0] = first;
    d->parameter[1] = second;
    return with_mean(d, mean);
}

static const char *first_is_mean(Distribution *d, Arena *arena) {
    (void)arena;
    return with_mean(d, d->parameter[0]);
}

static const char *product_is_mean(Distribution *d, Arena *arena) {
    (void)arena;
    return with_mean(d, d->parameter[0] * d->parameter[1]);
}

static const char *gamma_by_cv(Distribution *d, Arena *arena) {
    (void)arena;
    *d = distribution_gamma(d->parameter[0], d->parameter[1]);
    return NULL;
}

static const char *gamma_by_sd(Distribution *d, Arena *arena) {
    d->parameter[1] /= d->parameter[0];
    return gamma_by_cv(d, arena);
}

static const char *gamma_by_shape(Distribution *d, Arena *arena) {
    (void)arena;
    const double *p = d->parameter;
    return with_pair(d, p[1], p[0], p[1] / p[0]);
}

static const char *normal_by_cv(Distribution *d, Arena *arena) {
    (void)arena;
    const double *p = d->parameter;
    return with_pair(d, p[0], p[0], p[0] * p[1]);
}

static const char *lognormal_by_cv(Distribution *d, Arena *arena) {
    (void)arena;
    double mean = d->parameter[0], variance = log1p(d->parameter[1] * d->parameter[1]);
    return with_pair(d, mean, log(mean) - variance / 2, sqrt(variance));
}

static const char *lognormal_by_sd(Distribution *d, Arena *arena) {
    d->parameter[1] /= d->parameter[0];
    return lognormal_by_cv(d, arena);
}

static const char *between(Distribution *d, Arena *arena) {
    (void)arena;
    const double *p = d->parameter;
    return p[0] > p[1] ? "min is above max" : with_mean(d, (p[0] + p[1]) / 2);
}

static const char *triangular(Distribution *d, Arena *arena) {
    (void)arena;
    const double *p = d->parameter;
    if (p[0] > p[1] || p[1] > p[2])
        return "the mode must lie from min to max";
    return with_mean(d, (p[0] + p[1] + p[2]) / 3);
}

static const char *weibull_by_scale(Distribution *d, Arena *arena) {
    (void)arena;
    const double *p = d->parameter;
    return with_mean(d, p[1] * tgamma(1 + 1 / p[0]));
}

static const char *weibull_by_mean(Distribution *d, Arena *arena) {
    (void)arena;
    const double *p = d->parameter;
    return with_pair(d, p[1], p[0], p[1] / tgamma(1 + 1 / p[0]));
}

static const char *mixture(Distribution *d, Arena *arena) {
    (void)arena;
    d->mean = 0;
    for (size_t i = 0; i < d->count; i++)
        d->mean += d->values[i] * (d->cumulative[i] - (i ? d->cumulative[i - 1] : 0));
    return NULL;
}

/* Two branches that each carry half of the mean. */
static const char *hyperexponential_by_cv(Distribution *d, Arena *arena) {
    double mean = d->parameter[0], square = d->parameter[1] * d->parameter[1];
    if (square < 1)
        return "cv must be 1 or more; for less spread use gamma";
    double chance = (1 + sqrt((square - 1) / (square + 1))) / 2;
    double means[] = {mean / (2 * chance), mean / (2 * (1 - chance))}, cumulative[] = {chance, 1};
    d->values = arena_copy(arena, means, sizeof means);
    d->cumulative = arena_copy(arena, cumulative, sizeof cumulative);
    d->count = 2;
    return with_mean(d, mean);
}

static const char *empirical(Distribution *d, Arena *arena) {
    double *sorted = arena_copy(arena, d->values, d->count * sizeof *sorted), sum = 0;
    numbers_sort(sorted, d->count);
    for (size_t i = 0; i < d->count; i++)
        sum += sorted[i];
    d->values = sorted;
    return with_mean(d, sum / (double)d->count);
}

static const char *beta(Distribution *d, Arena *arena) {
    (void)arena;
    const double *p = d->parameter;
    return with_mean(d, p[0] / (p[0] + p[1]));
}

static const char *beta_between(Distribution *d, Arena *arena) {
    const double *p = d->parameter;
    if (p[2] >= p[3])
        return "min must be below max";
    d->shift = p[2];
    d->unit = p[3] - p[2];
    return beta(d, arena);
}

/* With 2 degrees of freedom or fewer below the line there is no mean, and the median is approximated. */
static const char *fisher(Distribution *d, Arena *arena) {
    (void)arena;
    const double *p = d->parameter;
    if (p[1] > 2)
        return with_mean(d, p[1] / (p[1] - 2));
    return with_mean(d, pow((1 - 2 / (9 * fmax(p[0], 0.5))) / (1 - 2 / (9 * fmax(p[1], 0.5))), 3));
}

static const char *centred(Distribution *d, Arena *arena) {
    (void)arena;
    return with_mean(d, 0);
}

static const char *geometric(Distribution *d, Arena *arena) {
    (void)arena;
    return with_mean(d, 1 / d->parameter[0]);
}

static const char *hypergeometric(Distribution *d, Arena *arena) {
    (void)arena;
    const double *p = d->parameter;
    if (p[1] > p[0] || p[2] > p[0])
        return "neither successes nor draws can exceed the population";
    return with_mean(d, p[2] * p[1] / p[0]);
}

static const char *negative_binomial(Distribution *d, Arena *arena) {
    (void)arena;
    const double *p = d->parameter;
    double mean = p[0] * (1 - p[1]) / p[1];
    return mean > LARGEST_MEAN_COUNT ? "the mean is above a million; raise p or lower n" : with_mean(d, mean);
}

const DistributionForm DISTRIBUTION_FORMS[] = {
    {"constant", first_is_mean, {{"value", PARAMETER_VALUE}}, DISTRIBUTION_CONSTANT, false, false},
    {"exponential", first_is_mean, {{"mean", PARAMETER_SIZE}}, DISTRIBUTION_EXPONENTIAL, false, false},
    {"gamma",
     gamma_by_cv,
     {{"mean", PARAMETER_SIZE}, {"cv", PARAMETER_SPREAD}},
     DISTRIBUTION_GAMMA,
     false,
     false},
    {"gamma",
     gamma_by_sd,
     {{"mean", PARAMETER_SIZE}, {"sd", PARAMETER_SIZE}},
     DISTRIBUTION_GAMMA,
     false,
     false},
    {"gamma",
     gamma_by_shape,
     {{"shape", PARAMETER_SHAPE}, {"mean", PARAMETER_SIZE}},
     DISTRIBUTION_GAMMA,
     false,
     false},
    {"gamma",
     product_is_mean,
     {{"shape", PARAMETER_SHAPE}, {"scale", PARAMETER_SIZE}},
     DISTRIBUTION_GAMMA,
     false,
     true},
    {"erlang",
     gamma_by_shape,
     {{"k", PARAMETER_SOME_COUNT}, {"mean", PARAMETER_SIZE}},
     DISTRIBUTION_ERLANG,
     false,
     false},
    {"normal",
     first_is_mean,
     {{"mean", PARAMETER_VALUE}, {"sd", PARAMETER_SIZE}},
     DISTRIBUTION_NORMAL,
     false,
     false},
    {"normal",
     normal_by_cv,
     {{"mean", PARAMETER_SIZE}, {"cv", PARAMETER_SPREAD}},
     DISTRIBUTION_NORMAL,
     false,
     false},
    {"lognormal",
     lognormal_by_cv,
     {{"mean", PARAMETER_SIZE}, {"cv", PARAMETER_SPREAD}},
     DISTRIBUTION_LOGNORMAL,
     false,
     false},
    {"lognormal",
     lognormal_by_sd,
     {{"mean", PARAMETER_SIZE}, {"sd", PARAMETER_SIZE}},
     DISTRIBUTION_LOGNORMAL,
     false,
     false},
    {"uniform",
     between,
     {{"min", PARAMETER_VALUE}, {"max", PARAMETER_VALUE}},
     DISTRIBUTION_UNIFORM,
     false,
     false},
    {"triangular",
     triangular,
     {{"min", PARAMETER_VALUE}, {"mode", PARAMETER_VALUE}, {"max", PARAMETER_VALUE}},
     DISTRIBUTION_TRIANGULAR,
     false,
     false},
    {"weibull",
     weibull_by_scale,
     {{"shape", PARAMETER_SHAPE}, {"scale", PARAMETER_SIZE}},
     DISTRIBUTION_WEIBULL,
     false,
     true},
    {"weibull",
     weibull_by_mean,
     {{"shape", PARAMETER_SHAPE}, {"mean", PARAMETER_SIZE}},
     DISTRIBUTION_WEIBULL,
     false,
     false},
    {"cauchy",
     first_is_mean,
     {{"median", PARAMETER_VALUE}, {"scale", PARAMETER_SIZE}},
     DISTRIBUTION_CAUCHY,
     false,
     false},
    {"hyperexponential",
     hyperexponential_by_cv,
     {{"mean", PARAMETER_SIZE}, {"cv", PARAMETER_SPREAD}},
     DISTRIBUTION_HYPEREXPONENTIAL,
     false,
     false},
    {"hyperexponential",
     mixture,
     {{"means", PARAMETER_SIZES}, {"weights", PARAMETER_WEIGHTS}},
     DISTRIBUTION_HYPEREXPONENTIAL,
     false,
     false},
    {"discrete",
     mixture,
     {{"values", PARAMETER_VALUES}, {"weights", PARAMETER_WEIGHTS}},
     DISTRIBUTION_DISCRETE,
     false,
     false},
    {"empirical", empirical, {{"values", PARAMETER_VALUES}}, DISTRIBUTION_EMPIRICAL, false, false},
    {"beta",
     beta_between,
     {{"alpha", PARAMETER_SHAPE},
      {"beta", PARAMETER_SHAPE},
      {"min", PARAMETER_VALUE},
      {"max", PARAMETER_VALUE}},
     DISTRIBUTION_BETA,
     false,
     false},
    {"beta", beta, {{"alpha", PARAMETER_SHAPE}, {"beta", PARAMETER_SHAPE}}, DISTRIBUTION_BETA, true, true},
    {"chi-square", first_is_mean, {{"df", PARAMETER_SHAPE}}, DISTRIBUTION_CHI_SQUARE, true, true},
    {"f", fisher, {{"df1", PARAMETER_SHAPE}, {"df2", PARAMETER_SHAPE}}, DISTRIBUTION_F, true, true},
    {"student-t", centred, {{"df", PARAMETER_SHAPE}}, DISTRIBUTION_STUDENT_T, true, true},
    {"bernoulli", first_is_mean, {{"p", PARAMETER_CHANCE}}, DISTRIBUTION_BERNOULLI, true, true},
    {"binomial",
     product_is_mean,
     {{"n", PARAMETER_COUNT}, {"p", PARAMETER_CHANCE}},
     DISTRIBUTION_BINOMIAL,
     true,
     true},
    {"geometric", geometric, {{"p", PARAMETER_SOME_CHANCE}}, DISTRIBUTION_GEOMETRIC, true, true},
    {"hypergeometric",
     hypergeometric,
     {{"population", PARAMETER_SOME_COUNT}, {"successes", PARAMETER_COUNT}, {"draws", PARAMETER_COUNT}},
     DISTRIBUTION_HYPERGEOMETRIC,
     true,
     true},
    {"negative-binomial",
     negative_binomial,
     {{"n", PARAMETER_SHAPE}, {"p", PARAMETER_SOME_CHANCE}},
     DISTRIBUTION_NEGATIVE_BINOMIAL,
     true,
     true},
    {"poisson", first_is_mean, {{"mean", PARAMETER_SHAPE}}, DISTRIBUTION_POISSON, true, true},
    {"uniform-integer",
     between,
     {{"min", PARAMETER_INTEGER}, {"max", PARAMETER_INTEGER}},
     DISTRIBUTION_UNIFORM_INTEGER,
     true,
     true},
    {0},
};
