#include "ingest/logs/log_file.h"

#include <inttypes.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cells.h"

enum { MOST_TITLE_ROWS = 20 };

static bool (*const ROW_READERS[FORM_COUNT])(LogFile *, const Row *, Error *) = {
    [FORM_COUNTS] = gate_log_read_row, [FORM_EVENTS] = cell_log_read_row};

/* ---- The header ---- */

/* Of several sites, the one that names most of this row's columns says how to read it. */
static bool match_header(const Reading *reading, const Row *row, Columns *best, Error *error) {
    const SiteSet *sites = reading->sites;
    bool found = columns_find(row, sites->count ? sites->items[0] : reading->stand_in, best, error);
    for (size_t i = 1; i < sites->count; i++) {
        Columns other;
        Error ignored;
        if (columns_find(row, sites->items[i], &other, &ignored) && (!found || other.named > best->named)) {
            *best = other;
            found = true;
        }
    }
    return found;
}

static void keep_headings(const LogFile *log, const Row *row) {
    Reading *reading = log->reading;
    bool is_first = !reading->headings[ROLE_TIME].size;
    for (Role role = 0; role < ROLE_COUNT; role++) {
        const char *heading = log->columns.of[role] < 0 ? "" : row->cells[log->columns.of[role]];
        if (is_first)
            buffer_add(&reading->headings[role], heading);
        reading->headings_differ |= !text_equal(heading, buffer_text(&reading->headings[role]));
    }
}

/* Leaves `row` at the header or, for an empty file, at the end. */
static bool find_header(LogFile *log, Rows *rows, Row *row, Error *error) {
    Error likeliest = {{0}}, problem;
    int most_found = -1;
    for (int tried = 0; tried <= MOST_TITLE_ROWS; tried++) {
        if (!rows_next(rows, row, error))
            return false;
        if (!row->size && !tried)
            return true;
        if (!row->size)
            break;
        if (match_header(log->reading, row, &log->columns, &problem)) {
            if (tried)
                buffer_printf(log->reading->notes,
                              "%s: the header is on line %" PRId64
                              "; what is above it was taken for a title.\n",
                              log->source->name, row->line);
            keep_headings(log, row);
            rows_settle(rows);
            return true;
        }
        if (log->columns.found > most_found) {
            most_found = log->columns.found;
            error_set(&likeliest, "%s:%" PRId64 ": %s", log->source->name, row->line, problem.message);
        }
    }
    *error = likeliest;
    return false;
}

/* With no site column, a file belongs to the only site, or to the one that it is named after. */
static bool find_place_of_file(LogFile *log, Error *error) {
    const SiteSet *sites = log->reading->sites;
    const Site *site = sites->count == 1 ? sites->items[0] : log->reading->stand_in;
    if (!site) {
        const char *slash = strrchr(log->source->name, '/');
        char *stem = memory_copy_text(slash ? slash + 1 : log->source->name), *dot = strrchr(stem, '.');
        if (dot)
            *dot = 0;
        int number = names_find(&sites->names, stem);
        free(stem);
        if (number < 0)
            return FAIL(error,
                        "%s has no site column, and there are %zu sites; add the column, name the file after "
                        "its site, or give one site",
                        log->source->name, sites->count);
        site = sites->items[number];
    }
    log->place = places_add(log->reading->places, site->name, site, error);
    return log->place != NULL;
}

/* ---- The rows ---- */

const char *log_file_cell(const LogFile *log, const Row *row, Role role) {
    int column = log->columns.of[role];
    return column >= 0 && (size_t)column < row->count ? row->cells[column] : "";
}

static Fault check_shape(const LogFile *log, const Row *row) {
    if (row->is_too_long || row->has_open_quote)
        return row->is_too_long ? FAULT_TOO_LONG : FAULT_OPEN_QUOTE;
    for (size_t i = log->columns.full_width; i < row->count; i++)
        if (*row->cells[i])
            return FAULT_MANY_CELLS;
    return row->count < log->columns.width ? FAULT_FEW_CELLS : FAULT_NONE;
}

