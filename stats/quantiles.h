/* The mean and the published quantiles of a sample, in time linear in its size. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "schemas/records.h"

typedef struct {
    float mean, least, most;
    /* If every value is whole, each stands for the range within a half of it, and the quantiles
     * are those of the ranges. Rounding gives the usual quantile; the fraction tells how near it
     * is to the next whole number, which the band correction needs. */
    bool whole;
    float at[QUANTILE_COUNT];
} Quantiles;

/* `count` is at least 1, and `scratch` has room for as many values. If a value is not finite, nor is the
 * mean, and the quantiles are not worked out. */
Quantiles quantiles_of(const float *values, size_t count, float *scratch);

/* A band includes its ends, so the usual quantiles of whole numbers hold too much. This moves each end of
 * each band inward to the next value, where that leaves a share outside that is nearer to the stated one. */
void quantiles_tighten(const float *values, size_t count, double quantiles[QUANTILE_COUNT]);
