#include "core/sim/counts_trials.h"

#include <string.h>

#include "core/base/random.h"

#define LARGEST_ROOT 40000.0F /* keeps a count within an int32_t */

/* The trials of a block side by side, so that each loop over them is vectorized. */
typedef float Lanes[COUNTS_BLOCK];

typedef struct {
    Lanes departure[COUNTS_FLOWS][COUNTS_LEVELS];
    Lanes drain_departure[COUNTS_DRAIN_LEVELS], drain_evidence[COUNTS_DRAIN_LEVELS];
    Lanes unrest[COUNTS_FLOWS];
    Lanes root[COUNTS_FLOWS], count[COUNTS_FLOWS];
    Lanes occupancy, prediction, drain;
    uint8_t strata[COUNTS_BLOCK];
    Random random;
} Block;

void counts_plan(const CountsModel *model, const CountsSlot *slots, size_t steps, CountsPlan *plan) {
    CountsModel ahead = *model;
    for (size_t s = 0; s < steps; s++, plan++) {
        plan->slot = slots[s];
        counts_begin_step(&ahead, &slots[s], &plan->step);
        for (int f = 0; f < COUNTS_FLOWS; f++) {
            const float *weight = model->flow[f].weight;
            plan->constant[f] = slots[s].profile[f][COUNTS_BASE];
            for (int p = 0; p < COUNTS_PROFILES; p++)
                plan->constant[f] += weight[p] * plan->step.profile_term[f][p];
            for (int i = 0; i < COUNTS_FLOWS * COUNTS_LEVELS; i++) {
                int source = i / COUNTS_LEVELS;
                int k = i % COUNTS_LEVELS;
                plan->gain[f][source][k] = weight[COUNTS_TERM_LEVELS + i] * plan->step.reach[f][source][k];
            }
        }
    }
}

static void fill(Lanes lanes, float value) {
    for (int i = 0; i < COUNTS_BLOCK; i++)
        lanes[i] = value;
}

/* Latin hypercube sampling: each trial gets a different 64th of the noise distribution. */
static void shuffle_strata(Block *block) {
    uint64_t bits = 0;
    for (unsigned i = 0; i < COUNTS_BLOCK; i++, bits >>= 16U) {
        if (i % 4 == 0)
            bits = random_bits(&block->random);
        size_t other = ((bits & 0xffffU) * (i + 1)) >> 16U;
        block->strata[i] = block->strata[other];
        block->strata[other] = (uint8_t)i;
    }
}

static void start(Block *block, const CountsModel *model) {
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        for (int k = 0; k < COUNTS_LEVELS; k++)
            fill(block->departure[f][k], model->flow[f].departure[k]);
        fill(block->unrest[f], model->flow[f].fast_unrest);
    }
    for (int k = 0; k < COUNTS_DRAIN_LEVELS; k++) {
        fill(block->drain_departure[k], model->drain_departure[k]);
        fill(block->drain_evidence[k], model->drain_evidence[k]);
    }
    fill(block->occupancy, model->occupancy);
    if (model->occupancy_variance > 0) {
        /* The logistic distribution has variance pi^2 / 3. */
        float scale = sqrtf(model->occupancy_variance / 3.29F);
        shuffle_strata(block);
        for (int i = 0; i < COUNTS_BLOCK; i++) {
            float share = ((float)block->strata[i] + 0.5F) / COUNTS_BLOCK;
            block->occupancy[i] = counts_at_least(model->occupancy + (scale * logf(share / (1 - share))), 0);
        }
    }
}

static void predict(Block *restrict block, const CountsPlan *restrict plan, int flow) {
    for (int i = 0; i < COUNTS_BLOCK; i++) {
        float sum = plan->constant[flow];
        for (int k = 0; k < COUNTS_LEVELS; k++) {
            sum += (plan->gain[flow][COUNTS_IN][k] * block->departure[COUNTS_IN][k][i]) +
                   (plan->gain[flow][COUNTS_OUT][k] * block->departure[COUNTS_OUT][k][i]);
        }
        block->prediction[i] = sum;
    }
}

