/* What is remembered of a gate that reports running totals or a head count. Such a reading is a sample: it
 * holds for a moment, and people are told from the difference between two. */
#pragma once

#include "ingest/counter.h"

enum { FLOW_IN, FLOW_OUT, FLOWS };

typedef struct {
    Instant time; /* NO_TIME for none */
    int64_t values[FLOWS];
} Sample;

/* Zeroed, then meter_reset. Release with free(meter.odd_source). */
typedef struct {
    Instant time;            /* of the last sample that was believed, or NO_TIME */
    Instant mark;            /* the same, moved onto the grid if it was near: readings reach up to here */
    Counter counters[FLOWS]; /* of a head count, only the first one's value is used */
    Duration spacings[3];    /* between its last samples; 0 until known */
    int64_t owed[FLOWS];     /* people whose intervals had closed; negative if too many were counted */

    Sample odd; /* waits for the next sample to explain it */
    char *odd_source;
    int64_t odd_position;

    Instant reset_after, reset_by; /* its last reset lay between these; NO_TIME if none */
    bool resets_daily;
} Meter;

void meter_reset(Meter *meter);

/* The time that it usually leaves between samples, or 0. */
Duration meter_spacing(const Meter *meter);
void meter_note_spacing(Meter *meter, Duration spacing);
void meter_archive(Meter *meter, Archive *archive);
