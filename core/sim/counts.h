/* The model of a site with no layout: people move as counts per interval.
 *
 * sync learns a CountsModel and forecast runs it ahead, so both take the model's step from here.
 * Everything is flat and pointer-free, and nothing allocates. The method is described in
 * docs/methods/counts.md. Counts are modelled as roots, z = sqrt(count + 3/8) - sqrt(3/8), whose
 * noise depends little on their size. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { COUNTS_IN, COUNTS_OUT, COUNTS_FLOWS } CountsFlow;

/* The views of what is usual in a time slot. */
typedef enum {
    COUNTS_BASE, /* a blend of the others, from which departures are measured */
    COUNTS_WEEKDAY,
    COUNTS_WEEKDAY_FAST,
    COUNTS_KIND, /* of day: working day, Saturday or Sunday */
    COUNTS_KIND_FAST,
    COUNTS_KIND_SLOW,
    COUNTS_ALL_DAYS,
    COUNTS_NEAR, /* averaged with the neighbouring slots */
    COUNTS_WIDE,
    COUNTS_WEEKDAY_WIDE,
    COUNTS_OTHER_KIND, /* Sunday on a working day, and the reverse */
    COUNTS_HOURLY,     /* the base, plus how this minute departed from it in the last hours */
    COUNTS_PROFILES
} CountsProfile;

enum {
    COUNTS_LEVELS = 13, /* trackers, per flow, of how today departs from a profile */
    COUNTS_DRAIN_LEVELS = 2,
    COUNTS_SHAPE_TERMS = 3,
    COUNTS_NOISE_CLASSES = 4,
    COUNTS_NOISE_POINTS = 128,
    COUNTS_NOISE_UNIT = 1024 /* errors are kept as whole multiples of 1/1024 */
};

/* The terms of a prediction, which is the base plus their weighted sum. */
enum {
    COUNTS_TERM_PROFILES = 0,
    COUNTS_TERM_LEVELS = COUNTS_PROFILES, /* those of entries, then those of exits */
    COUNTS_ENTRY_TERMS = COUNTS_TERM_LEVELS + (COUNTS_FLOWS * COUNTS_LEVELS),
    COUNTS_TERM_DRAIN = COUNTS_ENTRY_TERMS, /* from here on, terms of exits only */
    COUNTS_TERM_ENTERING,
    COUNTS_TERM_STOCK,
    COUNTS_TERM_DRAIN_LEVELS,
    COUNTS_TERMS = COUNTS_TERM_DRAIN_LEVELS + COUNTS_DRAIN_LEVELS
};

/* The terms of the factor by which noise is stronger than the prediction alone suggests. */
enum {
    COUNTS_UNREST_ONE,
    COUNTS_UNREST_SLOT,
    COUNTS_UNREST_FAST,
    COUNTS_UNREST_SLOW,
    COUNTS_UNREST_OTHER, /* the other flow's fast unrest */
    COUNTS_UNREST_TERMS
};

/* What is known of one interval before it begins. */
typedef struct {
    float profile[COUNTS_FLOWS][COUNTS_PROFILES];
    float unrest[COUNTS_FLOWS];
    float leaving_share; /* of those present or entering */
    float kept;          /* 0 if the site is empty as the interval begins, else 1 */
} CountsSlot;

/* One flow's learned parameters and recent past. A level is departure / evidence. */
typedef struct {
    float weight[COUNTS_TERMS];
    float shape_weight[COUNTS_SHAPE_TERMS];
    float unrest_weight[COUNTS_UNREST_TERMS];
    float departure[COUNTS_LEVELS];
    float evidence[COUNTS_LEVELS];
    float fast_unrest, slow_unrest;
    float unit;    /* the root that is a small count at this site: at least 1 */
    float ceiling; /* no prediction is higher, so that feedback in a trial cannot run away */
    int16_t noise[COUNTS_NOISE_CLASSES][COUNTS_NOISE_POINTS]; /* quantiles of scaled errors */
} CountsFlowModel;

