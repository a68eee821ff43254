/* forecast for a site with no layout. */
#include <string.h>

#include "core/base/random.h"
#include "core/sim/counts_snapshot.h"
#include "core/sim/counts_trials.h"
#include "forecast/kinds.h"
#include "forecast/precision.h"
#include "schemas/records.h"

enum { METRICS = 3 };
static const char *const METRIC_NAMES[METRICS] = {"entries", "exits", "occupancy"};

/* Fewer steps of blocks than this are done before another thread would wake. */
enum { WORTH_THREADS = 128 };

/* All but the setup is scratch. */
typedef struct {
    StageSetup setup;
    CountsSnapshot snapshot;
    LIST(CountsPlan) plan;
    uint64_t address;
    size_t steps, blocks_done;
    LIST(float) blocks; /* by block, metric, step and trial, so that more blocks can be added */
    LIST(float) paths;  /* by metric, step and trial */
} Forecaster;

static void *create(const StageSetup *setup, Error *error) {
    (void)error;
    Forecaster *state = memory_new(1, sizeof *state);
    state->setup = *setup;
    return state;
}

static void destroy(void *opaque) {
    Forecaster *state = opaque;
    free(state->snapshot.slots.items);
    free(state->plan.items);
    free(state->blocks.items);
    free(state->paths.items);
    free(state);
}

static float *block_row(const Forecaster *state, size_t block, size_t row) {
    return state->blocks.items + (block * METRICS * state->steps + row) * COUNTS_BLOCK;
}

static void run_block(void *context, size_t task, int worker) {
    (void)worker;
    const Forecaster *state = context;
    size_t block = state->blocks_done + task, steps = state->steps;
    CountsPaths paths = {block_row(state, block, 0), block_row(state, block, steps),
                         block_row(state, block, 2 * steps), COUNTS_BLOCK};
    counts_run_block(&state->snapshot.model, state->plan.items, steps, random_at(state->address, block),
                     paths);
}

static void run_up_to(Forecaster *state, size_t trials) {
    size_t blocks = (trials + COUNTS_BLOCK - 1) / COUNTS_BLOCK, added = blocks - state->blocks_done;
    LIST_RESERVE(state->blocks, blocks * METRICS * state->steps * COUNTS_BLOCK);
    LIST_RESERVE(state->paths, trials * METRICS * state->steps);
    pool_run(added * state->steps >= WORTH_THREADS ? state->setup.pool : NULL, added, run_block, state);
    state->blocks_done = blocks;
}

/* Lines up one step of one metric from all blocks. */
static const float *gather(Forecaster *state, size_t row, size_t trials) {
    float *values = state->paths.items + row * trials;
    for (size_t first = 0; first < trials; first += COUNTS_BLOCK)
        memcpy(values + first, block_row(state, first / COUNTS_BLOCK, row),
               MIN(trials - first, (size_t)COUNTS_BLOCK) * sizeof *values);
    return values;
}

/* Judged at the last step, where trials differ most. */
static bool is_precise(Forecaster *state, size_t trials) {
    for (size_t m = 1; m <= METRICS; m++)
        if (!precision_is_met(gather(state, m * state->steps - 1, trials), trials,
                              state->setup.site->trials.precision))
            return false;
    return true;
}

static size_t run_trials(Forecaster *state) {
    const Site *site = state->setup.site;
    size_t most = (size_t)MAX(site->trials.max, 1), trials = MIN((size_t)MAX(site->trials.min, 1), most);
    state->blocks_done = 0;
    run_up_to(state, trials);
    while (trials < most && !is_precise(state, trials)) {
        trials = MIN(trials + (size_t)MAX(site->trials.block, 1), most);
        run_up_to(state, trials);
    }
    for (size_t row = 0; row < METRICS * state->steps; row++)
        gather(state, row, trials);
    return trials;
}

static bool load(Forecaster *state, const Snapshot *snapshot, Error *error) {
    const Site *site = state->setup.site;
    Archive archive = archive_restoring(snapshot->model);
    counts_snapshot_archive(&state->snapshot, &archive);
    archive_require(&archive, state->snapshot.slots.count > 0, "it has no horizon");
    if (!archive_finish(&archive, error))
        return FAIL_AT(error, "snapshot of site %s at %s", site->name, instant_text(snapshot->time).text);
    state->steps = MIN(state->snapshot.slots.count, (size_t)site->steps);
    LIST_RESERVE(state->plan, state->steps);
    counts_plan(&state->snapshot.model, state->snapshot.slots.items, state->steps, state->plan.items);
    uint64_t origin = random_at(random_at_text(state->setup.seed, site->name), (uint64_t)snapshot->time);
    state->address = random_at_text(origin, "counts");
    return true;
}

static bool process(void *opaque, const Record *record, const Emitter *out, Error *error) {
    Forecaster *state = opaque;
    const Snapshot *snapshot = record->body;
    if (!load(state, snapshot, error))
        return false;
    size_t count = run_trials(state), size = count * state->steps;
    TrialPaths paths[METRICS];
    for (size_t m = 0; m < METRICS; m++)
        paths[m] = (TrialPaths){snapshot->rule, METRIC_NAMES[m], {state->paths.items + m * size, size}};
    Trials trials = {.site = snapshot->site,
                     .origin = snapshot->time,
                     .rule_in_force = snapshot->rule,
                     .trials = (int64_t)count,
                     .steps = (int64_t)state->steps,
                     .present = snapshot->values,
                     .silent = snapshot->silent,
                     .checks = snapshot->checks,
                     .suspects = snapshot->suspects,
                     .paths = {paths, METRICS}};
    return emit(out, TOPIC_TRIALS, &trials, error);
}

const Stage counts_forecast = {.create = create, .destroy = destroy, .process = process};
