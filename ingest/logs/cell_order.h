/* Which way the events that share a time run in a cell's log. */
#pragma once

#include "ingest/logs/log_file.h"

/* Sets `has_reversed_ties` if the file runs newest first, unless its ties show that they run forward, as they
 * do after a spreadsheet's sort. */
bool cell_order_find(LogFile *log, Error *error);
