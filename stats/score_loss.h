/* How far forecasts were from their outcomes, as sums that can be pooled. Empty when zeroed. */
#pragma once

#include "schemas/records.h"

enum { SCORE_BAND_COUNT = 3 };
static const int SCORE_BAND_PERCENT[SCORE_BAND_COUNT] = {50, 80, 90};

typedef struct {
    double mean;
    double quantiles[QUANTILE_COUNT];
} Prediction;

typedef struct {
    int64_t count;
    double pinball, crps;
    double error;          /* the mean, less the outcome */
    double absolute_error; /* of the median */
    double inside[SCORE_BAND_COUNT];
} Losses;

Losses losses_of(const Prediction *prediction, double outcome);
void losses_add(Losses *total, const Losses *more);

/* The sums divided by the count; NAN if that is 0. */
Losses losses_mean(const Losses *total);
