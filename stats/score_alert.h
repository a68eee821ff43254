/* One alert's record against what was measured. A breach runs from a value over the limit to one below
 * `clear_below`; a warning runs from `firing` to `resolved`. An AlertScore is plain data. */
#pragma once

#include "schemas/records.h"

typedef struct {
    /* Breaches. */
    int64_t hits;                               /* a warning had been firing since an earlier tick */
    int64_t misses;                             /* all others */
    int64_t late;                               /* those of the misses during which it did fire */
    Duration lead_total, lead_least, lead_most; /* over the hits */

    /* Warnings. */
    int64_t fired;
    int64_t false_alarms; /* resolved with no breach, and measured throughout */
    int64_t undecided;    /* no breach was seen, but values were missing or it is still firing */
} AlertTally;

typedef struct {
    AlertTally tally;
    struct {
        bool open, awaits_warning;
        Instant ended;
    } breach;
    struct {
        bool open, awaits_breach, had_gap;
        Instant began;
    } warning;
} AlertScore;

#define ALERT_SCORE_EMPTY ((AlertScore){.breach.ended = NO_TIME})

/* Each tick's value, NAN unless measured, comes before that tick's changes. `counted` says whether a
 * breach or a warning that begins now lies in the period that is scored. */
void alert_score_value(AlertScore *score, const AlertRule *rule, Instant time, double value, bool counted);
void alert_score_change(AlertScore *score, const Alert *alert, bool counted);
