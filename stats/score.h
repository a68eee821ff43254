/* Backtest scores of one site: its forecasts beside simple baselines, and its alerts against what
 * happened. Memory does not grow with the length of the run. docs/methods/scores.md defines each figure. */
#pragma once

#include "stats/score_alert.h"
#include "stats/score_baseline.h"

typedef struct Score Score;

/* Each baseline is paired with the forecasts of just those cases in which it had something to say. */
typedef struct {
    Losses forecast;
    struct {
        Losses forecast, baseline;
    } paired[BASELINE_COUNT];
} ScoreCard;

/* Scores what was issued from `from` until before `to`; either may be NO_TIME. Earlier records still
 * teach the baselines, and later ones give outcomes. The site outlives the score. */
Score *score_create(const Site *site, Instant from, Instant to);
void score_free(Score *score);

/* Takes the site's records in pipeline order: each tick's Snapshot, then its Forecasts, then its Alerts.
 * Other topics are passed over. */
void score_add(Score *score, int topic, const void *body);

const Names *score_metrics(const Score *score);

/* `step` counts from 1; SCORE_ALL_STEPS pools them. */
enum { SCORE_ALL_STEPS = 0 };
ScoreCard score_card(const Score *score, size_t metric, int step);

/* Numbered as the site's alerts. */
AlertTally score_alert(const Score *score, size_t alert);
int64_t score_no_data_count(const Score *score);
