/* What `forerun score` was asked, and its two longer answers. Each appends to `out` and returns an exit code,
 * having explained any but EXIT_OK. */
#pragma once

#include "ops/cli/command.h"
#include "ops/cli/score/score_run.h"

typedef struct {
    const Arguments *arguments;
    Run runs[2];      /* the second only for a comparison */
    ScorePlan *plans; /* numbered as the first run's sites */
    Names metrics;    /* those that --metric names */
    Truth *truth;     /* or NULL */
    bool json;
} ScoreRequest;

/* One alert at other limits and probabilities. */
int score_sweep(const ScoreRequest *request, Buffer *out);

/* The two runs side by side. */
int score_compare(const ScoreRequest *request, Buffer *out);
