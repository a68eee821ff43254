/* Making an ensemble of parents small enough to publish. */
#pragma once

#include "core/sim/crowd_ensemble.h"
#include "schemas/records.h"

/* The mean and the band of one value from each parent. Sorts `values`. */
MetricValue crowd_summarize(Metric metric, float *values, size_t count);

/* Replaces `into` with a few parents, evenly spread from the emptiest to the fullest. */
void crowd_thin(CrowdEnsemble *into, const CrowdEnsemble *from, Dice *dice);
