#include "ingest/logs/layout.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cell_order.h"
#include "ingest/logs/cells.h"
#include "ingest/logs/headings.h"
#include "ingest/logs/lanes.h"
#include "ingest/logs/shapes.h"

enum { MOST_TITLE_ROWS = 20 };

static void forget_header(LogFile *log) {
    for (size_t i = 0; i < log->header.count; i++)
        free(log->header.items[i]);
    log->header.count = 0;
}

static void keep_header(LogFile *log, const Row *row) {
    forget_header(log);
    for (size_t i = 0; i < row->count; i++) {
        char number[24];
        snprintf(number, sizeof number, "%zu", i + 1);
        LIST_PUSH(log->header, memory_copy_text(log->is_headerless ? number : row->cells[i]));
    }
}

static void keep_above(LogFile *log, const Row *row) {
    for (size_t i = 0; i < log->above.count; i++)
        free(log->above.items[i]);
    log->above.count = 0;
    for (size_t i = 0; row && i < row->count; i++)
        LIST_PUSH(log->above, memory_copy_text(row->cells[i]));
}

/* ---- The ways to begin ---- */

static bool fit_usual(LogFile *log, const Row *row, Error *error) {
    keep_header(log, row);
    if (!columns_find(row, log->reader, &log->columns, error))
        return false;
    /* Columns that are given by number fit a row of data too. */
    return log->columns.form != FORM_COUNTS || !(times_may_be(log_file_cell(log, row, ROLE_TIME)) ||
                                                 times_may_be(log_file_cell(log, row, ROLE_DATE)));
}

static bool is_number(const char *text) {
    int64_t count;
    return cells_count(text, DECIMAL_FOUND, &count) != FAULT_BAD_COUNT;
}

static bool holds_time(const Row *row) {
    for (size_t i = 0; i < row->count; i++)
        if (times_may_be(row->cells[i]) && (!i || !is_number(row->cells[i])))
            return true;
    return false;
}

static bool fit_by_rows(LogFile *log, const Row *row, Error *error) {
    Sample sample;
    bool ok = sample_take(log, &sample, error) && shapes_fit(log, row, &sample, error);
    if (ok) {
        /* A title has no times right below it. */
        const int *of = log->columns.of;
        const Tally *time = &sample.columns[of[ROLE_TIME]];
        ok =
            time->starts_with_time || time->clocks || log->columns.has_date_parts ||
            (of[ROLE_DATE] >= 0 && sample.columns[of[ROLE_DATE]].starts_with_time) ||
            FAIL(error,
                 "the row below this header has no time that can be read; use --set input.columns.time=NAME");
    }
    free(sample.columns);
    return ok;
}

static bool fit_header(LogFile *log, Error *error) {
    Row header = {.cells = (const char **)log->header.items, .count = log->header.count};
    return columns_assign(&header, log->reader, &log->columns, error) && !holds_time(&header) &&
           fit_by_rows(log, &header, error);
}

static bool fit_unusual(LogFile *log, const Row *row, Error *error) {
    keep_header(log, row);
    return fit_header(log, error);
}

/* Each gate's name stands above its "In" and "Out", often in a merged cell. */
static bool fit_two_rows(LogFile *log, const Row *row, Error *error) {
    const char *gate = "";
    size_t entries = 0;
    forget_header(log);
    for (size_t i = 0; i < row->count; i++) {
        const char *upper = i < log->above.count ? log->above.items[i] : "";
        Role role = headings_direction(row->cells[i]);
        Buffer heading = {0};
        gate = *upper ? upper : gate;
        entries += role == ROLE_IN;
        if (role == ROLE_COUNT)
            buffer_printf(&heading, "%s", *row->cells[i] ? row->cells[i] : upper);
        else
            buffer_printf(&heading, "%s %s", gate, role == ROLE_IN ? "in" : "out");
        LIST_PUSH(log->header, memory_copy_text(buffer_text(&heading)));
        buffer_free(&heading);
    }
    return entries > 1 && log->above.count && fit_header(log, error);
}

