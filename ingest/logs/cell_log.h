/* A cell's events on their way out of the spool. */
#pragma once

#include "ingest/logs/entry.h"
#include "ingest/logs/spool.h"

/* As spool_fetch, with the meaning and the names that the entry's site gives the event. The event may turn
 * out to be one that says nothing. */
bool cell_log_fetch(Spool *spool, const Entry *entry, CellEvent *event, bool *is_ignored, Error *error);
