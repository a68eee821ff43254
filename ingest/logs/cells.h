/* The spellings of times and counts. */
#pragma once

#include "ingest/logs/entry.h"

/* Unless *is_absolute, *time is a LocalTime. */
bool cells_time(const char *text, Instant *time, bool *is_absolute);

/* An empty cell, or a usual word for one, gives COUNT_MISSING. */
Fault cells_count(const char *text, int32_t *count);

/* Whether a cell for a number or a time holds none. */
bool cells_is_missing(const char *text);

/* The same for a name, where words such as "NA" and "none" may be meant. */
bool cells_is_null(const char *text);