/* time,gate,in,out or time,in,out, where the date and the clock may have a cell each. */
static bool fit_plain(const Row *row, Columns *columns) {
    Duration clock;
    int count = (int)columns->width;
    int at = count > 1 && strchr(row->cells[1], ':') && times_read_clock(row->cells[1], &clock);
    bool has_gate = count == at + 4;
    if (columns->named || (count != at + 3 && !has_gate) || !times_may_be(row->cells[0]) ||
        (has_gate && (is_number(row->cells[at + 1]) || times_may_be(row->cells[at + 1]))) ||
        !is_number(row->cells[count - 2]) || !is_number(row->cells[count - 1]))
        return false;
    for (Role role = 0; role < ROLE_COUNT; role++)
        columns->of[role] = -1;
    columns->of[ROLE_DATE] = at - 1;
    columns->of[ROLE_TIME] = at;
    columns->of[ROLE_GATE] = has_gate ? at + 1 : -1;
    columns->of[ROLE_IN] = count - 2;
    columns->of[ROLE_OUT] = count - 1;
    return true;
}

static bool fit_headerless(LogFile *log, const Row *row, Error *error) {
    if (!holds_time(row))
        return false;
    log->is_headerless = true;
    log->rows_above--;
    keep_header(log, row);
    Row numbers = {.cells = (const char **)log->header.items, .count = log->header.count};
    if (!columns_assign(&numbers, log->reader, &log->columns, error))
        return false;
    while (log->columns.width && !*row->cells[log->columns.width - 1])
        log->columns.width--;
    if (fit_plain(row, &log->columns) ||
        (log->columns.of[ROLE_TIME] >= 0 && fit_by_rows(log, &numbers, error)))
        return true;
    return FAIL(
        error,
        "the log has no header, so give its columns' numbers, from 1: input.columns.time (and date, if "
        "that is apart) and gate, then in and out, or else direction and count with the words of "
        "input.directions.in and out; as in --set input.columns.time=1");
}

/* ---- The search ---- */

typedef bool Fit(LogFile *log, const Row *row, Error *error);

typedef struct {
    Error likeliest;
    int most_found;
    Fit *fit;
    int64_t line; /* of the row that fits, or 0 */
    bool has_rows;
} Search;

static bool try_site(LogFile *log, const Site *site, const Row *row, int64_t ordinal, Fit *fit,
                     Error *problem) {
    log->reader = site;
    log->rows_above = ordinal;
    log->is_headerless = false;
    log->columns.found = 0;
    return fit(log, row, problem);
}

/* Of several sites, the one that names most of this row's columns says how to read it. */
static bool try_row(LogFile *log, const Row *row, int64_t ordinal, Fit *fit, Error *problem) {
    const SiteSet *sites = log->reading->sites;
    const Site *best = sites->count ? sites->items[0] : log->reading->stand_in;
    int most_named = -1;
    for (size_t i = 0; sites->count > 1 && i < sites->count; i++)
        if (try_site(log, sites->items[i], row, ordinal, fit, problem) && log->columns.named > most_named) {
            best = sites->items[i];
            most_named = log->columns.named;
        }
    problem->message[0] = 0;
    return try_site(log, best, row, ordinal, fit, problem);
}

static bool search_rows(LogFile *log, Fit *fit, Search *search, Error *error) {
    Rows *rows = rows_open(log->source);
    Row row;
    bool ok = true;
    for (int64_t ordinal = 1;
         ordinal <= MOST_TITLE_ROWS + 1 && (ok = rows_next(rows, &row, error)) && row.size; ordinal++) {
        Error problem;
        search->has_rows = true;
        if (try_row(log, &row, ordinal, fit, &problem)) {
            search->line = row.line;
            search->fit = fit;
            break;
        }
        keep_above(log, &row);
        /* Of equals, a later way of fitting knows more. */
        int found = 3 * log->columns.found + (fit == fit_usual ? 0 : 1) + log->is_headerless;
        if (problem.message[0] && found > search->most_found && (!log->is_headerless || ordinal == 1)) {
            search->most_found = log->is_headerless && search->most_found < 6 ? INT32_MAX : found;
            error_set(&search->likeliest, "%s:%" PRId64 ": %s", log->source->name, row.line, problem.message);
        }
    }
    rows_close(rows);
    keep_above(log, NULL);
    return ok;
}

