/* Learns a CountsModel from one interval after another. Flat, with no pointers.
 *
 * An interval is taken in this order: learner_begin; learner_predict and learner_observe for
 * entries; the same for exits, which depend on the entries; learner_end. */
#pragma once

#include "core/sim/counts.h"
#include "sync/noise.h"
#include "sync/profiles.h"
#include "sync/regression.h"

typedef struct {
    double prediction[REGRESSION_SUMS(COUNTS_TERMS)];
    double shape[REGRESSION_SUMS(COUNTS_SHAPE_TERMS)];
    double unrest[REGRESSION_SUMS(COUNTS_UNREST_TERMS)];
} LearnerSums;

typedef struct {
    CountsModel model;
    double memory, longest_memory; /* of the regressions, in intervals */
    double usual_root[COUNTS_FLOWS];
    double zeros[COUNTS_FLOWS];       /* in a row */
    double since_freak[COUNTS_FLOWS]; /* intervals */
    double doubted_for, day; /* intervals: for which a freak count is still in the head count, and in a day */
    LearnerSums sums[COUNTS_FLOWS];
    Noise noise[COUNTS_FLOWS][COUNTS_NOISE_CLASSES];
} Learner;

/* The interval under way. */
typedef struct {
    CountsSlot slot;
    CountsStep step;
    ProfilesLesson lesson;
    float terms[COUNTS_TERMS];
    float prediction[COUNTS_FLOWS], shape[COUNTS_FLOWS], scale[COUNTS_FLOWS]; /* in roots */
    float count[COUNTS_FLOWS];
    float present; /* at the start */
    float drain;   /* the root of the exits, if the usual share of people leaves */
} LearnerInterval;

typedef struct {
    float mean, variance;
} LearnerExpectation;

/* How far a count can be trusted. */
typedef enum {
    LEARNER_GUESSED,   /* it only moves the head count */
    LEARNER_ESTIMATED, /* it also tells how busy today is */
    LEARNER_MEASURED   /* it also teaches profiles, weights and noise */
} LearnerTrust;

/* `learner` must be zeroed. */
void learner_init(Learner *learner, uint32_t interval_seconds);

void learner_begin(Learner *learner, const CountsSlot *slot, ProfilesTime time, LearnerInterval *interval);
void learner_predict(const Learner *learner, LearnerInterval *interval, CountsFlow flow);

/* The count that the prediction amounts to. */
LearnerExpectation learner_expect(const Learner *learner, const LearnerInterval *interval, CountsFlow flow);

void learner_observe(Learner *learner, LearnerInterval *interval, CountsFlow flow, float count,
                     LearnerTrust trust);

/* Takes the recent past to have been as the profiles now say. */
void learner_forget_levels(Learner *learner);

/* Moves the levels and the head count. `interval->lesson` is then ready for the profiles. */
void learner_end(Learner *learner, LearnerInterval *interval, LearnerTrust trust);
