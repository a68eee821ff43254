/* Local times in the hour that autumn repeats. Which of its two instants a row means shows only in the
 * rows around it, so such rows wait here until their file has been read. Empty when zeroed. */
#pragma once

#include "ingest/logs/sorter.h"

typedef struct {
    Entry entry; /* at the earlier instant */
    Instant later;
} Twofold;

typedef struct {
    LIST(Twofold) waiting;
    int64_t forward, backward; /* steps in time between each gate's rows */
} Autumn;

/* Sees each good row whose time is certain, to learn which way the file runs. */
void autumn_watch(Autumn *autumn, const Entry *entry);
bool autumn_hold(Autumn *autumn, const Entry *entry, Instant later, Error *error);

/* Gives each waiting row its instant and passes it on. */
bool autumn_release(Autumn *autumn, Sorter *sorter, Error *error);
void autumn_free(Autumn *autumn);
