#include "ingest/logs/log_file.h"

#include <inttypes.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/headings.h"
#include "ingest/logs/layout.h"

static bool (*const ROW_READERS[FORM_COUNT])(LogFile *, const Row *, Error *) = {
    [FORM_COUNTS] = gate_log_read_row, [FORM_EVENTS] = cell_log_read_row};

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
    if (row->is_unreadable)
        return FAULT_UNREADABLE;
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
    *is_absolute = false;
    bool is_timed = log_file_row_time(log, row, &time, is_absolute);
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

bool log_file_scan(const LogFile *log, bool (*visit)(void *context, const Row *row), void *context,
                   Error *error) {
    Rows *rows = rows_open(log->source);
    Row row;
    bool ok;
    for (int64_t seen = 1; (ok = rows_next(rows, &row, error)) && row.size; seen++) {
        if (seen == log->rows_above + log->is_headerless)
            rows_settle(rows);
        if (seen > log->rows_above && !visit(context, &row))
            break;
    }
    rows_close(rows);
    return ok;
}

static bool is_header_again(const LogFile *log, const Row *row) {
    for (size_t i = 0; i < log->columns.width; i++)
        if (i >= row->count ||
            !text_equal(headings_plain(row->cells[i]).text, headings_plain(log->header.items[i]).text))
            return false;
    return true;
}

static bool has_heading_of_time(const LogFile *log, const Row *row) {
    const char *heading = log->header.items[log->columns.of[ROLE_TIME]];
    for (size_t i = 0; *heading && !log->is_headerless && i < row->count; i++)
        if (text_equal(headings_plain(row->cells[i]).text, headings_plain(heading).text))
            return true;
    return false;
}

static bool is_sum_row(const LogFile *log, const Row *row) {
    for (size_t i = 0; log->columns.form == FORM_COUNTS && i < row->count; i++)
        if (headings_is_sum(row->cells[i]))
            return true;
    return false;
}

static bool has_digit(const char *text) {
    while (*text && (*text < '0' || *text > '9'))
        text++;
    return *text;
}

/* A second line of headings, such as one of units. */
static bool is_below_header(const LogFile *log, const Row *row) {
    for (size_t i = 0; i < row->count; i++)
        if (has_digit(row->cells[i]))
            return false;
    return !log->rows && log->columns.form == FORM_COUNTS && row->count >= log->columns.width;
}

static bool read_row(LogFile *log, const Row *row, Error *error) {
    if (!has_digit(log_file_cell(log, row, ROLE_TIME)) ||
        !has_digit(log->columns.of[ROLE_DATE] < 0 ? "0" : log_file_cell(log, row, ROLE_DATE))) {
        if (is_header_again(log, row))
            return true;
        if (has_heading_of_time(log, row))
            return FAIL(error, "a second header, unlike the first; give each part a file of its own");
        if (is_below_header(log, row))
            return true;
        if (is_sum_row(log, row)) {
            log->sum_rows++;
            return true;
        }
    }
    if (!ROW_READERS[log->columns.form](log, row, error))
        return false;
    return !log->doubt.message[0] || FAIL(error, "%s", log->doubt.message);
}

typedef struct {
    LogFile *log;
    Error *error;
    bool ok;
} Pass;

static bool visit_row(void *context, const Row *row) {
    Pass *pass = context;
    pass->ok = read_row(pass->log, row, pass->error) ||
               FAIL_AT(pass->error, "%s:%" PRId64, pass->log->source->name, row->line);
    return pass->ok;
}

static bool read_rows(LogFile *log, Error *error) {
    Pass pass = {log, error, true};
    if (!layout_find(log, error))
        return false;
    if (log->header.count && ((log->columns.of[ROLE_SITE] < 0 && !find_place_of_file(log, error)) ||
                              !log_file_scan(log, visit_row, &pass, error) || !pass.ok))
        return false;
    if (log->sum_rows)
        buffer_printf(log->reading->notes, "%s: rows of totals were left out: %" PRId64 ".\n",
                      log->source->name, log->sum_rows);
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
    reading->places->notes = reading->notes;
    bool ok = read_rows(&log, error);
    layout_free(&log);
    buffer_free(&log.gate_name);
    autumn_free(&log.autumn);
    return ok;
}

void log_file_finish(Reading *reading) {
    for (Role role = 0; role < ROLE_COUNT; role++)
        buffer_free(&reading->headings[role]);
}
