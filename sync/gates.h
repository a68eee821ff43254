/* Each gate's usual share of the traffic, for estimating a site's counts when some gates are silent.
 * Empty when zeroed. */
#pragma once

#include "core/base/names.h"
#include "schemas/records.h"
#include "sync/learner.h"

typedef struct {
    double traffic[COUNTS_FLOWS]; /* moving sums */
    double silence;               /* days since it last reported */
} GateUse;

typedef struct {
    Names names;
    LIST(GateUse) uses; /* numbered as the names */
} Gates;

/* One interval, summed over the gates. */
typedef struct {
    double reported[COUNTS_FLOWS];
    double silent_share[COUNTS_FLOWS]; /* of the usual traffic */
    Quality quality;
    LearnerTrust trust;
} GateTotals;

/* Sums an interval, and learns the shares from it. */
GateTotals gates_take(Gates *gates, const Observation *observation);

/* The site's count of one flow, given what the model expected of it. */
LearnerExpectation gates_estimate(const GateTotals *totals, CountsFlow flow, LearnerExpectation expected);

void gates_archive(Gates *gates, Archive *archive);
void gates_free(Gates *gates);
