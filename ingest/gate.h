/* One gate: the readings that it holds for open intervals, and what it gives when one closes. */
#pragma once

#include "ingest/grid.h"
#include "ingest/meter.h"
#include "schemas/records.h"

#define MOST_COUNT INT64_C(1000000000)
#define LONGEST_SPREAD (9 * WEEK) /* of a reading, so that its count times its length fits 64 bits */

typedef struct {
    Instant time, until;
    int64_t in, out;
    Instant counted; /* the part before this is in observations already */
    bool guessed;    /* its counts are not exactly those of its time */
} Reading;

/* Zeroed, then gate_reset. Release with gate_free. */
typedef struct {
    LIST(Reading) held; /* in order, and without overlap */
    Reading last;       /* the newest that was counted whole; its times are NO_TIME if none */
    Instant run_from;   /* its readings had no hole from here to last.until */
    Instant joined;     /* it is in the intervals that end after this; NO_TIME if in none */
    Instant heard;      /* the end of the last interval with a reading, or of the time before its first */
    Instant silent_since;
    Instant measured_end; /* the last measured interval, for filling a hole after it */
    int64_t measured_in, measured_out;
    Instant uncounted[4]; /* its last readings that came without counts: these are not omitted zeros */
    bool listed;
    bool distrusted; /* its clock was caught far ahead, and has not been right since */
    Meter meter;     /* needs meter_reset at first, and outlasts gate_reset */
} Gate;

typedef enum { OVERLAP_NONE, OVERLAP_DUPLICATE, OVERLAP_CONFLICT } Overlap;

void gate_reset(Gate *gate);
void gate_free(Gate *gate);
Duration gate_longest_reading(const Site *site);

/* Whether the gate has reported some of that time already, as far as it remembers. */
Overlap gate_overlap(const Gate *gate, const Reading *reading);

/* The reading must overlap none. */
void gate_hold(Gate *gate, const Reading *reading);
void gate_note_uncounted(Gate *gate, Instant time);
bool gate_has_reading(const Gate *gate, Instant before);
bool gate_covers(const Gate *gate, Span span);

/* Takes the interval's counts out of the held readings. `may_be_zero` is false past the end of the input,
 * where the lack of a row says nothing. The caller fills in the name. */
GateReading gate_close(Gate *gate, const Site *site, Span span, bool may_be_zero);

void gate_archive(Gate *gate, Archive *archive);
void reading_archive(Reading *reading, Archive *archive);

/* A time that may be NO_TIME; restoring refuses one far outside the calendar. */
void time_archive(Instant *time, Archive *archive);
