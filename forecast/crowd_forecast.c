/* forecast for a site with a layout and gates: the counts model draws the entries, and the engine takes them
 * through the layout under every rule. */
#include <string.h>

#include "core/base/random.h"
#include "core/sim/counts_trials.h"
#include "forecast/crowd_trial.h"
#include "forecast/kinds.h"
#include "forecast/precision.h"
#include "schemas/records.h"

/* Trials run in tasks of one cache line of results, so that threads do not write to the same. */
enum { TASK_TRIALS = 16, FLOWS = 3 };

/* On cache lines of its own, for the same reason. */
typedef struct {
    Sim sim;
    char apart[128];
} Worker;

/* All but the setup and the routes is scratch. Results are in rows of one number for each trial. A rule has a
 * row for each metric and step, and then one for each criterion. */
typedef struct {
    StageSetup setup;
    CrowdRoutes *routes; /* by rule, as is `rules` */
    CrowdRule *rules;
    Worker *workers;
    CrowdSnapshot snapshot;
    LIST(CountsPlan) plan;
    uint64_t address;
    size_t steps, rule_rows, done, wanted;
    LIST(float) counts;  /* by block, flow, step and trial */
    LIST(float) blocks;  /* by block, row and trial, so that more blocks can be added */
    LIST(float) results; /* by row and trial */
    LIST(TrialPaths) paths;
    LIST(TrialCriterion) criteria;
} Forecaster;

static void *create(const StageSetup *setup, Error *error) {
    (void)error;
    Forecaster *state = memory_new(1, sizeof *state);
    state->setup = *setup;
    state->routes = crowd_routes_create(setup->site);
    state->rules = memory_new(setup->site->rules.count, sizeof *state->rules);
    state->workers = memory_new((size_t)pool_threads(setup->pool), sizeof *state->workers);
    return state;
}

static void destroy(void *opaque) {
    Forecaster *state = opaque;
    for (int w = 0; w < pool_threads(state->setup.pool); w++)
        sim_free(&state->workers[w].sim);
    for (size_t r = 0; r < state->setup.site->rules.count; r++)
        free(state->rules[r].below.items);
    crowd_routes_free(state->routes, state->setup.site);
    crowd_snapshot_free(&state->snapshot);
    free(state->rules);
    free(state->workers);
    free(state->plan.items);
    free(state->counts.items);
    free(state->blocks.items);
    free(state->results.items);
    free(state->paths.items);
    free(state->criteria.items);
    free(state);
}

static size_t row_count(const Forecaster *state) {
    return state->setup.site->rules.count * state->rule_rows;
}

static float *counts_of(const Forecaster *state, size_t block, size_t flow) {
    return state->counts.items + (block * FLOWS + flow) * state->steps * COUNTS_BLOCK;
}

static float *cell(const Forecaster *state, size_t row, size_t trial) {
    return state->blocks.items + (trial / COUNTS_BLOCK * row_count(state) + row) * COUNTS_BLOCK +
           trial % COUNTS_BLOCK;
}

/* Steps of the golden ratio spread any number of trials evenly over the parents. */
static size_t parent_of(const Forecaster *state, size_t trial) {
    uint32_t position = (uint32_t)(trial * 0x9e3779b9U + state->address);
    return (size_t)((uint64_t)position * state->snapshot.ensemble.parents.count >> 32U);
}

static void run_task(void *context, size_t task, int worker) {
    const Forecaster *state = context;
    const Site *site = state->setup.site;
    size_t first = state->done + task * TASK_TRIALS;
    for (size_t t = first; t < MIN(first + TASK_TRIALS, state->wanted); t++) {
        for (size_t r = 0; r < site->rules.count; r++) {
            float *paths = cell(state, r * state->rule_rows, t);
            CrowdLane lane = {counts_of(state, t / COUNTS_BLOCK, 0) + t % COUNTS_BLOCK, paths,
                              paths + site->metrics.count * state->steps * COUNTS_BLOCK, COUNTS_BLOCK};
            crowd_trial_run(&state->rules[r], &state->workers[worker].sim, parent_of(state, t),
                            random_at(state->address, t), lane);
        }
    }
}

static size_t blocks_for(size_t trials) {
    return (trials + COUNTS_BLOCK - 1) / COUNTS_BLOCK;
}

static void run_up_to(Forecaster *state, size_t trials) {
    size_t blocks = blocks_for(trials);
    LIST_RESERVE(state->counts, blocks * FLOWS * state->steps * COUNTS_BLOCK);
    LIST_RESERVE(state->blocks, (blocks * row_count(state) + 1) * COUNTS_BLOCK);
    LIST_RESERVE(state->results, trials * row_count(state));
    for (size_t b = blocks_for(state->done); b < blocks; b++)
        counts_run_block(&state->snapshot.counts.model, state->plan.items, state->steps,
                         random_at(random_at_text(state->address, "entries"), b),
                         (CountsPaths){counts_of(state, b, 0), counts_of(state, b, 1), counts_of(state, b, 2),
                                       COUNTS_BLOCK});
    state->wanted = trials;
    pool_run(state->setup.pool, (trials - state->done + TASK_TRIALS - 1) / TASK_TRIALS, run_task, state);
    state->done = trials;
}

