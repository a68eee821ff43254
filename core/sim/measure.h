/* Reading metrics and criteria off a running Sim. Totals count from the start, or from the last reset. */
#pragma once

#include "core/sim/sim.h"

/* Those of consecutive periods add up, and their mean is sum / weight. */
typedef struct {
    double sum, weight;
} Ratio;

/* Over the period: head counts weighted by time, waits by persons, and entries and exits as a count for
 * each interval of the site. */
Ratio measure_over_period(const Sim *sim, Metric metric);

/* As it is published at a tick: head counts and densities as they are now; the rest over the period, or 0 if
 * nobody came. */
double measure_now(const Sim *sim, Metric metric);
void measure_reset(Sim *sim);
