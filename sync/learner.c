#include "sync/learner.h"

#include <string.h>

#define HALF_LIFE_SECONDS (30 * 86400.0)
#define LEAST_HALF_LIFE 1000.0 /* intervals: forty weights need that many lessons */
#define USUAL_UNITS 5          /* in the mean root of a busy site */
#define FIRST_MEMORY 10.0
#define PREDICTION_RIDGE 25.0
#define NOISE_RIDGE 3.0
#define IDLE_AFTER 3       /* zeros in a row */
#define FREAK 0.6F         /* of the ceiling */
#define FREAK_MEMORY 100.0 /* intervals, before which no count is a freak */
#define OUTLIER 2.5F       /* scaled errors beyond this count for less (Huber) */

enum { ENTRY_LEVELS = COUNTS_TERM_LEVELS, EXIT_LEVELS = COUNTS_TERM_LEVELS + COUNTS_LEVELS };

static const float PREDICTION_PRIOR[COUNTS_FLOWS][COUNTS_TERMS] = {
    [COUNTS_IN] = {[COUNTS_NEAR] = 0.3F,
                   [ENTRY_LEVELS] = 0.3F,
                   [ENTRY_LEVELS + 1] = 0.3F,
                   [ENTRY_LEVELS + 2] = 0.2F,
                   [ENTRY_LEVELS + 3] = 0.1F},
    [COUNTS_OUT] = {[COUNTS_NEAR] = 0.15F,
                    [EXIT_LEVELS] = 0.1F,
                    [EXIT_LEVELS + 1] = 0.15F,
                    [EXIT_LEVELS + 2] = 0.1F,
                    [COUNTS_TERM_DRAIN] = 0.6F,
                    [COUNTS_TERM_DRAIN_LEVELS] = 0.1F,
                    [COUNTS_TERM_DRAIN_LEVELS + 1] = 0.2F},
};
static const float SHAPE_PRIOR[COUNTS_SHAPE_TERMS] = {0.15F, 0.3F, 0.05F};
static const float UNREST_PRIOR[COUNTS_UNREST_TERMS] = {0.1F, 0.3F, 0.2F, 0.3F, 0.05F};

void learner_init(Learner *learner, uint32_t interval_seconds) {
    CountsModel *model = &learner->model;
    counts_set_decays(model, interval_seconds);
    model->exit_gain = 1;
    learner->memory = FIRST_MEMORY;
    learner->day = 86400.0 / interval_seconds;
    learner->longest_memory = fmax(HALF_LIFE_SECONDS / interval_seconds, LEAST_HALF_LIFE) / log(2);
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        CountsFlowModel *flow = &model->flow[f];
        memcpy(flow->weight, PREDICTION_PRIOR[f], sizeof flow->weight);
        memcpy(flow->shape_weight, SHAPE_PRIOR, sizeof flow->shape_weight);
        memcpy(flow->unrest_weight, UNREST_PRIOR, sizeof flow->unrest_weight);
        flow->unit = flow->fast_unrest = flow->slow_unrest = 1;
        for (int c = 0; c < COUNTS_NOISE_CLASSES; c++) {
            noise_init(&learner->noise[f][c]);
            noise_quantiles(&learner->noise[f][c], flow->noise[c]);
        }
    }
}

void learner_begin(Learner *learner, const CountsSlot *slot, ProfilesTime time, LearnerInterval *interval) {
    *interval = (LearnerInterval){
        .slot = *slot, .lesson.time = time, .present = slot->kept * learner->model.occupancy};
    learner->doubted_for = slot->kept > 0 ? fmax(learner->doubted_for - 1, 0) : 0;
    counts_begin_step(&learner->model, slot, &interval->step);
}

/* Memory grows with age, so that the poor lessons of the first days soon count for little. */
static double decay_of(const Learner *learner) {
    return 1 - 1 / fmax(learner->memory, FIRST_MEMORY);
}

static int term_count(CountsFlow flow) {
    return flow == COUNTS_IN ? COUNTS_ENTRY_TERMS : COUNTS_TERMS;
}

static void set_exit_terms(const CountsModel *model, LearnerInterval *interval) {
    const CountsSlot *slot = &interval->slot;
    float *terms = interval->terms;
    float entering = interval->lesson.root[COUNTS_IN];
    float available = interval->present + interval->count[COUNTS_IN];
    interval->lesson.available = available;
    interval->drain = counts_to_root(slot->leaving_share * available);
    terms[COUNTS_TERM_DRAIN] = interval->drain - slot->profile[COUNTS_OUT][COUNTS_BASE];
    terms[COUNTS_TERM_ENTERING] = entering - slot->profile[COUNTS_IN][COUNTS_BASE];
    terms[COUNTS_TERM_STOCK] = counts_to_root(available) - interval->drain;
    for (int k = 0; k < COUNTS_DRAIN_LEVELS; k++) {
        terms[COUNTS_TERM_DRAIN_LEVELS + k] =
            counts_drain_term(interval->drain, model->drain_departure[k], model->drain_evidence[k]);
    }
}