static void add_exit_terms(Block *restrict block, const CountsModel *restrict model,
                           const CountsSlot *restrict slot) {
    const float *weight = model->flow[COUNTS_OUT].weight;
    for (int i = 0; i < COUNTS_BLOCK; i++) {
        float available = (slot->kept * block->occupancy[i]) + block->count[COUNTS_IN][i];
        float drain = counts_to_root(slot->leaving_share * available);
        float entering = block->root[COUNTS_IN][i] - slot->profile[COUNTS_IN][COUNTS_BASE];
        float sum = (weight[COUNTS_TERM_DRAIN] * (drain - slot->profile[COUNTS_OUT][COUNTS_BASE])) +
                    (weight[COUNTS_TERM_ENTERING] * entering) +
                    (weight[COUNTS_TERM_STOCK] * (counts_to_root(available) - drain));
        for (int k = 0; k < COUNTS_DRAIN_LEVELS; k++) {
            sum += weight[COUNTS_TERM_DRAIN_LEVELS + k] *
                   counts_drain_term(drain, block->drain_departure[k][i], block->drain_evidence[k][i]);
        }
        block->drain[i] = drain;
        block->prediction[i] += sum;
    }
}

static float whole(float value) {
    return (float)(int32_t)counts_at_most(value + 0.5F, 2e9F);
}

static void draw(Block *restrict block, const CountsFlowModel *restrict own, float slot_unrest, int flow) {
    Lanes noise;
    shuffle_strata(block);
    uint64_t halves = random_bits(&block->random);
    for (int i = 0; i < COUNTS_BLOCK; i++, halves >>= 1U) {
        size_t point = (2 * (size_t)block->strata[i]) + (halves & 1U);
        noise[i] = own->noise[counts_noise_class(own, block->prediction[i])][point];
    }
    float *unrest = block->unrest[flow];
    float largest = counts_at_most(own->ceiling, LARGEST_ROOT);
    const float *other = block->unrest[1 - flow];
    for (int i = 0; i < COUNTS_BLOCK; i++) {
        float prediction = counts_bound(own, block->prediction[i]);
        float shape = counts_shape(own, prediction);
        float error =
            counts_unrest(own, slot_unrest, unrest[i], other[i]) * noise[i] * (1.0F / COUNTS_NOISE_UNIT);
        float root = counts_at_most(counts_at_least(prediction + (shape * error), 0), largest);
        block->count[flow][i] = whole(counts_from_root(root));
        block->root[flow][i] = counts_to_root(block->count[flow][i]);
        unrest[i] += COUNTS_FAST_UNREST_RATE * (counts_at_most(fabsf(error), COUNTS_MOST_UNREST) - unrest[i]);
    }
}

static void feed_back(Block *restrict block, const CountsModel *restrict model,
                      const CountsPlan *restrict plan) {
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        for (int k = 0; k < COUNTS_LEVELS; k++) {
            float decay = model->decay[k];
            float load = plan->step.load[f][k];
            float reference = plan->step.reference[f][k];
            for (int i = 0; i < COUNTS_BLOCK; i++) {
                block->departure[f][k][i] =
                    (decay * block->departure[f][k][i]) + (load * (block->root[f][i] - reference));
            }
        }
    }
    for (int k = 0; k < COUNTS_DRAIN_LEVELS; k++) {
        float decay = counts_drain_decay(k);
        for (int i = 0; i < COUNTS_BLOCK; i++) {
            float drain = block->drain[i];
            block->drain_departure[k][i] =
                (decay * block->drain_departure[k][i]) + (drain * (block->root[COUNTS_OUT][i] - drain));
            block->drain_evidence[k][i] = (decay * block->drain_evidence[k][i]) + (drain * drain);
        }
    }
    for (int i = 0; i < COUNTS_BLOCK; i++) {
        block->occupancy[i] = counts_balance(model, plan->slot.kept * block->occupancy[i],
                                             block->count[COUNTS_IN][i], block->count[COUNTS_OUT][i]);
    }
}

void counts_run_block(const CountsModel *model, const CountsPlan *plan, size_t steps, uint64_t address,
                      CountsPaths paths) {
    Block block = {.random = random_stream(address)};
    start(&block, model);
    for (size_t s = 0; s < steps; s++, plan++) {
        predict(&block, plan, COUNTS_IN);
        draw(&block, &model->flow[COUNTS_IN], plan->slot.unrest[COUNTS_IN], COUNTS_IN);
        predict(&block, plan, COUNTS_OUT);
        add_exit_terms(&block, model, &plan->slot);
        draw(&block, &model->flow[COUNTS_OUT], plan->slot.unrest[COUNTS_OUT], COUNTS_OUT);
        feed_back(&block, model, plan);
        size_t row = s * paths.stride;
        memcpy(paths.entries + row, block.count[COUNTS_IN], sizeof(Lanes));
        memcpy(paths.exits + row, block.count[COUNTS_OUT], sizeof(Lanes));
        for (size_t i = 0; i < COUNTS_BLOCK; i++)
            paths.occupancy[row + i] = whole(block.occupancy[i]);
    }
}