typedef struct {
    CountsFlowModel flow[COUNTS_FLOWS];
    float decay[COUNTS_LEVELS];
    float drain_departure[COUNTS_DRAIN_LEVELS];
    float drain_evidence[COUNTS_DRAIN_LEVELS];
    float occupancy;
    float occupancy_variance; /* above 0 after intervals that were not measured */
    float exit_gain;          /* persons who leave for each exit counted */
    float leak;               /* persons written off each interval */
} CountsModel;

/* The part of a step that is the same in every trial. */
typedef struct {
    float profile_term[COUNTS_FLOWS][COUNTS_PROFILES];
    /* A level's term in the prediction of flow f is reach[f][source][level] * departure. */
    float reach[COUNTS_FLOWS][COUNTS_FLOWS][COUNTS_LEVELS];
    /* Then departure becomes decay * departure + load * (z - reference). */
    float load[COUNTS_FLOWS][COUNTS_LEVELS];
    float reference[COUNTS_FLOWS][COUNTS_LEVELS];
} CountsStep;

#define COUNTS_ROOT_OFFSET 0.61237244F /* sqrt(3/8) */
#define COUNTS_PRIOR_EVIDENCE 2.0F     /* holds a level near 0 until some people were expected */
#define COUNTS_FAST_UNREST_RATE 0.25F
#define COUNTS_SLOW_UNREST_RATE 0.03F
#define COUNTS_MOST_UNREST 6.0F

/* Unlike fmaxf and fminf, these compile to one instruction and let loops be vectorized. */
static inline float counts_at_least(float value, float least) {
    return value > least ? value : least;
}

static inline float counts_at_most(float value, float most) {
    return value < most ? value : most;
}

/* Sums that decay for long would become subnormal numbers, which processors handle slowly. */
static inline float counts_flush(float value) {
    return fabsf(value) < 1e-9F ? 0 : value;
}

static inline float counts_to_root(float count) {
    return sqrtf(count + 0.375F) - COUNTS_ROOT_OFFSET;
}

static inline float counts_from_root(float root) {
    return root * (root + (2 * COUNTS_ROOT_OFFSET));
}

static inline float counts_bound(const CountsFlowModel *flow, float prediction) {
    return counts_at_most(counts_at_least(prediction, 0), flow->ceiling);
}

static inline float counts_drain_decay(int level) {
    return level == 0 ? 0.5F : 0.93F;
}

static inline float counts_drain_term(float drain, float departure, float evidence) {
    return drain * departure / (evidence + COUNTS_PRIOR_EVIDENCE);
}

/* The usual size of the error of a prediction: a floor, counting noise, and a share. */
static inline float counts_shape(const CountsFlowModel *flow, float prediction) {
    const float *weight = flow->shape_weight;
    return 0.02F + weight[0] + (weight[1] * prediction / (prediction + flow->unit)) +
           (weight[2] * prediction);
}

static inline float counts_unrest(const CountsFlowModel *flow, float slot, float fast, float other) {
    const float *weight = flow->unrest_weight;
    return 0.05F + weight[COUNTS_UNREST_ONE] + (weight[COUNTS_UNREST_SLOT] * slot) +
           (weight[COUNTS_UNREST_FAST] * fast) + (weight[COUNTS_UNREST_SLOW] * flow->slow_unrest) +
           (weight[COUNTS_UNREST_OTHER] * other);
}

/* Errors near a count of zero are lopsided, so small predictions have noise of their own. */
static inline int counts_noise_class(const CountsFlowModel *flow, float prediction) {
    return (prediction > 0.25F * flow->unit) + (prediction > 0.9F * flow->unit) +
           (prediction > 2.5F * flow->unit);
}

/* The head count at the end of an interval that began with `present`. */
static inline float counts_balance(const CountsModel *model, float present, float entries, float exits) {
    return counts_at_least(present + entries - (model->exit_gain * exits) - model->leak, 0);
}

/* Sets how fast each level forgets, for intervals of this length. */
void counts_set_decays(CountsModel *model, double interval_seconds);

/* Works out the step over `slot`, and moves the levels' evidence past it. */
void counts_begin_step(CountsModel *model, const CountsSlot *slot, CountsStep *step);

/* Whether every number is finite and in its range: the test for bytes read from outside. */
bool counts_model_is_sound(const CountsModel *model);
bool counts_slot_is_sound(const CountsSlot *slot);