/* Lines up one row from all blocks. */
static const float *gather(Forecaster *state, size_t row) {
    float *values = state->results.items + row * state->done;
    for (size_t first = 0; first < state->done; first += COUNTS_BLOCK)
        memcpy(values + first, cell(state, row, first),
               MIN(state->done - first, (size_t)COUNTS_BLOCK) * sizeof *values);
    return values;
}

/* Judged at the last step, where trials differ most, under the rule in force. A mean wait is left out: it is
 * mostly zero and at times long, which would call for the most trials at the quietest hours. */
static bool is_precise(Forecaster *state, size_t rule) {
    const Site *site = state->setup.site;
    for (size_t m = 0; m < site->metrics.count; m++)
        if (site->metrics.items[m].kind != METRIC_WAITING &&
            !precision_is_met(gather(state, rule * state->rule_rows + (m + 1) * state->steps - 1),
                              state->done, site->trials.precision))
            return false;
    return true;
}

static void run_trials(Forecaster *state, size_t rule) {
    const Site *site = state->setup.site;
    size_t most = (size_t)MAX(site->trials.max, 1);
    state->done = 0;
    run_up_to(state, MIN((size_t)MAX(site->trials.min, 1), most));
    while (state->done < most && !is_precise(state, rule))
        run_up_to(state, MIN(state->done + (size_t)MAX(site->trials.block, 1), most));
    for (size_t row = 0; row < row_count(state); row++)
        gather(state, row);
}

static bool load(Forecaster *state, const Snapshot *snapshot, Error *error) {
    const Site *site = state->setup.site;
    Archive archive = archive_restoring(snapshot->model);
    crowd_snapshot_archive(&state->snapshot, site, &archive);
    archive_require(&archive, snapshot->time >= EARLIEST_TIME && snapshot->time <= LATEST_TIME + DAY,
                    "its time is impossible");
    if (!archive_finish(&archive, error))
        return FAIL_AT(error, "snapshot of site %s at %s", site->name, instant_text(snapshot->time).text);
    const CountsSnapshot *counts = &state->snapshot.counts;
    state->steps = MIN(counts->slots.count, (size_t)site->steps);
    state->rule_rows = site->metrics.count * state->steps + site->criteria.count;
    LIST_RESERVE(state->plan, state->steps);
    counts_plan(&counts->model, counts->slots.items, state->steps, state->plan.items);
    uint64_t origin = random_at(random_at_text(state->setup.seed, site->name), (uint64_t)snapshot->time);
    state->address = random_at_text(origin, "crowd");
    for (size_t r = 0; r < site->rules.count; r++) {
        crowd_routes_favour(&state->routes[r], state->snapshot.lessons.favour.items);
        state->rules[r] = (CrowdRule){.site = site,
                                      .snapshot = &state->snapshot,
                                      .routes = &state->routes[r],
                                      .origin = snapshot->time,
                                      .steps = state->steps,
                                      .below = state->rules[r].below};
        crowd_rule_prepare(&state->rules[r]);
    }
    return true;
}

static void name_results(Forecaster *state) {
    const Site *site = state->setup.site;
    const float *next = state->results.items;
    size_t trials = state->done, size = trials * state->steps;
    state->paths.count = state->criteria.count = 0;
    for (size_t r = 0; r < site->rules.count; r++) {
        const char *rule = site->rules.items[r].name;
        for (size_t m = 0; m < site->metrics.count; m++, next += size)
            LIST_PUSH(state->paths, (TrialPaths){rule, site->metrics.items[m].name, {next, size}});
        for (size_t c = 0; c < site->criteria.count; c++, next += trials)
            LIST_PUSH(state->criteria, (TrialCriterion){rule, site->criteria.items[c].name, {next, trials}});
    }
}

static bool process(void *opaque, const Record *record, const Emitter *out, Error *error) {
    Forecaster *state = opaque;
    const Site *site = state->setup.site;
    const Snapshot *snapshot = record->body;
    if (!load(state, snapshot, error))
        return false;
    size_t rule = (size_t)crowd_find_rule(site, snapshot->rule, 0);
    run_trials(state, rule);
    name_results(state);
    Trials trials = {.site = snapshot->site,
                     .origin = snapshot->time,
                     .rule_in_force = site->rules.items[rule].name,
                     .trials = (int64_t)state->done,
                     .steps = (int64_t)state->steps,
                     .present = snapshot->values,
                     .silent = snapshot->silent,
                     .paths = {state->paths.items, state->paths.count},
                     .criteria = {state->criteria.items, state->criteria.count}};
    return emit(out, TOPIC_TRIALS, &trials, error);
}

const Stage crowd_forecast = {.create = create, .destroy = destroy, .process = process};
