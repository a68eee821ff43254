/* What a report shows of one site beyond its scores: values and forecasts over time, each breach and
 * warning, and the quality of the input. A Trace owns all that it points to, except its site and score. */
#pragma once

#include "ops/cli/score/score_run.h"

/* These bound the size of the page. */
enum {
    REPORT_MOST_SITES = 20,
    REPORT_MOST_ALERTS = 12,
    REPORT_MOST_ROWS = 40,
    REPORT_MOST_VALUES = 900000, /* in all charts together */
    REPORT_MOST_MARKS = 8000,    /* likewise */
    REPORT_STRIP_BINS = 90,
    REPORT_LEADS = 3
};

/* A series has the value, whether it was measured, and then q05, the median and q95 for each lead. */
enum { COLUMN_VALUE, COLUMN_MEASURED, COLUMN_FORECASTS, COLUMN_COUNT = COLUMN_FORECASTS + 3 * REPORT_LEADS };

typedef struct {
    double sum;
    int64_t count;
} Mean;

typedef enum {
    SPELL_HIT, /* breaches */
    SPELL_LATE,
    SPELL_MISSED,
    SPELL_RIGHT, /* warnings */
    SPELL_FALSE,
    SPELL_UNDECIDED,
    SPELL_DOUBT
} SpellKind;

/* One episode: a breach, a warning, or a time in doubt. */
typedef struct {
    SpellKind kind;
    size_t alert;
    Instant start, end; /* `end` is NO_TIME if it outlasts the run */
    Duration lead;      /* of a hit */
    double peak;        /* of a breach */
    char *message;      /* of a doubt */
} Spell;

typedef LIST(Spell) Spells;

/* Counts by kind, each with its first example. Empty when zeroed. */
typedef struct {
    Names names;
    LIST(struct KindTally {
        int64_t count;
        char *example;
    })
    tallies;
} Kinds;

typedef struct {
    int64_t total[QUALITY_ESTIMATED + 1], bins[REPORT_STRIP_BINS][QUALITY_ESTIMATED + 1];
} GateQuality;

typedef struct {
    const Site *site;
    const Score *score;
    ScorePlan plan;
    Instant first, last; /* the ends of the first and last intervals shown; NO_TIME if there are none */

    Names metrics; /* those that are charted, the most important first */
    int leads[REPORT_LEADS], lead_count;
    int64_t points, stride; /* a point is the mean of `stride` intervals */
    Mean *series;           /* by metric, column and point */

    Spells episodes, doubts;

    Names gates;
    LIST(GateQuality) qualities; /* numbered as the gates */
    int64_t readings[QUALITY_ESTIMATED + 1], events;
    Kinds repairs;
} Trace;

typedef struct {
    const Run *run;
    Score **scores;
    Trace *traces; /* numbered as the run's sites; `site` is NULL in those that are left out */
    size_t shown, left_off;
    Kinds rejects;
} Report;

/* The run outlives the report. Call report_free whether or not this succeeds. */
bool report_read(Report *report, const Run *run, const ScorePlan *plans, Error *error);
void report_free(Report *report);

/* Fills the traces' episodes and doubts, judged as the scores judge them. */
bool report_read_episodes(Report *report, Error *error);

/* Passes each record of the topic to `visit`, with its site's trace, unless that site is left out. */
typedef void (*TraceVisitor)(Trace *trace, const void *body, void *context);
bool report_visit(Report *report, Topic topic, TraceVisitor visit, void *context, Error *error);

static inline bool trace_counts(const Trace *trace, Instant time) {
    return time >= MAX(trace->plan.from, EARLIEST_TIME) &&
           time < (trace->plan.to == NO_TIME ? LATEST_TIME : trace->plan.to);
}

static inline Mean *trace_column(const Trace *trace, size_t metric, int column) {
    return trace->series + ((int64_t)metric * COLUMN_COUNT + column) * trace->points;
}

static inline int64_t trace_ticks(const Trace *trace) {
    return trace->first == NO_TIME ? 0 : (trace->last - trace->first) / trace->site->interval + 1;
}

static inline int64_t trace_bins(const Trace *trace) {
    return MIN(trace_ticks(trace), REPORT_STRIP_BINS);
}
