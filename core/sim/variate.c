#include "core/sim/variate.h"

#include <gsl/gsl_randist.h>
#include <stdbool.h>

static bool is_under(double height, double low, double high, Dice *dice) {
    return low + dice_uniform(dice) * (high - low) < height;
}

double variate_exponential_rim(Dice *dice, unsigned layer, double x) {
    const double *width = ZIGGURAT_EXPONENTIAL;
    while (x >= width[layer + 1]) {
        if (layer == 0)
            return width[1] - log(1 - dice_uniform(dice));
        if (is_under(exp(-x), exp(-width[layer]), exp(-width[layer + 1]), dice))
            break;
        layer = dice_bits(dice) % ZIGGURAT_LAYERS;
        x = dice_uniform(dice) * width[layer];
    }
    return x;
}

static double bell(double x) {
    return exp(-x * x / 2);
}

static double normal_tail(double from, Dice *dice) {
    for (;;) {
        double beyond = variate_exponential(dice) / from;
        if (2 * variate_exponential(dice) >= beyond * beyond)
            return from + beyond;
    }
}

double variate_normal(Dice *dice) {
    const double *width = ZIGGURAT_NORMAL;
    for (;;) {
        uint64_t bits = dice_bits(dice);
        unsigned layer = bits % ZIGGURAT_LAYERS;
        double x = ((double)(int64_t)(bits >> 11) * 0x1p-52 - 1) * width[layer];
        if (fabs(x) < width[layer + 1])
            return x;
        if (layer == 0)
            return copysign(normal_tail(width[1], dice), x);
        if (is_under(bell(x), bell(width[layer]), bell(width[layer + 1]), dice))
            return x;
    }
}

/* Marsaglia and Tsang, "A simple method for generating gamma variables", 2000; for a shape of 1 or more. */
static double gamma_by_cubing(double shape, Dice *dice) {
    double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (;;) {
        double x = variate_normal(dice), root = 1 + c * x;
        if (root <= 0)
            continue;
        double cube = root * root * root, square = x * x, u = dice_uniform(dice);
        if (u < 1 - 0.0331 * square * square || log(u) < square / 2 + d * (1 - cube + log(cube)))
            return d * cube;
    }
}

double variate_gamma(double shape, Dice *dice) {
    if (!(shape > 0 && isfinite(shape)))
        return 0;
    if (shape >= 1)
        return gamma_by_cubing(shape, dice);
    double larger = gamma_by_cubing(shape + 1, dice);
    return larger * exp(-variate_exponential(dice) / shape);
}

static double erlang(double phases, Dice *dice) {
    enum { MOST_SUMMED = 4 };
    if (phases > MOST_SUMMED)
        return variate_gamma(phases, dice);
    double sum = 0;
    for (int phase = (int)phases; phase > 0; phase--)
        sum += variate_exponential(dice);
    return sum;
}

/* A mix of the lesser and the greater of two uniforms (Stein and Keblis, 2009): no root and no branch. */
static double triangular(double min, double mode, double max, Dice *dice) {
    uint64_t bits = dice_bits(dice);
    uint32_t u = (uint32_t)bits, v = (uint32_t)(bits >> 32);
    return min + ((max - mode) * (u < v ? u : v) + (mode - min) * (u < v ? v : u)) * 0x1p-32;
}

static double weighted_value(const Distribution *distribution, Dice *dice) {
    double u = dice_uniform(dice);
    size_t low = 0, high = distribution->count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (u < distribution->cumulative[middle])
            high = middle;
        else
            low = middle + 1;
    }
    return distribution->values[low];
}

/* Each value stands in the middle of its share of the probability, which keeps the sample's mean. */
static double empirical(const double *values, size_t count, Dice *dice) {
    double at = fmax(dice_uniform(dice) * (double)count - 0.5, 0);
    size_t below = (size_t)at;
    if (below + 1 >= count)
        return values[count - 1];
    return values[below] + (at - (double)below) * (values[below + 1] - values[below]);
}

static unsigned long next_bits(void *dice) {
    return (unsigned long)(dice_bits(dice) >> 32);
}

static double next_uniform(void *dice) {
    return dice_uniform(dice);
}

