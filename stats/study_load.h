/* What a study can tell from a model without running it. */
#pragma once

#include "core/sim/model.h"

/* Persons a second that all sources and gates offer. */
double study_arrival_rate(const Model *model);

/* The longest mean time between arrivals or breakdowns, or of a signal's cycle. */
double study_slowest_cycle(const Model *model);

/* Fails, naming the facility, if one is certain to get more work than it can do. Where the flow depends on
 * the state (losses, shortest queues, limits on those inside) it is left out, so only a run can tell. */
bool study_check_loads(const Model *model, Error *error);
