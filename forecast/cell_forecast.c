/* forecast for a manufacturing cell: each trial places the cell as it is, and runs it through the horizon. */
#include "core/base/random.h"
#include "core/sim/cell_snapshot.h"
#include "core/sim/measure.h"
#include "forecast/kinds.h"
#include "forecast/trial_table.h"

/* A cell that has all but stopped must not keep a trial going for ever. */
#define LONGEST_TRIAL (366 * DAY)

typedef struct {
    StageSetup setup;
    TrialTable *table;
    Model **models; /* by rule; NULL until it is tried */
    CellSnapshot snapshot;
    Instant origin;
    uint64_t address;
} Forecaster;

static void *create(const StageSetup *setup, Error *error) {
    (void)error;
    Forecaster *state = memory_new(1, sizeof *state);
    *state = (Forecaster){*setup, trial_table_create(setup),
                          memory_new(setup->site->rules.count, sizeof(Model *))};
    return state;
}

static void destroy(void *opaque) {
    Forecaster *state = opaque;
    for (size_t rule = 0; rule < state->setup.site->rules.count; rule++)
        model_free(state->models[rule]);
    free(state->models);
    trial_table_free(state->table);
    cell_snapshot_free(&state->snapshot);
    free(state);
}

static void prepare_rule(void *context, int rule) {
    Forecaster *state = context;
    if (!state->models[rule])
        state->models[rule] = model_create(state->setup.site->rules.items[rule].site);
    cell_snapshot_teach(&state->snapshot, state->models[rule]);
}

/* The criteria, summed up to the end of the horizon in time or in jobs. */
typedef struct {
    Ratio ratios[CRITERION_COUNT];
    int64_t jobs_left;
} Tally;

static void run_and_tally(Sim *sim, double until, Tally *tally) {
    if (tally->jobs_left <= 0)
        return;
    sim_run(sim, until, tally->jobs_left);
    tally->jobs_left -= sim->totals.left;
    for (int c = 0; c < CRITERION_COUNT; c++) {
        Ratio more = measure_over_period(sim, (Metric){.kind = FIRST_CRITERION + c});
        tally->ratios[c].sum += more.sum;
        tally->ratios[c].weight += more.weight;
    }
}

static void run_trial(const void *context, const Trial *trial) {
    const Forecaster *state = context;
    const Site *site = state->setup.site;
    size_t steps = (size_t)site->steps;
    Sim *sim = trial->sim;
    cell_snapshot_place(&state->snapshot, sim, state->models[trial->rule], state->origin,
                        random_at(state->address, trial->trial));
    sim_open(sim, true);
    Tally tally = {.jobs_left = site->horizon_jobs ? site->horizon_jobs : INT64_MAX};
    for (size_t s = 0; s < steps; s++) {
        double until = (double)(s + 1) * (double)site->interval / SECOND;
        run_and_tally(sim, until, &tally);
        sim_run(sim, until, INT64_MAX);
        for (size_t m = 0; m < site->metrics.count; m++)
            trial->paths[(m * steps + s) * TRIAL_STRIDE] = (float)measure_now(sim, site->metrics.items[m]);
        measure_reset(sim);
    }
    if (site->horizon_jobs)
        run_and_tally(sim, (double)LONGEST_TRIAL / SECOND, &tally);
    for (int c = 0; c < CRITERION_COUNT; c++) {
        /* Where jobs are inside and none left, they have stayed for the whole trial at least. */
        double otherwise = FIRST_CRITERION + c == CRITERION_TIME_IN_SYSTEM && sim->inside ? sim->now : 0;
        trial->criteria[c * TRIAL_STRIDE] =
            (float)(tally.ratios[c].weight > 0 ? tally.ratios[c].sum / tally.ratios[c].weight : otherwise);
    }
}

static bool process(void *opaque, const Record *record, const Emitter *out, Error *error) {
    Forecaster *state = opaque;
    const Site *site = state->setup.site;
    const Snapshot *snapshot = record->body;
    Archive archive = archive_restoring(snapshot->model);
    cell_snapshot_archive(&state->snapshot, site, &archive);
    if (!archive_finish(&archive, error))
        return FAIL_AT(error, "snapshot of site %s at %s", site->name, instant_text(snapshot->time).text);
    state->origin = snapshot->time;
    state->address = random_at_text(
        random_at(random_at_text(state->setup.seed, site->name), (uint64_t)snapshot->time), "cell");
    TrialJob job = {
        state,    (size_t)site->steps, {(const char **)CRITERION_NAMES, CRITERION_COUNT}, prepare_rule, NULL,
        run_trial};
    return trial_table_run(state->table, &job, snapshot, out, error);
}

const Stage cell_forecast = {.create = create, .destroy = destroy, .process = process};