/* GSL reports no errors from these, and the ranges that the site file allows keep each finite. */
static double draw_with_gsl(const Distribution *distribution, Dice *dice) {
    static const gsl_rng_type type = {"dice", UINT32_MAX, 0, sizeof(Dice), NULL, next_bits, next_uniform};
    gsl_rng rng = {.type = &type};
    rng.state = dice;
    const double *p = distribution->parameter;
    double unit = distribution->unit;
    switch (distribution->kind) {
    case DISTRIBUTION_WEIBULL:
        return gsl_ran_weibull(&rng, p[1], p[0]);
    case DISTRIBUTION_CAUCHY:
        return p[0] + gsl_ran_cauchy(&rng, p[1]);
    case DISTRIBUTION_BETA:
        return unit * gsl_ran_beta(&rng, p[0], p[1]);
    case DISTRIBUTION_CHI_SQUARE:
        return unit * gsl_ran_chisq(&rng, p[0]);
    case DISTRIBUTION_F:
        return unit * gsl_ran_fdist(&rng, p[0], p[1]);
    case DISTRIBUTION_STUDENT_T:
        return unit * gsl_ran_tdist(&rng, p[0]);
    case DISTRIBUTION_BERNOULLI:
        return unit * gsl_ran_bernoulli(&rng, p[0]);
    case DISTRIBUTION_BINOMIAL:
        return unit * gsl_ran_binomial(&rng, p[1], (unsigned)p[0]);
    case DISTRIBUTION_GEOMETRIC:
        return unit * gsl_ran_geometric(&rng, p[0]);
    case DISTRIBUTION_HYPERGEOMETRIC:
        return unit * gsl_ran_hypergeometric(&rng, (unsigned)p[1], (unsigned)(p[0] - p[1]), (unsigned)p[2]);
    case DISTRIBUTION_NEGATIVE_BINOMIAL:
        return p[1] < 1 ? unit * gsl_ran_negative_binomial(&rng, p[1], p[0]) : 0;
    case DISTRIBUTION_POISSON:
        return unit * gsl_ran_poisson(&rng, p[0]);
    default:
        return distribution->mean;
    }
}

double variate_draw_any(const Distribution *distribution, Dice *dice) {
    const double *p = distribution->parameter;
    switch (distribution->kind) {
    case DISTRIBUTION_NONE:
    case DISTRIBUTION_CONSTANT:
        return distribution->mean;
    case DISTRIBUTION_EXPONENTIAL:
        return distribution->mean * variate_exponential(dice);
    case DISTRIBUTION_GAMMA:
        return distribution->shift + p[1] * variate_gamma(p[0], dice);
    case DISTRIBUTION_ERLANG:
        return p[1] * erlang(p[0], dice);
    case DISTRIBUTION_NORMAL:
        return p[0] + p[1] * variate_normal(dice);
    case DISTRIBUTION_LOGNORMAL:
        return exp(p[0] + p[1] * variate_normal(dice));
    case DISTRIBUTION_UNIFORM:
        return p[0] + (p[1] - p[0]) * dice_uniform(dice);
    case DISTRIBUTION_TRIANGULAR:
        return triangular(p[0], p[1], p[2], dice);
    case DISTRIBUTION_HYPEREXPONENTIAL: {
        double mean = weighted_value(distribution, dice);
        return mean * variate_exponential(dice);
    }
    case DISTRIBUTION_DISCRETE:
        return weighted_value(distribution, dice);
    case DISTRIBUTION_EMPIRICAL:
        return empirical(distribution->values, distribution->count, dice);
    case DISTRIBUTION_UNIFORM_INTEGER:
        return distribution->shift +
               distribution->unit * (p[0] + floor((p[1] - p[0] + 1) * dice_uniform(dice)));
    default:
        return distribution->shift + draw_with_gsl(distribution, dice);
    }
}

double variate_time_beyond(const Distribution *distribution, double elapsed, Dice *dice) {
    enum { TRIES = 32 };
    if (distribution->kind == DISTRIBUTION_EXPONENTIAL)
        return elapsed + variate_time(distribution, dice);
    double time = 0;
    for (int tries = 0; tries < TRIES; tries++) {
        time = variate_time(distribution, dice);
        if (time >= elapsed)
            return time;
    }
    /* So far out in the tail that the distribution is in doubt: the rest is some part of a usual time. */
    return elapsed + time * dice_uniform(dice);
}
