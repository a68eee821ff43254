/* Where a file's rows begin and what its columns are. */
#pragma once

#include "ingest/logs/log_file.h"

/* Fills in the columns and the layout. An empty file is left with no header. */
bool layout_find(LogFile *log, Error *error);
void layout_free(LogFile *log);
