/* The chance that a metric crosses an alert's limit, in agreement with the corrected bands. */
#pragma once

#include "stats/quantiles.h"

/* One step of one metric: the quantiles of its trials, and the same after correction. */
typedef struct {
    Quantiles raw;
    float corrected[QUANTILE_COUNT];
} StepBands;

typedef struct {
    double probability;
    size_t step; /* the median first crossing among trials that cross, from 1; 0 if none does */
} Crossing;

/* Looks at the first `steps` steps of `values`, which are step-major. `scratch` has room for one
 * number per trial. */
Crossing chance_of_crossing(const float *values, size_t trials, const StepBands *bands, size_t steps,
                            double limit, float *scratch);
