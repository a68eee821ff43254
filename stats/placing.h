/* Places an outcome among the trials that forecast it, as a normal score: the randomized probability integral
 * transform (Brockwell 2007), extended beyond the farthest trial. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double score; /* standard normal if the outcome is drawn as the trials are */
    double mean;  /* of the trials */
    double tied;  /* the share of trials that equal the outcome */
} Placing;

/* `count` is at least 1, all numbers are finite, and `uniform` is a draw from [0, 1). Only where the metric
 * `counts_heads` does the distance beyond the trials matter: a utilization or a wait leaps when one job comes
 * a moment early, so for those the rank alone is used. */
Placing placing_of(const float *trials, size_t count, float outcome, double uniform, bool counts_heads);
