/* Step 4: a file as entries. Its header tells its form, and that form's reader takes each row, good or bad.
 */
#pragma once

#include "ingest/logs/autumn.h"
#include "ingest/logs/columns.h"
#include "ingest/logs/spool.h"
#include "ingest/logs/times.h"

/* What the files of one request share. It owns only what the reading leaves in it. */
typedef struct {
    const SiteSet *sites; /* empty if they are to be inferred */
    const Site *stand_in; /* then: how to read, and the site of a file that names none */
    Places *places;
    Sorter *sorter;
    Spool *spool;
    Buffer *notes;
    Instant from, to; /* as in LogRequest */

    int64_t good_rows;
    int64_t holes;     /* entries that stand for no row */
    Error first_fault; /* empty if there was none */
    bool has_local_times;
    Buffer headings[ROLE_COUNT]; /* of the first file */
    bool headings_differ;        /* in a later one */
    DateOrder dates;             /* as the last file that needed it showed */
    DecimalMark decimal;         /* the same */
    bool dates_differ, decimals_differ;
    bool has_end_stamps, has_start_stamps;
    bool has_lanes; /* a column per gate */
} Reading;

/* `number` is for Entry.source. */
bool log_file_read(Reading *reading, Source *source, uint32_t number, Error *error);
void log_file_finish(Reading *reading);

/* ---- For the readers of the forms ---- */

/* The columns of one gate, in a log that has some for each; -1 for one that it lacks. */
typedef struct {
    int in, out;
    bool is_sum; /* of other lanes */
    bool has_counts;
    Duration clock; /* for one of `hours` */
} Lane;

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

    /* From layout.h. */
    const Site *reader;  /* whose `input` says how to read */
    LIST(char *) header; /* the columns' numbers, if the file has none */
    LIST(char *) above;  /* while the header is sought: the row before */
    int64_t rows_above;  /* the first row of data */
    bool is_headerless, is_utc, has_people, has_ranges, has_reversed_ties;
    Names lane_names;
    LIST(Lane) hours; /* where a row is a day, with a column for each time of it */
    LIST(Lane) lanes; /* numbered as their names */

    DateOrder dates;
    DecimalMark decimal;
    bool has_sought_dates, has_sought_decimal;
    Error doubt;     /* stops the reading, if it is not empty */
    Duration length; /* from the last row's time to its end, if it gave one */
    int64_t sum_rows;
    Gate *own_gate; /* if there is no gate column: that of the last row */
    Buffer gate_name;
} LogFile;

/* Shows `visit` each row below the header, until it returns false. It may be called while rows are read. */
bool log_file_scan(const LogFile *log, bool (*visit)(void *context, const Row *row), void *context,
                   Error *error);

/* Reads a time with the file's order of day and month. Unless *is_absolute, it is a LocalTime. */
bool log_file_time(LogFile *log, const char *text, Instant *time, bool *is_absolute);

/* Reads a count with the file's decimal mark. */
Fault log_file_count(LogFile *log, const char *text, int64_t *count);

/* The time of a row, whether in one cell or two. Sets `length`. */
bool log_file_row_time(LogFile *log, const Row *row, Instant *time, bool *is_absolute);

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
