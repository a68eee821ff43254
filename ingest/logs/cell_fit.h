/* A site file for a cell, fitted to its log. */
#pragma once

#include "ingest/logs/log_file.h"

/* Appends the file for a surveyed place, from its events within the reading's bounds, and tells the guess in
 * the reading's notes. */
bool cell_fit_write(Buffer *text, const Reading *reading, const Place *place, Error *error);
