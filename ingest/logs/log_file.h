/* Step 4: a file as entries. Its header tells its form, and that form's reader takes each row, good or bad.
 */
#pragma once

#include "ingest/logs/autumn.h"
#include "ingest/logs/columns.h"
#include "ingest/logs/spool.h"

/* What the files of one request share. It owns only what the reading leaves in it. */
typedef struct {
    const SiteSet *sites; /* empty if they are to be inferred */
    const Site *stand_in; /* then: how to read, and the site of a file that names none */
    Places *places;
    Sorter *sorter;
    Spool *spool;
    Buffer *notes;

    int64_t good_rows;
    Error first_fault; /* empty if there was none */
    bool has_local_times;
    Buffer headings[ROLE_COUNT]; /* of the first file */
    bool headings_differ;        /* in a later one */
} Reading;

/* `number` is for Entry.source. */
bool log_file_read(Reading *reading, Source *source, uint32_t number, Error *error);
void log_file_finish(Reading *reading);

/* ---- For the readers of the forms ---- */

typedef struct {
    Reading *reading;
    Source *source;
    uint32_t number;
    Columns columns;
    Place *place; /* of every row, if there is no site column */
    Autumn autumn;
    Instant last_time;
    int64_t rows, timed_rows;
    Error first_bad_time;
} LogFile;

/* Empty if the file or the row has no such column. */
const char *log_file_cell(const LogFile *log, const Row *row, Role role);

/* Starts the row's entry, and returns any fault of its shape or time. Unless *is_absolute, the time is local.
 */
Fault log_file_begin_entry(LogFile *log, const Row *row, Entry *entry, bool *is_absolute);

/* Leaves *place NULL if the row names no site. `may_add` allows one that is yet to be inferred. */
bool log_file_find_place(const LogFile *log, const Row *row, bool may_add, Place **place, Error *error);
bool log_file_add_bad_row(LogFile *log, const Row *row, Entry *entry, Error *error);

bool gate_log_read_row(LogFile *log, const Row *row, Error *error);
bool cell_log_read_row(LogFile *log, const Row *row, Error *error);
