/* The topics, and the C form of their records. The .avsc files beside this say what each field means.
 *
 * Null is NULL for text, NAN for a double, NO_TIME for a time and NO_COUNT for a count. Every record
 * starts with the name of its site. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "core/base/buffer.h"
#include "core/base/instant.h"
#include "core/site/site.h"

typedef enum {
    TOPIC_GATE_COUNTS,
    TOPIC_CELL_EVENTS,
    TOPIC_CONTROLS,
    TOPIC_OBSERVATIONS,
    TOPIC_SNAPSHOTS,
    TOPIC_TRIALS,
    TOPIC_FORECASTS,
    TOPIC_COMPARISONS,
    TOPIC_VALIDATION,
    TOPIC_OUTLOOKS,
    TOPIC_ALERTS,
    TOPIC_REJECTS,
    TOPIC_REPAIRS,
    TOPIC_SITE_FILES,
    TOPIC_COUNT
} Topic;

#define NO_COUNT INT64_MIN
#define DEFAULT_RULE "default"
#define ARRAY_OF(Type)                                                                                       \
    struct {                                                                                                 \
        const Type *items;                                                                                   \
        size_t count;                                                                                        \
    }

static inline const char *record_site(const void *body) {
    return *(const char *const *)body;
}

/* ---- From outside ---- */

typedef struct {
    const char *site;
    Instant time; /* the start of what was counted */
    const char *gate;
    int64_t in, out;
    Instant until; /* its end, or NO_TIME for one interval of the site */
} GateCount;

typedef enum {
    CELL_RELEASED,
    CELL_STARTED,
    CELL_FINISHED,
    CELL_LOADED,
    CELL_UNLOADED,
    CELL_MOVED,
    CELL_DEPARTED,
    CELL_DOWN,
    CELL_UP,
    CELL_RULE
} CellEventKind;

typedef struct {
    const char *site;
    Instant time;
    CellEventKind event;
    const char *job, *type, *node, *vehicle;
    Instant due;
    const char *rule;
} CellEvent;

typedef struct {
    const char *site;
    Instant time;
    const char *rule;
    const char *by;
} Control;

/* What the stages run, for programs that have no site files of their own. */
typedef struct {
    const char *site;
    Instant time;
    const char *text;
} SiteFile;

/* ---- From ingest ---- */

typedef enum {
    QUALITY_MEASURED,
    QUALITY_IMPUTED,  /* filled in, wholly or in part */
    QUALITY_MISSING,  /* nothing was reported */
    QUALITY_ESTIMATED /* no sensor sees it; for metrics only */
} Quality;

typedef struct {
    const char *gate;
    int64_t in, out; /* NO_COUNT if missing */
    Quality quality;
} GateReading;

typedef struct {
    const char *gate;
    Instant since; /* the start of the first interval that it missed */
} SilentGate;

typedef ARRAY_OF(SilentGate) SilentGates;

/* One closed interval: a tick. Intervals follow each other without holes, except across an outage too
 * long to spell out. */
typedef struct {
    const char *site;
    Instant time, end;
    ARRAY_OF(GateReading) gates; /* every gate known so far */
    SilentGates silent;
    ARRAY_OF(CellEvent) events; /* of a cell, in order of time */
    const char *rule;           /* the last that was confirmed in this interval, or NULL */
} Observation;

typedef struct {
    const char *site; /* "" if it cannot be told */
    const char *source;
    int64_t position;
    const char *reason; /* starts with its kind and a colon: "late: ..." */
    Bytes payload;      /* the line or message */
} Reject;

/* ---- From sync ---- */

typedef struct {
    const char *metric;
    double mean, q05, q95;
    Quality quality;
} MetricValue;

typedef ARRAY_OF(MetricValue) MetricValues;

typedef struct {
    const char *vehicle;
    const char *stop, *came_from; /* it holds the segment between them, unless it is parked */
    const char *job, *goal;       /* what it carries, and to which stop */
} CartPosition;

/* An outcome that only sync can place in its forecast, such as one processing time. */
typedef struct {
    const char *metric;
    Instant time;
    double observed, expected;
    double score; /* standard normal while the model is right */
} Check;

typedef ARRAY_OF(Check) Checks;

/* A gate whose counts look wrong beside the others'. */
typedef struct {
    const char *gate;
    const char *fault; /* to follow its name: "seems stuck at 0" */
    Instant since;
} SuspectGate;

typedef ARRAY_OF(SuspectGate) SuspectGates;

/* Something that a cell's parent had to assume, or to pass over. */
typedef struct {
    const char *site;
    Instant time;
    const char *kind;
    const char *job, *node;
    const char *message;
} Repair;

typedef struct {
    const char *site;
    Instant time;     /* the end of the last interval seen */
    const char *rule; /* in force */
    MetricValues values;
    SilentGates silent;
    Bytes model; /* all that forecast needs, in a versioned Archive */
    ARRAY_OF(CartPosition) carts;
    Checks checks;
    SuspectGates suspects;
} Snapshot;

/* ---- From forecast ---- */

typedef ARRAY_OF(float) Floats;

typedef struct {
    const char *rule;
    const char *metric;
    Floats values; /* step s of trial t, both from 0, is at [s * trials + t] */
} TrialPaths;

