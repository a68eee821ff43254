/* Reads a run folder into scores. */
#pragma once

#include "ops/cli/command.h"
#include "ops/cli/score/score_truth.h"
#include "schemas/run_folder.h"

/* Puts --site, --from and --to into each site's plan, on that site's own clock. Returns an exit code. */
int score_run_choose(const Arguments *arguments, const Run *run, ScorePlan *plans);

/* Returns scores numbered as the run's sites, or NULL. `plans`, numbered alike, may be NULL for everything;
 * a site whose plan says `skip` gets a NULL score. `truth` may be NULL. The run outlives the scores. */
Score **score_run(const Run *run, const ScorePlan *plans, Truth *truth, Error *error);
void score_run_free(const Run *run, Score **scores);

/* The times of a site's first and last snapshots, or NO_TIME. */
typedef struct {
    Instant first, last;
} RunSpan;

/* Fills one span for each of the run's sites. */
bool score_run_spans(const Run *run, RunSpan *spans, Error *error);
