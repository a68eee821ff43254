/* Runs the trials of a site with a layout, under each rule that is worth trying, until they are precise
 * enough, and publishes them. Results depend on the trial's number alone, never on the thread. */
#pragma once

#include "core/sim/sim.h"
#include "core/stream/stage.h"
#include "schemas/records.h"

enum { TRIAL_STRIDE = 64 };

/* Where one trial writes under one rule: step s of metric m at paths[(m * steps + s) * TRIAL_STRIDE], and
 * criterion c at criteria[c * TRIAL_STRIDE]. */
typedef struct {
    size_t trial;
    int rule; /* a position in the site's rules */
    Sim *sim; /* the thread's own */
    float *paths, *criteria;
} Trial;

typedef struct {
    void *context;
    size_t steps;
    TextList criteria;

    /* Before any trial runs, for each rule that will be tried. */
    void (*prepare_rule)(void *context, int rule);

    /* Before the trials from `first` up to `end` run; may be NULL. */
    void (*prepare_trials)(void *context, size_t first, size_t end);

    /* On any thread. */
    void (*run)(const void *context, const Trial *trial);
} TrialJob;

typedef struct TrialTable TrialTable;

TrialTable *trial_table_create(const StageSetup *setup);
bool trial_table_run(TrialTable *table, const TrialJob *job, const Snapshot *snapshot, const Emitter *out,
                     Error *error);
void trial_table_free(TrialTable *table);