typedef struct {
    const char *rule;
    const char *criterion;
    Floats values; /* one per trial */
} TrialCriterion;

typedef struct {
    const char *site;
    Instant origin;
    const char *rule_in_force;
    int64_t trials, steps;
    MetricValues present; /* passed along from the snapshot, as is `silent` */
    SilentGates silent;
    ARRAY_OF(TrialPaths) paths;
    ARRAY_OF(TrialCriterion) criteria;
    Checks checks; /* these two are passed along as well */
    SuspectGates suspects;
} Trials;

/* ---- From stats ---- */

enum { QUANTILE_COUNT = 7, SAMPLE_PATHS = 5 };
static const double QUANTILE_LEVELS[QUANTILE_COUNT] = {0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95};

typedef struct {
    int64_t step; /* from 1 */
    Instant time; /* the end of that interval */
    double mean;
    double quantiles[QUANTILE_COUNT];
} ForecastStep;

typedef struct {
    const char *site;
    Instant origin;
    const char *rule;
    const char *metric;
    ARRAY_OF(ForecastStep) steps;
    int64_t trials;
    bool in_force; /* whether `rule` is the one that the site runs */
    bool trusted;  /* false while `model-invalid` fires */
    Floats
        samples; /* SAMPLE_PATHS raw trials, or all if fewer: step s of path p is at [p * steps.count + s] */
} Forecast;

typedef enum { DOMINANCE_FIRST, DOMINANCE_SECOND, DOMINANCE_ALMOST, DOMINANCE_TIE, DOMINANCE_NONE } Dominance;

typedef struct {
    const char *criterion;
    const char *rule;
    const char *other;
    Dominance dominance;
    double epsilon, p_better;
    double p_low, p_high; /* the 95% interval of p_better */
    double difference;    /* the mean under `rule`, less that under `other` */
    int64_t trials;
} RulePair;

typedef struct {
    const char *rule;
    double score; /* more is better */
    bool pareto;
} RuleStanding;

typedef struct {
    const char *rule;
    const char *criterion;
    int64_t trials;
    double mean, deviation;
    Floats quantiles; /* at 0%, 5%, ... 100%; empty without trials */
    Floats sample;    /* item i is the same trial in every summary of the record; may hold NAN */
    double shift;
    bool transient;
} RuleSummary;

typedef struct {
    const char *rule;
    const char *criterion, *other;
    double correlation, slope; /* of `other` on `criterion` */
} CriterionPair;

typedef struct {
    const char *site;
    Instant origin;
    ARRAY_OF(RulePair) pairs;
    const char *recommended;
    const char *reason;
    const char *rule_in_force;
    bool transient;
    ARRAY_OF(RuleStanding) standings;
    ARRAY_OF(RuleSummary) summaries;
    ARRAY_OF(CriterionPair) relations;
} Comparison;

typedef struct {
    const char *site;
    Instant time;
    const char *metric;
    double observed, score, ewma, cusum;
    const char *signal; /* "shewhart", "ewma", "cusum", "spread-ewma", "spread-cusum" or NULL */
    double expected;
    double level; /* the standardized score, which the Shewhart chart, `ewma` and `cusum` follow */
    double level_limit, ewma_limit, cusum_limit; /* either way; every limit is NAN during the warm-up */
    double spread, spread_ewma, spread_cusum;
    double spread_ewma_limit, spread_cusum_limit; /* upward only */
} Validation;

typedef enum { DIRECTION_ABOVE, DIRECTION_BELOW, DIRECTION_SCATTERED } DepartureDirection;

/* A metric whose outcomes have left their forecasts. */
typedef struct {
    const char *metric;
    DepartureDirection direction;
    Instant since;
    double observed, expected; /* means, from then until the latest signal */
} Departure;

typedef ARRAY_OF(Departure) Departures;

/* How one alert of the site file stands, under the rule in force. */
typedef struct {
    const char *name;
    const char *metric;
    double value; /* now */
    Quality quality;
    double probability;  /* of being over the limit at some step of the window */
    Instant expected_at; /* the median first crossing among trials that cross, or NO_TIME */
    double peak;         /* the highest median within the window */
    double threshold;
} AlertChance;

/* All that the alerts stage needs from one tick. It follows that tick's forecasts. */
typedef struct {
    const char *site;
    Instant origin;
    ARRAY_OF(AlertChance) chances;
    SilentGates silent;
    const char *rule_in_force;
    const char *recommended, *reason; /* NULL where rules are not compared */
    bool trusted;                     /* whether there are neither departures nor suspects */
    Departures departures;            /* the earliest first */
    SuspectGates suspects;
} Outlook;

/* ---- From alerts ---- */

typedef enum { ALERT_PENDING, ALERT_FIRING, ALERT_RESOLVED } AlertState;

/* A change of state. */
typedef struct {
    const char *site;
    Instant time;
    const char *name;
    AlertState state;
    Severity severity;
    const char *metric;
    double value, probability;
    Instant expected_at;
    const char *message;
    const char *id; /* the same for every record of one episode */
    Instant since;  /* when the episode began */
    double threshold;
    bool fired;   /* false until it fires, and so on a `resolved` that ends a mere `pending` */
    bool trusted; /* false while `model-invalid` fires */
} Alert;
