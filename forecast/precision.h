/* How many trials are enough. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether the standard error of the mean of `values` is at most `precision` times their size: their
 * root mean square, or 1 if that is less. Unlike the mean, that size does not vanish for a metric
 * that is mostly zero, so 1 / precision^2 trials always do. */
bool precision_is_met(const float *values, size_t count, double precision);