void learner_predict(const Learner *learner, LearnerInterval *interval, CountsFlow flow) {
    const CountsModel *model = &learner->model;
    const CountsFlowModel *own = &model->flow[flow];
    memcpy(interval->terms, interval->step.profile_term[flow], COUNTS_PROFILES * sizeof(float));
    for (int source = 0; source < COUNTS_FLOWS; source++) {
        for (int k = 0; k < COUNTS_LEVELS; k++) {
            interval->terms[COUNTS_TERM_LEVELS + (source * COUNTS_LEVELS) + k] =
                interval->step.reach[flow][source][k] * model->flow[source].departure[k];
        }
    }
    if (flow == COUNTS_OUT)
        set_exit_terms(model, interval);
    float sum = interval->slot.profile[flow][COUNTS_BASE];
    for (int i = 0; i < term_count(flow); i++)
        sum += own->weight[i] * interval->terms[i];
    interval->prediction[flow] = counts_bound(own, sum);
    interval->shape[flow] = counts_shape(own, interval->prediction[flow]);
    interval->scale[flow] =
        interval->shape[flow] *
        counts_unrest(own, interval->slot.unrest[flow], own->fast_unrest, model->flow[1 - flow].fast_unrest);
}

LearnerExpectation learner_expect(const Learner *learner, const LearnerInterval *interval, CountsFlow flow) {
    float prediction = interval->prediction[flow];
    float scale = interval->scale[flow] / COUNTS_NOISE_UNIT;
    const int16_t *noise =
        learner->model.flow[flow].noise[counts_noise_class(&learner->model.flow[flow], prediction)];
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < COUNTS_NOISE_POINTS; i++) {
        double count = counts_from_root(counts_at_least(prediction + (scale * (float)noise[i]), 0));
        sum += count;
        squares += count * count;
    }
    double mean = sum / COUNTS_NOISE_POINTS;
    double variance = fmax((squares / COUNTS_NOISE_POINTS) - (mean * mean), 0);
    return (LearnerExpectation){(float)mean, (float)variance};
}

static float error_in_people(const CountsFlowModel *flow, float prediction) {
    return 2 * (prediction + COUNTS_ROOT_OFFSET) * counts_shape(flow, prediction);
}

static void learn_prediction(Learner *learner, const LearnerInterval *interval, CountsFlow flow,
                             float error) {
    float scale = interval->scale[flow];
    float shape = interval->shape[flow];
    double importance = OUTLIER / counts_at_least(fabsf(error) / scale, OUTLIER) / (scale * shape);
    /* An error in roots is more people in a busy interval, so those count for more. */
    const CountsFlowModel *own = &learner->model.flow[flow];
    float busy = 1.5F * (float)learner->usual_root[flow] + 1;
    importance *= sqrtf(error_in_people(own, interval->prediction[flow]) / error_in_people(own, busy));
    Regression regression = {term_count(flow), PREDICTION_PRIOR[flow], PREDICTION_RIDGE, decay_of(learner),
                             false};
    regression_learn(&regression, learner->sums[flow].prediction, interval->terms,
                     interval->lesson.root[flow] - interval->slot.profile[flow][COUNTS_BASE], importance,
                     learner->model.flow[flow].weight);
}

static void learn_error(Learner *learner, const LearnerInterval *interval, CountsFlow flow, float error) {
    CountsFlowModel *own = &learner->model.flow[flow];
    int noise_class = counts_noise_class(own, interval->prediction[flow]);
    noise_add(&learner->noise[flow][noise_class], error / interval->scale[flow]);
    noise_quantiles(&learner->noise[flow][noise_class], own->noise[noise_class]);
}

/* Zeros that were expected say nothing of how large errors are when people come. If they taught the size of
 * the noise it would shrink all night, and the morning's errors would be huge multiples of it. */
static bool is_idle(const Learner *learner, const LearnerInterval *interval, CountsFlow flow) {
    return learner->zeros[flow] > fmin(IDLE_AFTER, learner->memory - FIRST_MEMORY) &&
           counts_noise_class(&learner->model.flow[flow], interval->prediction[flow]) == 0;
}

static void learn_noise(Learner *learner, LearnerInterval *interval, CountsFlow flow, float error) {
    CountsFlowModel *own = &learner->model.flow[flow];
    float prediction = interval->prediction[flow];
    float shape = interval->shape[flow];
    float unrest = counts_at_most(fabsf(error) / shape, COUNTS_MOST_UNREST);

    const float shape_terms[] = {1, prediction / (prediction + own->unit), prediction};
    Regression regression = {COUNTS_SHAPE_TERMS, SHAPE_PRIOR, NOISE_RIDGE, decay_of(learner), true};
    regression_learn(&regression, learner->sums[flow].shape, shape_terms, unrest * shape, 1 / (shape * shape),
                     own->shape_weight);

    const float unrest_terms[] = {1, interval->slot.unrest[flow], own->fast_unrest, own->slow_unrest,
                                  learner->model.flow[1 - flow].fast_unrest};
    regression = (Regression){COUNTS_UNREST_TERMS, UNREST_PRIOR, NOISE_RIDGE, decay_of(learner), true};
    regression_learn(&regression, learner->sums[flow].unrest, unrest_terms, unrest, 1, own->unrest_weight);

    own->fast_unrest = counts_flush(own->fast_unrest + COUNTS_FAST_UNREST_RATE * (unrest - own->fast_unrest));
    own->slow_unrest = counts_flush(own->slow_unrest + COUNTS_SLOW_UNREST_RATE * (unrest - own->slow_unrest));
    interval->lesson.unrest[flow] = unrest;
}

