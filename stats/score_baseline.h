/* What somebody without a model would have forecast, from one metric's last four weeks of outcomes.
 * A baseline sees only what had been measured at the forecast's origin. */
#pragma once

#include "stats/score_loss.h"

typedef enum { BASELINE_LAST_WEEK, BASELINE_USUAL, BASELINE_NO_CHANGE, BASELINE_COUNT } Baseline;

enum { BASELINE_DAYS = 28 };

/* Measured values by the end of their interval, in a ring. Release with history_free. */
typedef struct {
    struct Outcome *ring;
    int64_t size;
    Duration interval;
} History;

History history_create(const Site *site);
void history_add(History *history, Instant time, double value);
void history_free(History *history);

/* One interval's slot on the local clock, on each of the days before it, yesterday first. */
typedef struct {
    Instant ends[BASELINE_DAYS]; /* NO_TIME where the clock skipped it */
    bool alike[BASELINE_DAYS];   /* the same kind of day */
} EarlierSlots;

EarlierSlots baseline_slots(const Site *site, Instant end);

/* The baselines' losses on one outcome. A count of 0 means that the baseline had nothing to go on. */
typedef struct {
    Losses losses[BASELINE_COUNT];
    Instant newest_used; /* by the baselines that look at earlier days */
} BaselineLosses;

#define BASELINE_LOSSES_UNSET ((BaselineLosses){.newest_used = INT64_MAX})

/* Call it for one outcome's origins from the latest to the earliest, starting from BASELINE_LOSSES_UNSET:
 * it keeps what the earlier origin does not change. */
void baseline_score(BaselineLosses *scored, const History *history, const EarlierSlots *slots, Instant origin,
                    double outcome);
