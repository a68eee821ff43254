/* Step 4: a file with a row per gate and interval, as entries. Every row becomes one, good or bad. */
#pragma once

#include "ingest/logs/columns.h"
#include "ingest/logs/sorter.h"

/* What the files of one request share. It owns only what the reading leaves in it. */
typedef struct {
    const SiteSet *sites; /* empty if they are to be inferred */
    const Site *stand_in; /* then: how to read, and the site of a file that names none */
    Places *places;
    Sorter *sorter;
    Buffer *notes;

    int64_t good_rows;
    Error first_fault; /* empty if there was none */
    bool has_local_times;
    Buffer headings[ROLE_COUNT]; /* of the first file */
    bool headings_differ;        /* in a later one */
} Reading;

/* `number` is for Entry.source. */
bool gate_log_read(Reading *reading, Source *source, uint32_t number, Error *error);
void gate_log_finish(Reading *reading);
