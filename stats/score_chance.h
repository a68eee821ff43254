/* One alert's probabilities against what happened: Brier score and reliability. */
#pragma once

#include "schemas/records.h"

enum { CHANCE_BIN_COUNT = 10 };

typedef struct {
    int64_t cases, events;
    double probability; /* summed over the cases */
} ChanceBin;

/* Sums; empty when zeroed. Bin b holds probabilities from b/10 to below (b+1)/10, and the last also 1. */
typedef struct {
    int64_t cases, events;
    double squared_error;
    ChanceBin bins[CHANCE_BIN_COUNT];
} ChanceTally;

/* Each is NAN without cases, and the skill also if the event came always or never. */
double chance_tally_brier(const ChanceTally *tally);
double chance_tally_base_rate(const ChanceTally *tally);
double chance_tally_skill(const ChanceTally *tally);

typedef struct {
    ChanceTally tally;
    struct IssuedChance *ring; /* one for each step of the window */
    int64_t window;
    Duration interval;
    double above;
    Instant last_over, last_gap;
} ChanceScore;

ChanceScore chance_score_create(const Site *site, const AlertRule *rule);
void chance_score_free(ChanceScore *score);

/* Each tick's value, NAN unless measured, comes before the probability that is issued at that tick. */
void chance_score_value(ChanceScore *score, Instant time, double value);
void chance_score_issue(ChanceScore *score, Instant origin, double probability);
