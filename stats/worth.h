/* One measure for all criteria: asinh(value / scale), signed so that more is better. Well above the scale a
 * difference in worth is a relative change, and below it a share of the scale. It looks at no other rule. */
#pragma once

#include "core/site/site.h"

double worth_of(const Site *site, size_t criterion, double value);

/* The derivative of worth_of. */
double worth_slope(const Site *site, size_t criterion, double value);

/* Whether a criterion is a time, in seconds, rather than a share. */
bool worth_is_time(const Criterion *criterion);
