#include "core/site/distribution_forms.h"

#include <math.h>
#include <stdlib.h>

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

static int ascending(const void *a, const void *b) {
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

static const char *empirical(Distribution *d, Arena *arena) {
    double *sorted = arena_copy(arena, d->values, d->count * sizeof *sorted), sum = 0;
    qsort(sorted, d->count, sizeof *sorted, ascending);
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
    {"constant", DISTRIBUTION_CONSTANT, first_is_mean, {{"value", PARAMETER_VALUE}}, false, false},
    {"exponential", DISTRIBUTION_EXPONENTIAL, first_is_mean, {{"mean", PARAMETER_SIZE}}, false, false},
    {"gamma",
     DISTRIBUTION_GAMMA,
     gamma_by_cv,
     {{"mean", PARAMETER_SIZE}, {"cv", PARAMETER_SPREAD}},
     false,
     false},
    {"gamma",
     DISTRIBUTION_GAMMA,
     gamma_by_sd,
     {{"mean", PARAMETER_SIZE}, {"sd", PARAMETER_SIZE}},
     false,
     false},
    {"gamma",
     DISTRIBUTION_GAMMA,
     gamma_by_shape,
     {{"shape", PARAMETER_SHAPE}, {"mean", PARAMETER_SIZE}},
     false,
     false},
    {"gamma",
     DISTRIBUTION_GAMMA,
     product_is_mean,
     {{"shape", PARAMETER_SHAPE}, {"scale", PARAMETER_SIZE}},
     false,
     true},
    {"erlang",
     DISTRIBUTION_ERLANG,
     gamma_by_shape,
     {{"k", PARAMETER_SOME_COUNT}, {"mean", PARAMETER_SIZE}},
     false,
     false},
    {"normal",
     DISTRIBUTION_NORMAL,
     first_is_mean,
     {{"mean", PARAMETER_VALUE}, {"sd", PARAMETER_SIZE}},
     false,
     false},
    {"normal",
     DISTRIBUTION_NORMAL,
     normal_by_cv,
     {{"mean", PARAMETER_SIZE}, {"cv", PARAMETER_SPREAD}},
     false,
     false},
    {"lognormal",
     DISTRIBUTION_LOGNORMAL,
     lognormal_by_cv,
     {{"mean", PARAMETER_SIZE}, {"cv", PARAMETER_SPREAD}},
     false,
     false},
    {"lognormal",
     DISTRIBUTION_LOGNORMAL,
     lognormal_by_sd,
     {{"mean", PARAMETER_SIZE}, {"sd", PARAMETER_SIZE}},
     false,
     false},
    {"uniform",
     DISTRIBUTION_UNIFORM,
     between,
     {{"min", PARAMETER_VALUE}, {"max", PARAMETER_VALUE}},
     false,
     false},
    {"triangular",
     DISTRIBUTION_TRIANGULAR,
     triangular,
     {{"min", PARAMETER_VALUE}, {"mode", PARAMETER_VALUE}, {"max", PARAMETER_VALUE}},
     false,
     false},
    {"weibull",
     DISTRIBUTION_WEIBULL,
     weibull_by_scale,
     {{"shape", PARAMETER_SHAPE}, {"scale", PARAMETER_SIZE}},
     false,
     true},
    {"weibull",
     DISTRIBUTION_WEIBULL,
     weibull_by_mean,
     {{"shape", PARAMETER_SHAPE}, {"mean", PARAMETER_SIZE}},
     false,
     false},
    {"cauchy",
     DISTRIBUTION_CAUCHY,
     first_is_mean,
     {{"median", PARAMETER_VALUE}, {"scale", PARAMETER_SIZE}},
     false,
     false},
    {"hyperexponential",
     DISTRIBUTION_HYPEREXPONENTIAL,
     hyperexponential_by_cv,
     {{"mean", PARAMETER_SIZE}, {"cv", PARAMETER_SPREAD}},
     false,
     false},
    {"hyperexponential",
     DISTRIBUTION_HYPEREXPONENTIAL,
     mixture,
     {{"means", PARAMETER_SIZES}, {"weights", PARAMETER_WEIGHTS}},
     false,
     false},
    {"discrete",
     DISTRIBUTION_DISCRETE,
     mixture,
     {{"values", PARAMETER_VALUES}, {"weights", PARAMETER_WEIGHTS}},
     false,
     false},
    {"empirical", DISTRIBUTION_EMPIRICAL, empirical, {{"values", PARAMETER_VALUES}}, false, false},
    {"beta",
     DISTRIBUTION_BETA,
     beta_between,
     {{"alpha", PARAMETER_SHAPE},
      {"beta", PARAMETER_SHAPE},
      {"min", PARAMETER_VALUE},
      {"max", PARAMETER_VALUE}},
     false,
     false},
    {"beta", DISTRIBUTION_BETA, beta, {{"alpha", PARAMETER_SHAPE}, {"beta", PARAMETER_SHAPE}}, true, true},
    {"chi-square", DISTRIBUTION_CHI_SQUARE, first_is_mean, {{"df", PARAMETER_SHAPE}}, true, true},
    {"f", DISTRIBUTION_F, fisher, {{"df1", PARAMETER_SHAPE}, {"df2", PARAMETER_SHAPE}}, true, true},
    {"student-t", DISTRIBUTION_STUDENT_T, centred, {{"df", PARAMETER_SHAPE}}, true, true},
    {"bernoulli", DISTRIBUTION_BERNOULLI, first_is_mean, {{"p", PARAMETER_CHANCE}}, true, true},
    {"binomial",
     DISTRIBUTION_BINOMIAL,
     product_is_mean,
     {{"n", PARAMETER_COUNT}, {"p", PARAMETER_CHANCE}},
     true,
     true},
    {"geometric", DISTRIBUTION_GEOMETRIC, geometric, {{"p", PARAMETER_SOME_CHANCE}}, true, true},
    {"hypergeometric",
     DISTRIBUTION_HYPERGEOMETRIC,
     hypergeometric,
     {{"population", PARAMETER_SOME_COUNT}, {"successes", PARAMETER_COUNT}, {"draws", PARAMETER_COUNT}},
     true,
     true},
    {"negative-binomial",
     DISTRIBUTION_NEGATIVE_BINOMIAL,
     negative_binomial,
     {{"n", PARAMETER_SHAPE}, {"p", PARAMETER_SOME_CHANCE}},
     true,
     true},
    {"poisson", DISTRIBUTION_POISSON, first_is_mean, {{"mean", PARAMETER_SHAPE}}, true, true},
    {"uniform-integer",
     DISTRIBUTION_UNIFORM_INTEGER,
     between,
     {{"min", PARAMETER_INTEGER}, {"max", PARAMETER_INTEGER}},
     true,
     true},
    {0},
};
