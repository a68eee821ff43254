/* A probability distribution as a site file gives it, with its parameters checked. Times are seconds.
 * core/sim/variate.h draws from it. */
#pragma once

#include <stddef.h>

/* Beside each kind are its parameters, in order. */
typedef enum {
    DISTRIBUTION_NONE, /* not given */
    DISTRIBUTION_CONSTANT,
    DISTRIBUTION_EXPONENTIAL,
    DISTRIBUTION_GAMMA,             /* shape, scale */
    DISTRIBUTION_ERLANG,            /* phases, the mean of each */
    DISTRIBUTION_NORMAL,            /* mean, standard deviation */
    DISTRIBUTION_LOGNORMAL,         /* the same, of the logarithm */
    DISTRIBUTION_UNIFORM,           /* min, max */
    DISTRIBUTION_TRIANGULAR,        /* min, mode, max */
    DISTRIBUTION_WEIBULL,           /* shape, scale */
    DISTRIBUTION_CAUCHY,            /* median, scale */
    DISTRIBUTION_HYPEREXPONENTIAL,  /* the lists: means of the branches, and their chances */
    DISTRIBUTION_DISCRETE,          /* the lists */
    DISTRIBUTION_EMPIRICAL,         /* the list of values, in order */
    DISTRIBUTION_BETA,              /* alpha, beta; this kind and all below are counted in `unit` */
    DISTRIBUTION_CHI_SQUARE,        /* degrees of freedom */
    DISTRIBUTION_F,                 /* the two degrees of freedom */
    DISTRIBUTION_STUDENT_T,         /* degrees of freedom */
    DISTRIBUTION_BERNOULLI,         /* p */
    DISTRIBUTION_BINOMIAL,          /* n, p */
    DISTRIBUTION_GEOMETRIC,         /* p */
    DISTRIBUTION_HYPERGEOMETRIC,    /* population, successes, draws */
    DISTRIBUTION_NEGATIVE_BINOMIAL, /* n, p */
    DISTRIBUTION_POISSON,           /* mean */
    DISTRIBUTION_UNIFORM_INTEGER,   /* min, max */
} DistributionKind;

/* May be copied; its lists belong to the site. */
typedef struct {
    DistributionKind kind;
    double mean;         /* or the median, for one that has no mean */
    double parameter[4]; /* for a gamma, the shape and the scale */
    double unit;         /* multiplies a draw, for the kinds from DISTRIBUTION_BETA on */
    double shift;        /* is then added; 0 for a constant and an exponential */
    const double *values;
    const double *cumulative; /* the chance of each value or an earlier one */
    size_t count;
} Distribution;

/* For code that fits times; `cv` is the standard deviation over the mean. With no spread, or no mean,
 * the result is a constant. */
static inline Distribution distribution_gamma(double mean, double cv) {
    if (!(mean > 0 && cv > 1e-6))
        return (Distribution){.kind = DISTRIBUTION_CONSTANT, .mean = mean > 0 ? mean : 0};
    double square = cv < 1e3 ? cv * cv : 1e6;
    return (Distribution){.kind = DISTRIBUTION_GAMMA, .mean = mean, .parameter = {1 / square, mean * square}};
}
