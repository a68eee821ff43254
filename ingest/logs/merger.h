/* Sorted entries as whole readings: the rows for a gate's two directions are joined, and its people summed.
 * Zero it, then set the sorter, which it borrows. */
#pragma once

#include "ingest/logs/sorter.h"

typedef struct {
    Sorter *sorter;  /* rewound */
    bool is_settled; /* the survey is done and the sites are known, so entries get their final form */

    const Entry *next; /* taken from the sorter, and not yet used */
    size_t taken;
    Entry reading, given;
    bool is_open; /* whether `reading` is yet to be given */
} Merger;

/* As sorter_add, for a gate's counts. A person's time becomes the start of the interval. */
bool merger_add(Sorter *sorter, const Entry *entry, Error *error);

/* As sorter_next. */
bool merger_next(Merger *merger, const Entry **entry, Error *error);
