/* forecast for a site with a layout and gates: the counts model draws the entries, and the engine takes them
 * through the layout under every rule. */
#include "core/base/random.h"
#include "core/sim/counts_trials.h"
#include "forecast/crowd_trial.h"
#include "forecast/kinds.h"
#include "forecast/trial_table.h"

enum { FLOWS = 3 };
_Static_assert((int)COUNTS_BLOCK == (int)TRIAL_STRIDE, "a lane has one stride for entries and results");

/* All but the setup and the routes is scratch. */
typedef struct {
    StageSetup setup;
    TrialTable *table;
    CrowdRoutes *routes; /* by rule, as is `rules` */
    CrowdRule *rules;
    TextList criteria;
    CrowdSnapshot snapshot;
    LIST(CountsPlan) plan;
    Instant origin;
    uint64_t address;
    size_t steps;
    LIST(float) counts; /* by block, flow, step and trial */
} Forecaster;

static void *create(const StageSetup *setup, Error *error) {
    (void)error;
    const Site *site = setup->site;
    Forecaster *state = memory_new(1, sizeof *state);
    *state = (Forecaster){*setup,
                          trial_table_create(setup),
                          crowd_routes_create(site),
                          memory_new(site->rules.count, sizeof(CrowdRule)),
                          {memory_new(site->criteria.count, sizeof(char *)), site->criteria.count}};
    for (size_t c = 0; c < site->criteria.count; c++)
        state->criteria.items[c] = site->criteria.items[c].name;
    return state;
}

static void destroy(void *opaque) {
    Forecaster *state = opaque;
    for (size_t r = 0; r < state->setup.site->rules.count; r++)
        free(state->rules[r].below.items);
    trial_table_free(state->table);
    crowd_routes_free(state->routes, state->setup.site);
    crowd_snapshot_free(&state->snapshot);
    free(state->rules);
    free(state->criteria.items);
    free(state->plan.items);
    free(state->counts.items);
    free(state);
}

static void prepare_rule(void *context, int rule) {
    Forecaster *state = context;
    crowd_routes_favour(&state->routes[rule], state->snapshot.lessons.favour.items);
    state->rules[rule] = (CrowdRule){.site = state->setup.site,
                                     .snapshot = &state->snapshot,
                                     .routes = &state->routes[rule],
                                     .origin = state->origin,
                                     .steps = state->steps,
                                     .below = state->rules[rule].below};
    crowd_rule_prepare(&state->rules[rule]);
}

static float *counts_of(const Forecaster *state, size_t block, size_t flow) {
    return state->counts.items + (block * FLOWS + flow) * state->steps * COUNTS_BLOCK;
}

static size_t blocks_for(size_t trials) {
    return (trials + COUNTS_BLOCK - 1) / COUNTS_BLOCK;
}

static void draw_entries(void *context, size_t first, size_t end) {
    Forecaster *state = context;
    LIST_RESERVE(state->counts, blocks_for(end) * FLOWS * state->steps * COUNTS_BLOCK);
    for (size_t b = blocks_for(first); b < blocks_for(end); b++)
        counts_run_block(&state->snapshot.counts.model, state->plan.items, state->steps,
                         random_at(random_at_text(state->address, "entries"), b),
                         (CountsPaths){counts_of(state, b, 0), counts_of(state, b, 1), counts_of(state, b, 2),
                                       COUNTS_BLOCK});
}

/* Steps of the golden ratio spread any number of trials evenly over the parents. */
static size_t parent_of(const Forecaster *state, size_t trial) {
    uint32_t position = (uint32_t)(trial * 0x9e3779b9U + state->address);
    return (size_t)((uint64_t)position * state->snapshot.ensemble.parents.count >> 32U);
}

static void run_trial(const void *context, const Trial *trial) {
    const Forecaster *state = context;
    size_t t = trial->trial;
    CrowdLane lane = {counts_of(state, t / COUNTS_BLOCK, 0) + t % COUNTS_BLOCK, trial->paths, trial->criteria,
                      TRIAL_STRIDE};
    crowd_trial_run(&state->rules[trial->rule], trial->sim, parent_of(state, t), random_at(state->address, t),
                    lane);
}

static bool process(void *opaque, const Record *record, const Emitter *out, Error *error) {
    Forecaster *state = opaque;
    const Site *site = state->setup.site;
    const Snapshot *snapshot = record->body;
    Archive archive = archive_restoring(snapshot->model);
    crowd_snapshot_archive(&state->snapshot, site, &archive);
    archive_require(&archive, instant_may_be_tick(snapshot->time), "its time is impossible");
    if (!archive_finish(&archive, error))
        return FAIL_AT(error, "snapshot of site %s at %s", site->name, instant_text(snapshot->time).text);
    const CountsSnapshot *counts = &state->snapshot.counts;
    state->steps = MIN(counts->slots.count, (size_t)site->steps);
    LIST_RESERVE(state->plan, state->steps);
    counts_plan(&counts->model, counts->slots.items, state->steps, state->plan.items);
    state->origin = snapshot->time;
    state->address = random_at_text(
        random_at(random_at_text(state->setup.seed, site->name), (uint64_t)snapshot->time), "crowd");
    TrialJob job = {state, state->steps, state->criteria, prepare_rule, draw_entries, run_trial};
    return trial_table_run(state->table, &job, snapshot, out, error);
}

const Stage crowd_forecast = {.create = create, .destroy = destroy, .process = process};
