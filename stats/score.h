/* Backtest scores of one site: its forecasts beside simple baselines, and its alerts against what
 * happened. docs/methods/scores.md defines each figure. */
#pragma once

#include "stats/score_alert.h"
#include "stats/score_baseline.h"
#include "stats/score_chance.h"

typedef struct Score Score;

/* Each baseline is paired with the forecasts of just those cases in which it had something to say. */
typedef struct {
    Losses forecast;
    struct {
        Losses forecast, baseline;
    } paired[BASELINE_COUNT];
} ScoreCard;

typedef enum { SPLIT_NONE, SPLIT_HOUR, SPLIT_WEEKDAY } ScoreSplit;

typedef struct {
    Instant from, to;
    ScoreSplit split;
    const Names *metrics; /* only these, or NULL for all; the score keeps no pointer to them */
    int origin_steps;     /* if not 0, losses up to this step are kept by origin, and so memory grows */
    bool skip;            /* for whoever plans several sites: leave this one out */
} ScorePlan;

#define SCORE_EVERYTHING ((ScorePlan){.from = NO_TIME, .to = NO_TIME})

/* Scores what was issued from `from` until before `to`; either may be NO_TIME. Earlier records still
 * teach the baselines, and later ones give outcomes. The site outlives the score. */
Score *score_create(const Site *site, const ScorePlan *plan);
void score_free(Score *score);

/* Takes the site's records in pipeline order: each tick's Snapshot, then its Forecasts, Outlook and Alerts.
 * Other topics are passed over. */
void score_add(Score *score, int topic, const void *body);

const Names *score_metrics(const Score *score);

/* `step` counts from 1; SCORE_ALL_STEPS pools them. */
enum { SCORE_ALL_STEPS = 0 };
ScoreCard score_card(const Score *score, size_t metric, int step);

/* Numbered as the site's alerts. */
AlertTally score_alert(const Score *score, size_t alert);
const ChanceTally *score_chances(const Score *score, size_t alert);

/* Whether the plan has the alert's metric. */
bool score_has_alert(const Score *score, size_t alert);

/* Groups are the local hours from 0, or the weekdays from Monday; there are none without a split. */
ScoreSplit score_split(const Score *score);
int score_group_count(const Score *score);
ScoreCard score_group_card(const Score *score, size_t metric, int group);
AlertTally score_group_alert(const Score *score, size_t alert, int group);

/* The alerts that have fired and are not in the site file. */
typedef struct {
    int64_t fired;
    double share; /* of the scored time, spent firing */
} BuiltInTally;

const Names *score_built_ins(const Score *score);
BuiltInTally score_built_in(const Score *score, size_t number);

/* Sums over one forecast's cases. */
typedef struct {
    Instant origin;
    int32_t cases, step_sum;
    double pinball, outcome_sum;
} OriginLoss;

typedef ARRAY_OF(OriginLoss) OriginLosses;

/* In order of time; empty without `origin_steps`. The score owns them. */
OriginLosses score_origins(const Score *score, size_t metric);
