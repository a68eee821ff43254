#include "ingest/logs/lanes.h"

#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cells.h"
#include "ingest/logs/headings.h"

enum { MOST_LANES = 256, MOST_ROWS = 1000, ROWS_FOR_PROOF = 4 };

/* ---- Empty columns ---- */

typedef struct {
    const LogFile *log;
    Tally *columns;
} Look;

static bool is_sought(const Look *look, size_t column) {
    return !look->columns[column].filled && !headings_is_aside(look->log->header.items[column]);
}

static bool look_at_row(void *context, const Row *row) {
    const Look *look = context;
    bool goes_on = false;
    for (size_t i = 0; i < look->log->header.count; i++) {
        Tally *tally = &look->columns[i];
        int64_t count;
        if (tally->filled || !*look->log->header.items[i])
            continue;
        if (i < row->count && !cells_is_missing(row->cells[i]) &&
            cells_count(row->cells[i], DECIMAL_FOUND, &count) != FAULT_BAD_COUNT)
            tally->filled = tally->numbers = 1;
        else
            goes_on = true;
    }
    return goes_on;
}

bool lanes_look_further(const LogFile *log, const Sample *sample, Error *error) {
    Look look = {log, sample->columns};
    for (size_t i = 0; i < log->header.count; i++)
        if (is_sought(&look, i))
            return log_file_scan(log, look_at_row, &look, error);
    return true;
}

/* ---- Sums ---- */

/* The first rows that count anybody: entries and exits for each lane, negative where there is no count. */
typedef struct {
    const LogFile *log;
    size_t lanes, rows;
    int64_t *counts;
} Grid;

static int64_t count_at(const Row *row, int column) {
    int64_t count = COUNT_MISSING;
    if (column < 0 || (size_t)column >= row->count)
        return count;
    /* People come whole, so a mark that could be either groups thousands. */
    const char *text = row->cells[column];
    Fault fault = cells_count(text, DECIMAL_FOUND, &count);
    if (fault == FAULT_UNCLEAR_COUNT)
        fault = cells_count(text, strchr(text, ',') ? DECIMAL_POINT : DECIMAL_COMMA, &count);
    return fault ? COUNT_MISSING : MIN(count, INT64_MAX / MOST_LANES);
}

static bool add_row(void *context, const Row *row) {
    Grid *grid = context;
    int64_t *counts = grid->counts + grid->rows * grid->lanes * 2;
    bool has_anybody = false;
    for (size_t i = 0; i < grid->lanes; i++) {
        counts[2 * i] = count_at(row, grid->log->lanes.items[i].in);
        counts[2 * i + 1] = count_at(row, grid->log->lanes.items[i].out);
        has_anybody |= counts[2 * i] > 0 || counts[2 * i + 1] > 0;
    }
    grid->rows += has_anybody;
    return grid->rows < MOST_ROWS;
}

/* Of the lanes from `first` to `last`. Only a count with two parts is proof, lest twins pass for a sum. A
 * few rows in a hundred may disagree, as where a part was mended by hand. */
static bool is_sum_of(const Grid *grid, size_t lane, size_t first, size_t last, size_t proof_needed) {
    size_t proof = 0, against = 0;
    for (size_t i = 0; i < grid->rows * 2 && against * 50 <= grid->rows; i++) {
        const int64_t *counts = grid->counts + i / 2 * grid->lanes * 2 + i % 2;
        int64_t sum = 0, parts = 0;
        if (counts[2 * lane] < 0)
            continue;
        for (size_t part = first; part <= last && sum <= counts[2 * lane]; part++)
            if (part != lane && !grid->log->lanes.items[part].is_sum && counts[2 * part] > 0) {
                sum += counts[2 * part];
                parts++;
            }
        against += sum != counts[2 * lane];
        proof += sum == counts[2 * lane] && parts > 1;
    }
    return proof >= proof_needed && against * 50 <= MIN(grid->rows, proof);
}

static bool is_sum(const Grid *grid, size_t lane) {
    size_t needed = headings_has_sum_word(grid->log->lane_names.items[lane]) ? 1 : ROWS_FOR_PROOF;
    for (size_t other = 0; other < grid->lanes; other++)
        if (is_sum_of(grid, lane, MIN(lane, other), MAX(lane, other), needed))
            return true;
    return is_sum_of(grid, lane, 0, grid->lanes - 1, needed);
}

bool lanes_mark_sums(LogFile *log, Error *error) {
    Grid grid = {.log = log, .lanes = log->lanes.count};
    if (grid.lanes < 3 || grid.lanes > MOST_LANES)
        return true;
    grid.counts = memory_new(grid.lanes * 2 * MOST_ROWS, sizeof *grid.counts);
    bool ok = log_file_scan(log, add_row, &grid, error);
    /* A grand total shows only once the subtotals are known. */
    for (int round = 0; ok && round < 2; round++)
        for (size_t i = 0; i < grid.lanes; i++)
            log->lanes.items[i].is_sum = log->lanes.items[i].is_sum || is_sum(&grid, i);
    free(grid.counts);
    return ok;
}

void lanes_tell_asides(const LogFile *log, const Sample *sample) {
    Buffer names = {0};
    for (size_t i = 0; log->lanes.count && i < log->header.count && names.size < 300; i++) {
        const char *heading = log->header.items[i];
        if (*heading && !columns_is_taken(&log->columns, (int)i) && headings_is_aside(heading) &&
            sample_is_mostly(&sample->columns[i], sample->columns[i].numbers)) {
            buffer_add(&names, names.size ? ", " : "");
            text_add_printable(&names, heading, strlen(heading));
        }
    }
    if (names.size)
        buffer_printf(log->reading->notes,
                      "%s: these columns were not taken for gates: %s. Rename any that is one.\n",
                      log->source->name, names.data);
    buffer_free(&names);
}

static bool is_listed(const Site *site, const char *name) {
    for (size_t i = 0; i < site->gates.count; i++)
        if (text_equal(site->gates.items[i], name))
            return true;
    return false;
}

void lanes_drop_spare(LogFile *log) {
    Names kept = {0};
    bool has_counts = false;
    for (size_t i = 0; i < log->lanes.count; i++)
        has_counts |= log->lanes.items[i].has_counts;
    for (size_t i = 0; i < log->lanes.count; i++) {
        const char *name = log->lane_names.items[i];
        Lane lane = log->lanes.items[i];
        if ((!lane.is_sum && lane.has_counts == has_counts) || is_listed(log->reader, name)) {
            log->lanes.items[names_add(&kept, name)] = lane;
            continue;
        }
        buffer_printf(log->reading->notes, "%s: \"", log->source->name);
        text_add_printable(log->reading->notes, name, strlen(name));
        buffer_printf(log->reading->notes, "\" %s, and was left out; to keep it, list it in `gates`.\n",
                      lane.is_sum ? "is the sum of other columns" : "has no counts");
    }
    names_free(&log->lane_names);
    log->lane_names = kept;
    log->lanes.count = kept.count;
}
