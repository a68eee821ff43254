/* Step 5: entries in order, in bounded memory. What does not fit goes to a temporary file in sorted
 * runs, which are merged as they are read. */
#pragma once

#include "ingest/logs/entry.h"

typedef struct Sorter Sorter;

/* Holds up to `run_length` entries in memory. */
Sorter *sorter_create(size_t run_length);
bool sorter_add(Sorter *sorter, const Entry *entry, Error *error);

/* Ends the adding and goes to the first entry; call it again for another pass. */
bool sorter_rewind(Sorter *sorter, Error *error);

/* *entry is valid until the next call, and NULL at the end. */
bool sorter_next(Sorter *sorter, const Entry **entry, Error *error);
size_t sorter_count(const Sorter *sorter);
void sorter_destroy(Sorter *sorter);
