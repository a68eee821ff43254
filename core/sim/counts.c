#include "core/sim/counts.h"

/* The ways in which a level compares recent counts with a profile. */
typedef enum {
    RATIO,      /* by what share are they above it? */
    DIFFERENCE, /* by how much? */
    LIKENESS    /* how far have they moved from the base towards it? */
} Comparing;

typedef struct {
    Comparing comparing;
    CountsProfile profile;
    float intervals, days; /* the half-life is their sum */
} Level;

static const Level LEVELS[COUNTS_LEVELS] = {
    {RATIO, COUNTS_BASE, 0.7F, 0},
    {RATIO, COUNTS_BASE, 3, 0},
    {RATIO, COUNTS_BASE, 12, 0},
    {RATIO, COUNTS_BASE, 0, 1.5F},
    {DIFFERENCE, COUNTS_BASE, 0.1F, 0},
    {DIFFERENCE, COUNTS_BASE, 2, 0},
    {RATIO, COUNTS_KIND_FAST, 1.5F, 0},
    {RATIO, COUNTS_WEEKDAY_FAST, 1.5F, 0},
    {RATIO, COUNTS_KIND_SLOW, 1.5F, 0},
    {LIKENESS, COUNTS_OTHER_KIND, 0, 0.1F},
    {LIKENESS, COUNTS_WEEKDAY_FAST, 0, 0.25F},
    {LIKENESS, COUNTS_KIND_FAST, 0, 0.25F},
    {RATIO, COUNTS_KIND_SLOW, 0, 0.5F},
};

void counts_set_decays(CountsModel *model, double interval_seconds) {
    for (int k = 0; k < COUNTS_LEVELS; k++) {
        double half_life = LEVELS[k].intervals + LEVELS[k].days * 86400 / interval_seconds;
        model->decay[k] = (float)exp2(-1 / half_life);
    }
}

/* A level is the slope of the departures against this. */
static float direction(const Level *level, const float *profile) {
    if (level->comparing == DIFFERENCE)
        return 1;
    return profile[level->profile] - (level->comparing == LIKENESS ? profile[COUNTS_BASE] : 0);
}

static void begin_level(CountsModel *model, const CountsSlot *slot, int source, int k, CountsStep *step) {
    const Level *level = &LEVELS[k];
    float *evidence = &model->flow[source].evidence[k];
    float inverse = level->comparing == DIFFERENCE ? 1 : 1 / (*evidence + COUNTS_PRIOR_EVIDENCE);
    for (int f = 0; f < COUNTS_FLOWS; f++)
        step->reach[f][source][k] = direction(level, slot->profile[f]) * inverse;
    float load = direction(level, slot->profile[source]);
    step->load[source][k] = load;
    step->reference[source][k] =
        slot->profile[source][level->comparing == LIKENESS ? COUNTS_BASE : level->profile];
    *evidence = counts_flush(model->decay[k] * *evidence + load * load);
}

void counts_begin_step(CountsModel *model, const CountsSlot *slot, CountsStep *step) {
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        float base = slot->profile[f][COUNTS_BASE];
        for (int p = 0; p < COUNTS_PROFILES; p++)
            step->profile_term[f][p] = p == COUNTS_BASE ? base : slot->profile[f][p] - base;
        for (int k = 0; k < COUNTS_LEVELS; k++)
            begin_level(model, slot, f, k, step);
    }
}

#define LARGEST 1e18F

static bool all_within(const float *values, size_t count, float least, float most) {
    bool within = true;
    for (size_t i = 0; i < count; i++)
        within = within && values[i] >= least && values[i] <= most;
    return within;
}

static bool is_amount(float value) {
    return all_within(&value, 1, 0, LARGEST);
}

static bool flow_is_sound(const CountsFlowModel *flow) {
    return all_within(flow->weight, COUNTS_TERMS, -LARGEST, LARGEST) &&
           all_within(flow->shape_weight, COUNTS_SHAPE_TERMS, 0, LARGEST) &&
           all_within(flow->unrest_weight, COUNTS_UNREST_TERMS, 0, LARGEST) &&
           all_within(flow->departure, COUNTS_LEVELS, -LARGEST, LARGEST) &&
           all_within(flow->evidence, COUNTS_LEVELS, 0, LARGEST) && is_amount(flow->fast_unrest) &&
           is_amount(flow->slow_unrest) && is_amount(flow->ceiling) && all_within(&flow->unit, 1, 1, LARGEST);
}

bool counts_model_is_sound(const CountsModel *model) {
    return flow_is_sound(&model->flow[COUNTS_IN]) && flow_is_sound(&model->flow[COUNTS_OUT]) &&
           all_within(model->decay, COUNTS_LEVELS, 0, 1) &&
           all_within(model->drain_departure, COUNTS_DRAIN_LEVELS, -LARGEST, LARGEST) &&
           all_within(model->drain_evidence, COUNTS_DRAIN_LEVELS, 0, LARGEST) &&
           is_amount(model->occupancy) && is_amount(model->occupancy_variance) &&
           is_amount(model->exit_gain) && is_amount(model->leak);
}

bool counts_slot_is_sound(const CountsSlot *slot) {
    return all_within(slot->profile[COUNTS_IN], COUNTS_PROFILES, 0, LARGEST) &&
           all_within(slot->profile[COUNTS_OUT], COUNTS_PROFILES, 0, LARGEST) &&
           all_within(slot->unrest, COUNTS_FLOWS, 0, LARGEST) && is_amount(slot->leaving_share) &&
           all_within(&slot->kept, 1, 0, 1);
}
