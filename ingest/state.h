/* The state of ingest for gates, shared by its parts. A reading passes through counts.c (is it well
 * formed?), belief.c (is its time believed?) and intervals.c (which interval, and when does that close?).
 * Running totals and head counts go through samples.c between the last two.
 * The state owns all that it points to but the site. */
#pragma once

#include "ingest/events.h"
#include "ingest/gate.h"

enum { MOST_GATES = 4096, MOST_HELD = 1 << 20, MOST_SUSPECTS = 2 * MOST_GATES };

/* A reading on its way in, with what a reject would need. */
typedef struct {
    Reading reading;   /* on the grid */
    GateCount written; /* as it came */
    int gate;
    const char *source;
    int64_t position;
    Instant arrival;
} Incoming;

/* A reading so far ahead of event time that it waits for others to bear it out. */
typedef struct {
    Incoming incoming;
    char *source;
} Suspect;

typedef struct {
    const Site *site;
    Names names;
    LIST(Gate) gates; /* numbered as the names */
    size_t held;      /* readings, over all gates */
    bool any_unused;  /* some gate may have left, so that its place can be freed */

    Instant now;            /* event time */
    Instant newest;         /* the start of the newest believed reading */
    Instant newest_arrival; /* and its wall time */
    LIST(Suspect) suspects; /* in order of arrival */

    Span open;           /* the first interval that is not closed; NO_TIME before any reading */
    bool started;        /* some interval has closed */
    bool gathering;      /* the gates are yet to show themselves, at the start or after a long outage */
    bool after_lull;     /* the last interval had no reading at all */
    Instant blank_since; /* the start of the present run of wholly missing intervals, or NO_TIME */

    /* With totals or head counts. */
    Duration slowness;     /* by how much the slowest gate's samples are further apart than an interval */
    Instant leapt_from;    /* event time before its last leap, from which lateness is reckoned... */
    Instant patient_until; /* ...until this, so that every gate can fill the gap; or NO_TIME */

    Events rules; /* in order of time: the one in force, then those that wait for their interval */

    /* Scratch. */
    size_t awaited; /* the gate that last kept the interval open */
    Span recent;    /* the last look-up in the grid */
    LIST(GateReading) readings;
    LIST(SilentGate) silent;
    Buffer payload;
} Ingest;

/* ---- rejects.c ---- */

bool reject_reading(Ingest *ingest, const Incoming *incoming, Sink sink, const char *format, ...)
    PRINTF_LIKE(4, 5);

/* ---- intervals.c ---- */

Span intervals_span(Ingest *ingest, Instant time);

/* Whether intervals wait for this gate. */
bool intervals_await(const Ingest *ingest, const Gate *gate);

/* Holds or rejects the reading, and closes what can be closed. If `believed`, event time moves up to it. */
bool intervals_add(Ingest *ingest, const Incoming *incoming, bool believed, Sink sink);

/* For readings that are made from samples. One that is held must follow the gate's others. */
void intervals_join(Ingest *ingest, Gate *gate, Instant time);
void intervals_hold(Ingest *ingest, Gate *gate, Reading reading);
bool intervals_reject_crowded(Ingest *ingest, const Incoming *incoming, Sink sink);

/* The time from which the gate has neither readings nor closed intervals, or NO_TIME. */
Instant intervals_first_free(const Ingest *ingest, const Gate *gate);

/* How far ahead of event time a reading is believed at once. */
Duration intervals_reach(const Ingest *ingest);

/* Moves event time up to `time`. */
bool intervals_advance(Ingest *ingest, Instant time, Sink sink);
bool intervals_finish(Ingest *ingest, Sink sink);

/* ---- samples.c ---- */

static inline Instant samples_moment(const GateCount *count) {
    return count->until == NO_TIME ? count->time : count->until;
}

/* An empty reading of the interval's length that ends with the sample, by which its time is judged. */
Reading samples_stand_in(Ingest *ingest, Instant time);

/* Where the readings up to a gate's next sample end. */
Instant samples_mark(Ingest *ingest, const Meter *meter, Instant time);
Duration samples_slowness(const Ingest *ingest);
bool samples_add(Ingest *ingest, const Incoming *incoming, Sink sink);

/* ---- totals.c ---- */

/* The sample is later than the gate's others. */
bool totals_add(Ingest *ingest, const Incoming *incoming, Sample sample, Sink sink);
bool totals_finish(Ingest *ingest, Sink sink);

/* ---- spread.c ---- */

void spread_people(Ingest *ingest, Gate *gate, Span span, const int64_t people[FLOWS], bool guessed);

/* At the end of the input, puts what is still owed into further intervals. */
void spread_rest(Ingest *ingest, Gate *gate);

/* ---- belief.c ---- */

bool belief_add(Ingest *ingest, const Incoming *incoming, Sink sink);
bool belief_idle(Ingest *ingest, Instant wall_time, Sink sink);
bool belief_finish(Ingest *ingest, Sink sink);

/* ---- switches.c ---- */

/* Takes any record of TOPIC_CELL_EVENTS. */
bool switches_add(Ingest *ingest, const Record *record, Sink sink);

/* The last rule confirmed before `end`, unless it was taken already; valid until the next call. */
const char *switches_take(Ingest *ingest, Instant end);
bool switches_finish(Ingest *ingest, Sink sink);

/* ---- state.c ---- */

Ingest *state_create(const Site *site);
void state_free(Ingest *ingest);

/* The number of a gate that is new, or -1 if there is no room. May renumber the others. */
int state_add_gate(Ingest *ingest, const char *name);
void state_archive(Ingest *ingest, Archive *archive);
