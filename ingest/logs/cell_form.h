/* The forms of a cell's log: a row per event or lifecycle step, and a row per operation with its start and
 * end.
 */
#pragma once

#include "ingest/logs/columns.h"

/* As columns_find, for these forms alone. On failure, `columns` says how near the row came. */
bool cell_form_fit(const Row *row, const Site *site, Columns *columns, Error *error);