/* A lone count far above all before it. If the next is as high, that one is believed. */
static bool is_freak(const Learner *learner, const LearnerInterval *interval, CountsFlow flow, float root) {
    return learner->memory > FREAK_MEMORY && learner->since_freak[flow] > 2 &&
           root > FREAK * learner->model.flow[flow].ceiling &&
           root > interval->prediction[flow] + 2 * COUNTS_MOST_UNREST * interval->scale[flow];
}

void learner_observe(Learner *learner, LearnerInterval *interval, CountsFlow flow, float count,
                     LearnerTrust trust) {
    float root = counts_to_root(count);
    interval->count[flow] = count;
    interval->lesson.root[flow] = root;
    if (trust == LEARNER_GUESSED) {
        /* With no news, the levels follow their own prediction and ease back to the usual. */
        interval->lesson.root[flow] =
            0.95F * interval->prediction[flow] + 0.05F * interval->slot.profile[flow][COUNTS_BASE];
        return;
    }
    CountsFlowModel *own = &learner->model.flow[flow];
    learner->zeros[flow] = count > 0 ? 0 : learner->zeros[flow] + 1;
    learner->since_freak[flow]++;
    if (is_freak(learner, interval, flow, root)) {
        interval->lesson.root[flow] = interval->prediction[flow] + OUTLIER * interval->scale[flow];
        interval->lesson.unrest[flow] = OUTLIER;
        learner->since_freak[flow] = 0;
        learner->doubted_for = learner->day;
        own->ceiling = counts_at_most(1.2F * own->ceiling, (2 * root) + 10); /* in case it comes back */
        return;
    }
    /* The first count of all has no prediction to be compared with. */
    if (own->ceiling == 0) {
        for (int k = 0; k < COUNTS_LEVELS; k++)
            interval->step.reference[flow][k] = root;
        interval->lesson.unrest[flow] = 1;
    } else if (flow == COUNTS_OUT && learner->doubted_for > 0) {
        /* The error is that of the head count, not of the model. */
        interval->lesson.unrest[flow] = interval->slot.unrest[flow];
    } else if (trust == LEARNER_MEASURED) {
        float error = root - interval->prediction[flow];
        learn_error(learner, interval, flow, error);
        interval->lesson.unrest[flow] = 0;
        if (!is_idle(learner, interval, flow)) {
            learn_prediction(learner, interval, flow, error);
            learn_noise(learner, interval, flow, error);
        }
        learner->usual_root[flow] += (1 - decay_of(learner)) * (root - learner->usual_root[flow]);
        own->unit = counts_at_least((float)learner->usual_root[flow] / USUAL_UNITS, 1);
    }
    own->ceiling = counts_at_least(own->ceiling, (2 * root) + 10);
}

void learner_forget_levels(Learner *learner) {
    CountsModel *model = &learner->model;
    for (int f = 0; f < COUNTS_FLOWS; f++)
        memset(model->flow[f].departure, 0, sizeof model->flow[f].departure);
    memset(model->drain_departure, 0, sizeof model->drain_departure);
}

void learner_end(Learner *learner, LearnerInterval *interval, LearnerTrust trust) {
    CountsModel *model = &learner->model;
    ProfilesLesson *lesson = &interval->lesson;
    const CountsStep *step = &interval->step;
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        float *departure = model->flow[f].departure;
        for (int k = 0; k < COUNTS_LEVELS; k++) {
            departure[k] = counts_flush((model->decay[k] * departure[k]) +
                                        (step->load[f][k] * (lesson->root[f] - step->reference[f][k])));
        }
        lesson->base[f] = interval->slot.profile[f][COUNTS_BASE];
    }
    float drain = learner->doubted_for > 0 ? 0 : interval->drain;
    for (int k = 0; k < COUNTS_DRAIN_LEVELS; k++) {
        float decay = counts_drain_decay(k);
        model->drain_departure[k] =
            counts_flush((decay * model->drain_departure[k]) + (drain * (lesson->root[COUNTS_OUT] - drain)));
        model->drain_evidence[k] = counts_flush((decay * model->drain_evidence[k]) + (drain * drain));
    }
    lesson->exits = interval->count[COUNTS_OUT];
    if (learner->doubted_for > 0) {
        lesson->exits = counts_from_root(lesson->root[COUNTS_OUT]);
        lesson->available = lesson->exits / counts_at_least(interval->slot.leaving_share, 1e-3F);
    }
    lesson->measured = trust == LEARNER_MEASURED;
    if (lesson->measured)
        learner->memory = fmin(learner->memory + 1, learner->longest_memory);
    model->occupancy =
        counts_balance(model, interval->present, interval->count[COUNTS_IN], interval->count[COUNTS_OUT]);
}
