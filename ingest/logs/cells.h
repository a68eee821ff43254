/* The spellings of counts, and of cells that hold nothing. */
#pragma once

#include "ingest/logs/entry.h"

/* An empty cell, or a usual word for one, gives COUNT_MISSING. With DECIMAL_FOUND, a count that depends on
 * the mark, such as 1,000, is FAULT_UNCLEAR_COUNT. */
Fault cells_count(const char *text, DecimalMark mark, int64_t *count);

/* The decimal mark that a number shows to be in use; DECIMAL_FOUND if it does not tell. */
DecimalMark cells_mark_shown(const char *text);

/* Whether a cell for a number or a time holds none. */
bool cells_is_missing(const char *text);

/* The same for a name, where words such as "NA" and "none" may be meant. */
bool cells_is_null(const char *text);
