/* The five control charts of one metric, and whether they show it to have departed from its forecasts.
 * A Panel is plain data, ready when zeroed. docs/methods/validation.md has the method. */
#pragma once

#include "core/base/archive.h"
#include "schemas/records.h"
#include "stats/chart.h"
#include "stats/habit.h"

/* For independent normal scores. */
typedef struct {
    double level, ewma, cusum, spread_ewma, spread_cusum;
} PanelLimits;

/* The outcomes since a cumulative sum last left 0. */
typedef struct {
    Instant since;
    double count, observed, expected; /* the last two are sums */
} Stretch;

typedef struct {
    Habit level_habit, spread_habit;
    double level_excess, spread_excess; /* the long-run variances, less 1, that the limits allow for */
    double ewma, spread_ewma;
    Cusum cusum, spread_cusum;
    Stretch stretches[3]; /* by DepartureDirection */
    bool departed;
    int direction, calm;
    Stretch departure;
} Panel;

typedef struct {
    Instant began;  /* when what was measured began */
    bool telling;   /* false if the score is mostly the random draw's doing; it then cannot signal */
    bool is_time;   /* a service or processing time, which is watched mainly for growing longer */
    double caution; /* multiplies every limit */
    const PanelLimits *limits; /* NULL during the warm-up */
} PanelInput;

/* The limits at which the five charts together signal about once in `run_length` scores. */
PanelLimits panel_limits(double run_length, bool is_time);

/* Charts a record that has its score, `observed` and `expected`, and fills in the rest of it. */
void panel_chart(Panel *panel, PanelInput input, Validation *record);

/* For an outcome that was certain, and came true. */
void panel_rest(Panel *panel);

/* Ends a departure and restarts the charts. Habits stay. */
void panel_restart(Panel *panel);
void panel_archive(Panel *panel, Archive *archive);