bool log_file_find_place(const LogFile *log, const Row *row, bool may_add, Place **place, Error *error) {
    *place = log->place;
    if (*place)
        return true;
    const Reading *reading = log->reading;
    const char *label = log_file_cell(log, row, ROLE_SITE);
    int known = names_find(&reading->places->labels, label);
    *place = known < 0 ? NULL : reading->places->all.items[known];
    if (*place)
        return true;
    Buffer name = {0};
    places_add_site_name(&name, label);
    int given = names_find(&reading->sites->names, buffer_text(&name));
    const Site *site = given >= 0 ? reading->sites->items[given] : reading->stand_in;
    bool is_site = name.size && (given >= 0 || (site && may_add));
    if (is_site)
        *place = places_add(reading->places, name.data, site, error);
    buffer_free(&name);
    return !is_site || *place;
}

static void describe_fault(const LogFile *log, const Row *row, Fault fault, Error *description) {
    Buffer cells = {0};
    for (size_t i = 0; i < row->count && cells.size < 160; i++) {
        buffer_add(&cells, i ? ", " : "; the row has: ");
        text_add_printable(&cells, row->cells[i], strnlen(row->cells[i], 60));
    }
    error_set(description, "%s:%" PRId64 ": %s%s", log->source->name, row->line, entry_reason(fault),
              buffer_text(&cells));
    buffer_free(&cells);
}

bool log_file_add_bad_row(LogFile *log, const Row *row, Entry *entry, Error *error) {
    if (!log->reading->first_fault.message[0])
        describe_fault(log, row, entry->fault, &log->reading->first_fault);
    if (entry->is_untimed && !log->first_bad_time.message[0])
        describe_fault(log, row, entry->fault, &log->first_bad_time);
    return sorter_add(log->reading->sorter, entry, error);
}

Fault log_file_begin_entry(LogFile *log, const Row *row, Entry *entry, bool *is_absolute) {
    Instant time;
    bool is_timed = cells_time(log_file_cell(log, row, ROLE_TIME), &time, is_absolute);
    *entry = (Entry){.time = is_timed ? time : log->last_time,
                     .line = row->line,
                     .offset = row->offset,
                     .source = log->number,
                     .size = (uint16_t)MIN(row->size, UINT16_MAX),
                     .is_untimed = !is_timed};
    log->timed_rows += is_timed;
    log->rows++;
    Fault fault = check_shape(log, row);
    return fault || is_timed ? fault : FAULT_BAD_TIME;
}

static bool read_rows(LogFile *log, Rows *rows, Error *error) {
    Row row;
    if (!find_header(log, rows, &row, error))
        return false;
    if (row.size && log->columns.of[ROLE_SITE] < 0 && !find_place_of_file(log, error))
        return false;
    while (row.size) {
        if (!rows_next(rows, &row, error))
            return false;
        if (row.size && !ROW_READERS[log->columns.form](log, &row, error))
            return FAIL_AT(error, "%s:%" PRId64, log->source->name, row.line);
    }
    if (!log->rows)
        buffer_printf(log->reading->notes, "%s has no rows.\n", log->source->name);
    /* A lone bad row may be a file that was cut off as it began; more are a form that is not understood. */
    if (log->rows > 1 && !log->timed_rows)
        return FAIL(error,
                    "%s. No row has a time that can be read; if it is in another column, use --set "
                    "input.columns.time=NAME",
                    log->first_bad_time.message);
    return autumn_release(&log->autumn, log->reading->sorter, error);
}

bool log_file_read(Reading *reading, Source *source, uint32_t number, Error *error) {
    LogFile log = {.reading = reading, .source = source, .number = number, .last_time = NO_TIME};
    Rows *rows = rows_open(source);
    bool ok = read_rows(&log, rows, error);
    rows_close(rows);
    autumn_free(&log.autumn);
    return ok;
}

void log_file_finish(Reading *reading) {
    for (Role role = 0; role < ROLE_COUNT; role++)
        buffer_free(&reading->headings[role]);
}
