/* Runs a CountsModel ahead, a block of trials at a time. Nothing here allocates, and blocks share
 * only what they read, so that they may run on any threads. */
#pragma once

#include "core/sim/counts.h"

enum { COUNTS_BLOCK = 64 };

/* One step of the horizon, with all that is the same in every trial multiplied out. */
typedef struct {
    CountsSlot slot;
    CountsStep step;
    float constant[COUNTS_FLOWS];
    float gain[COUNTS_FLOWS][COUNTS_FLOWS][COUNTS_LEVELS]; /* weight * reach */
} CountsPlan;

/* Where a block writes: trial i of step s is at [s * stride + i]. */
typedef struct {
    float *entries, *exits, *occupancy;
    size_t stride;
} CountsPaths;

/* Fills plan[0..steps) from slots[0..steps). */
void counts_plan(const CountsModel *model, const CountsSlot *slots, size_t steps, CountsPlan *plan);

/* Runs COUNTS_BLOCK trials, whose outcomes are whole numbers that depend on the random `address` alone. */
void counts_run_block(const CountsModel *model, const CountsPlan *plan, size_t steps, uint64_t address,
                      CountsPaths paths);
