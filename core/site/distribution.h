/* A probability distribution as a site file gives it, with its parameters checked. Times are seconds.
 * core/sim/variate.h draws from it. */
#pragma once

#include <stddef.h>

typedef enum {
    DISTRIBUTION_NONE, /* not given */
    DISTRIBUTION_CONSTANT,
    DISTRIBUTION_EXPONENTIAL,
    DISTRIBUTION_GAMMA,
} DistributionKind;

/* May be copied; its lists belong to the site. */
typedef struct {
    DistributionKind kind;
    double mean;         /* or the median, for one that has no mean */
    double parameter[4]; /* for a gamma, the shape and the scale */
} Distribution;
