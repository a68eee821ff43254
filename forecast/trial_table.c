#include "forecast/trial_table.h"

#include <string.h>

#include "forecast/precision.h"

/* One cache line of results, so that threads do not write to the same. */
enum { TASK_TRIALS = 16 };

/* On cache lines of its own, for the same reason. */
typedef struct {
    Sim sim;
    char apart[128];
} Worker;

/* Results are in rows of one number for each trial. A rule has a row for each metric and step, and then one
 * for each criterion. */
struct TrialTable {
    StageSetup setup;
    Worker *workers;
    const TrialJob *job;
    LIST(int) rules; /* being tried */
    size_t rule_rows, done, wanted;
    LIST(float) blocks;  /* by block, row and trial, so that more blocks can be added */
    LIST(float) results; /* by row and trial */
    LIST(TrialPaths) paths;
    LIST(TrialCriterion) criteria;
};

TrialTable *trial_table_create(const StageSetup *setup) {
    TrialTable *table = memory_new(1, sizeof *table);
    table->setup = *setup;
    table->workers = memory_new((size_t)pool_threads(setup->pool), sizeof(Worker));
    return table;
}

void trial_table_free(TrialTable *table) {
    for (int w = 0; w < pool_threads(table->setup.pool); w++)
        sim_free(&table->workers[w].sim);
    free(table->workers);
    free(table->rules.items);
    free(table->blocks.items);
    free(table->results.items);
    free(table->paths.items);
    free(table->criteria.items);
    free(table);
}

static size_t row_count(const TrialTable *table) {
    return table->rules.count * table->rule_rows;
}

static float *cell(const TrialTable *table, size_t row, size_t trial) {
    return table->blocks.items + (trial / TRIAL_STRIDE * row_count(table) + row) * TRIAL_STRIDE +
           trial % TRIAL_STRIDE;
}

static void run_task(void *context, size_t task, int worker) {
    const TrialTable *table = context;
    size_t path_rows = table->setup.site->metrics.count * table->job->steps;
    size_t first = table->done + task / table->rules.count * TASK_TRIALS, slot = task % table->rules.count;
    for (size_t t = first; t < MIN(first + TASK_TRIALS, table->wanted); t++) {
        float *paths = cell(table, slot * table->rule_rows, t);
        table->job->run(table->job->context,
                        &(Trial){t, table->rules.items[slot], &table->workers[worker].sim, paths,
                                 paths + path_rows * TRIAL_STRIDE});
    }
}

static void run_up_to(TrialTable *table, size_t trials) {
    size_t blocks = (trials + TRIAL_STRIDE - 1) / TRIAL_STRIDE,
           tasks = (trials - table->done + TASK_TRIALS - 1) / TASK_TRIALS;
    LIST_RESERVE(table->blocks, (blocks * row_count(table) + 1) * TRIAL_STRIDE);
    LIST_RESERVE(table->results, trials * row_count(table));
    if (table->job->prepare_trials)
        table->job->prepare_trials(table->job->context, table->done, trials);
    table->wanted = trials;
    pool_run(table->setup.pool, tasks * table->rules.count, run_task, table);
    table->done = trials;
}

/* Lines up one row from all blocks. */
static const float *gather(TrialTable *table, size_t row) {
    float *values = table->results.items + row * table->done;
    for (size_t first = 0; first < table->done; first += TRIAL_STRIDE)
        memcpy(values + first, cell(table, row, first),
               MIN(table->done - first, (size_t)TRIAL_STRIDE) * sizeof *values);
    return values;
}

/* Judged at the last step, where trials differ most, under the rule in force. A mean wait is left out: it is
 * mostly zero and at times long, which would call for the most trials at the quietest hours. */
static bool is_precise(TrialTable *table, size_t slot) {
    const Site *site = table->setup.site;
    for (size_t m = 0; m < site->metrics.count; m++)
        if (site->metrics.items[m].kind != METRIC_WAITING &&
            !precision_is_met(gather(table, slot * table->rule_rows + (m + 1) * table->job->steps - 1),
                              table->done, site->trials.precision))
            return false;
    return true;
}

static void name_results(TrialTable *table) {
    const Site *site = table->setup.site;
    for (size_t row = 0; row < row_count(table); row++)
        gather(table, row);
    const float *next = table->results.items;
    size_t trials = table->done, size = trials * table->job->steps;
    table->paths.count = table->criteria.count = 0;
    for (size_t slot = 0; slot < table->rules.count; slot++) {
        const char *rule = site->rules.items[table->rules.items[slot]].name;
        for (size_t m = 0; m < site->metrics.count; m++, next += size)
            LIST_PUSH(table->paths, (TrialPaths){rule, site->metrics.items[m].name, {next, size}});
        for (size_t c = 0; c < table->job->criteria.count; c++, next += trials)
            LIST_PUSH(table->criteria, (TrialCriterion){rule, table->job->criteria.items[c], {next, trials}});
    }
}

bool trial_table_run(TrialTable *table, const TrialJob *job, const Snapshot *snapshot, const Emitter *out,
                     Error *error) {
    const Site *site = table->setup.site;
    int in_force = MAX(0, site_find_rule(site, snapshot->rule));
    size_t slot_in_force = 0, most = (size_t)MAX(site->trials.max, 1);
    table->job = job;
    table->rule_rows = site->metrics.count * job->steps + job->criteria.count;
    table->rules.count = table->done = 0;
    for (int rule = 0; rule < (int)site->rules.count; rule++) {
        if (!site_tries_rule(site, in_force, rule))
            continue;
        if (rule == in_force)
            slot_in_force = table->rules.count;
        LIST_PUSH(table->rules, rule);
        job->prepare_rule(job->context, rule);
    }
    run_up_to(table, MIN((size_t)MAX(site->trials.min, 1), most));
    while (table->done < most && !is_precise(table, slot_in_force))
        run_up_to(table, MIN(table->done + (size_t)MAX(site->trials.block, 1), most));
    name_results(table);
    Trials trials = {.site = snapshot->site,
                     .origin = snapshot->time,
                     .rule_in_force = site->rules.items[in_force].name,
                     .trials = (int64_t)table->done,
                     .steps = (int64_t)job->steps,
                     .present = snapshot->values,
                     .silent = snapshot->silent,
                     .checks = snapshot->checks,
                     .suspects = snapshot->suspects,
                     .paths = {table->paths.items, table->paths.count},
                     .criteria = {table->criteria.items, table->criteria.count}};
    return emit(out, TOPIC_TRIALS, &trials, error);
}
