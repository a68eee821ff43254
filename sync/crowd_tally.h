/* The true head count behind the gates' running balance, as a Kalman filter. Each parent has its own mean,
 * and all share the covariance. Flat.
 *
 * The filter observes that: heads = a parent's visitors + dawdling * the passers expected + noise. */
#pragma once

#include <stdbool.h>

enum {
    TALLY_HEADS,
    TALLY_BIAS, /* persons by whom the balance runs ahead, for each who passes through */
    TALLY_DAWDLING,
    TALLY_STATES
};

typedef struct {
    double of[TALLY_STATES];
} TallyMean;

typedef struct {
    double covariance[TALLY_STATES][TALLY_STATES];
    double slips; /* the variance that each person counted adds to the head count */
    double corrections, corrections_variance; /* moving sums, from which `slips` is learned */
} Tally;

static const TallyMean TALLY_FIRST_MEAN = {{[TALLY_DAWDLING] = 1}};

void tally_init(Tally *tally);

/* The head count starts afresh, with this variance. */
void tally_restart(Tally *tally, double variance);

/* An interval has passed. `unseen` is the variance of what was not measured of its balance. */
void tally_advance(Tally *tally, double traffic, double unseen);
void tally_move(TallyMean *mean, double balance, double traffic);

/* How many more are inside than a parent accounts for, and the part of its variance that is the tally's. */
double tally_surplus(const TallyMean *mean, double visitors, double passers);
double tally_variance(const Tally *tally, double passers);

/* Takes an observation with the variance `noise`. Each mean is then to be corrected by the gain returned. */
TallyMean tally_observe(Tally *tally, double passers, double noise);
void tally_correct(TallyMean *mean, const TallyMean *gain, double surplus);

/* Corrections that keep one sign for longer than chance allows show that the counters slip more. `weight`
 * is from 0 to 1. */
void tally_learn(Tally *tally, double correction, double variance, double weight);

bool tally_is_sound(const Tally *tally);
bool tally_mean_is_sound(const TallyMean *mean);
