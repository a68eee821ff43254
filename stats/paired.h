/* Statistics of two columns whose trials are pairs. A pair with a NAN in it is left out. */
#pragma once

#include "stats/stacks.h"

typedef struct {
    size_t count;
    double mean, other_mean; /* NAN, like all below, without enough pairs or spread */
    double deviation;        /* of the first column */
    double correlation;
    double slope;   /* of the second column on the first, by least squares */
    double p_value; /* of the two-sided paired t-test; 1 without two pairs */
    double p_less;  /* the share of pairs in which the first is less; an equal pair counts half */
    double p_more;
} Paired;

Paired paired_of(Column column, Column other);

/* The two-sided p-value of a mean of `count` values that has this standard error. */
double paired_p_value(double mean, double standard_error, double count);

/* Wilson's 95% interval for a share of `count`. */
void paired_interval(double share, size_t count, double *low, double *high);