static void keep_headings(const LogFile *log) {
    Reading *reading = log->reading;
    const Columns *columns = &log->columns;
    bool is_first = !reading->headings[ROLE_TIME].size;
    for (Role role = 0; role < ROLE_COUNT; role++) {
        Buffer heading = {0};
        int parts = role == ROLE_GATE ? columns->gate_part_count : 0;
        for (int i = 0; i + 1 < parts; i++)
            buffer_printf(&heading, "%s+", log->header.items[columns->gate_parts[i]]);
        buffer_add(&heading, columns->of[role] < 0 ? "" : log->header.items[columns->of[role]]);
        if (is_first)
            buffer_add(&reading->headings[role], buffer_text(&heading));
        reading->headings_differ |= !text_equal(buffer_text(&heading), buffer_text(&reading->headings[role]));
        buffer_free(&heading);
    }
}

static bool settle_gate_log(LogFile *log, Error *error) {
    Reading *reading = log->reading;
    Columns *columns = &log->columns;
    Sample sample;
    bool ok = sample_take(log, &sample, error);
    shapes_refine(log, &sample);
    lanes_tell_asides(log, &sample);
    lanes_drop_spare(log);
    ok = ok && shapes_find_gate(log, &sample, error);
    free(sample.columns);
    Stamps stamps = log->reader->input.stamps;
    if (stamps)
        columns->ends_interval = stamps == STAMPS_END;
    columns->ends_interval &= columns->of[ROLE_UNTIL] < 0 && !log->has_people;
    reading->has_end_stamps |= columns->ends_interval;
    reading->has_start_stamps |= !columns->ends_interval;
    reading->has_lanes |= log->lanes.count > 0;
    const int *of = columns->of;
    bool has_exits = of[ROLE_OUT] >= 0 || of[ROLE_DIRECTION] >= 0 || of[ROLE_PRESENT] >= 0;
    for (size_t i = 0; i < log->lanes.count; i++)
        has_exits |= log->lanes.items[i].out >= 0;
    if (!has_exits && log->has_people && of[ROLE_IN] < 0 && of[ROLE_AMOUNT] < 0)
        buffer_printf(reading->notes,
                      "%s has no column of counts or directions, so each row was taken for one entry; if it "
                      "has one, use --set input.columns.direction=NAME.\n",
                      log->source->name);
    else if (!has_exits && log->reader->input.counts != COUNTS_ARE_PRESENT)
        buffer_printf(reading->notes,
                      "%s has no column of exits, so its counts were taken for entries; if it has "
                      "one, use --set input.columns.in=NAME --set input.columns.out=NAME.\n",
                      log->source->name);
    return ok;
}

bool layout_find(LogFile *log, Error *error) {
    static Fit *const FITS[] = {fit_usual, fit_two_rows, fit_unusual, fit_headerless};
    Search search = {.most_found = -1};
    for (size_t i = 0; i < COUNT_OF(FITS) && !search.line; i++)
        if (!search_rows(log, FITS[i], &search, error))
            return false;
    if (!search.has_rows)
        return true;
    /* A header that was not understood must not pass for a title above rows with none. */
    if (!search.line || (log->is_headerless && log->rows_above && !log->columns.named))
        return FAIL(error, "%s", search.likeliest.message);
    if (log->rows_above > !log->is_headerless + (search.fit == fit_two_rows))
        buffer_printf(log->reading->notes,
                      "%s: the %s on line %" PRId64 "; what is above it was taken for a title.\n",
                      log->source->name, log->is_headerless ? "first row is" : "header is", search.line);
    log->dates = log->reader->input.dates;
    log->decimal = log->reader->input.decimal;
    log->reading->dates = log->dates ? log->dates : log->reading->dates;
    log->reading->decimal = log->decimal ? log->decimal : log->reading->decimal;
    if (log->source->is_table && !log->decimal)
        log->decimal = DECIMAL_POINT;
    if (log->columns.form == FORM_COUNTS && !settle_gate_log(log, error))
        return false;
    log->is_utc = text_ends_with(headings_plain(log->header.items[log->columns.of[ROLE_TIME]]).text, "utc");
    keep_headings(log);
    return log->columns.form == FORM_COUNTS || cell_order_find(log, error);
}

void layout_free(LogFile *log) {
    forget_header(log);
    free(log->header.items);
    free(log->above.items);
    free(log->lanes.items);
    free(log->hours.items);
    names_free(&log->lane_names);
}
