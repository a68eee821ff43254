/* All five stages in this process, writing a run folder and keeping its summary. */
#pragma once

#include "ops/cli/local/pipeline.h"
#include "ops/cli/local/summary.h"
#include "ops/cli/receivers.h"
#include "ops/cli/setup.h"
#include "schemas/run_folder.h"

/* clang-format off */
#define OPTION_OUT {"--out", "RUN", "the folder to write", false}
#define OPTION_FORCE {"--force", NULL, "replace the run that is in that folder", false}
#define OPTION_KEEP {"--keep", "WHAT", "also keep what is bulky: trials, models (in snapshots) or inputs", true}
/* clang-format on */

typedef struct {
    RunPlan plan;
    RunWriter *writer;
    bool may_lag; /* set before the start if nothing waits on a record, so that stages may run side by side */
    LocalRunner *runner;
    Pipeline *pipeline; /* in place of the runner, when they do */
    Summary *summary;
    Receivers *receivers; /* or NULL */
    Emitter controls;     /* gets each control, if set; else none leaves the run folder */
    Emitter watcher;      /* gets every record, if set, even while warming */
    Stage stages[STAGE_COUNT];
    const Stage *chain[STAGE_COUNT];
    bool warming; /* while true, the stages learn and nothing is kept */
} LocalRun;

/* Reads --out, --force, --keep and the receivers, and returns an exit code. It refuses a taken folder before
 * any work. */
int local_run_plan(LocalRun *run, const Arguments *arguments);

/* The same, for a command that names the folder by another option. */
int local_run_plan_at(LocalRun *run, const char *option, const Arguments *arguments);

/* Once the sites are known. The run must not move afterwards. One that was never planned has no folder and
 * no summary: it is only watched, and is freed without being completed. */
bool local_run_start(LocalRun *run, const Setup *setup, TextList inputs, Error *error);

/* Takes an input record, an observation or a reject. */
bool local_run_push(LocalRun *run, const Record *record, Error *error);

/* While forecasts are off, the model learns from the past at little cost. They are on at the start. */
void local_run_set_forecasts(LocalRun *run, bool on);

/* Closes the last intervals, marks the run complete and prints its summary. */
bool local_run_complete(LocalRun *run, Error *error);

/* A run that was not completed keeps what it has, and says that it is incomplete. */
void local_run_free(LocalRun *run);
