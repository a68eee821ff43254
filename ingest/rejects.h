/* Inputs that cannot be used, as Rejects that hold them as a line of CSV. */
#pragma once

#include "core/stream/stage.h"
#include "schemas/records.h"

/* Where the results of one call go. */
typedef struct {
    const Emitter *out;
    Error *error;
} Sink;

/* Adds nothing for NO_TIME, and a bare number for a time outside the calendar. */
void reject_add_time(Buffer *line, Instant time);

/* time,gate,in,out and, if it has one, until. */
void reject_add_count(Buffer *line, const GateCount *count, const char *gate);
