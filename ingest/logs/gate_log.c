/* The forms with counts: a row gives those of one gate, of one direction or one person, or of every gate. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "core/base/text.h"
#include "ingest/logs/headings.h"
#include "ingest/logs/log_file.h"
#include "ingest/logs/merger.h"

/* A row's time, which has two meanings in the hour that autumn repeats. */
typedef struct {
    Instant times[2];
    int meanings;
} When;

/* ---- Gates ---- */

/* The name of the file with no folder, endings or date, so that north-2024-01.csv is of the gate north. */
static void add_name_of_file(Buffer *name, const char *path) {
    const char *slash = strrchr(path, '/'), *stem = slash ? slash + 1 : path;
    size_t size = strlen(stem);
    for (int endings = 0; endings < 2; endings++) {
        size_t at = size;
        while (at && isalpha((unsigned char)stem[at - 1]))
            at--;
        if (at > 1 && stem[at - 1] == '.' && (!endings || text_ends_with(stem, ".gz")))
            size = at - 1;
    }
    for (size_t at = 1; at < size; at++)
        if (strchr("-_ ", stem[at]) && text_starts_with(stem + at + 1, "20") &&
            strspn(stem + at + 1, "0123456789") >= 4 && at + strspn(stem + at, "0123456789-_. ") >= size)
            size = at;
    text_add_printable(name, stem, MIN(size, LONGEST_GATE_NAME / 4));
}

static const char *name_of_gate(LogFile *log, const Row *row) {
    const Columns *columns = &log->columns;
    if (!columns->gate_part_count)
        return log_file_cell(log, row, ROLE_GATE);
    buffer_truncate(&log->gate_name, 0);
    for (int i = 0; i < columns->gate_part_count; i++) {
        buffer_add(&log->gate_name, i ? " " : "");
        buffer_add(&log->gate_name,
                   (size_t)columns->gate_parts[i] < row->count ? row->cells[columns->gate_parts[i]] : "");
    }
    return buffer_text(&log->gate_name);
}

static Gate *gate_of_file(LogFile *log, Place *place, Error *error) {
    Places *places = log->reading->places;
    if (place->site->gates.count == 1)
        return places_add_gate(places, place, place->site->gates.items[0], error);
    if (log->own_gate && log->own_gate->place == place)
        return log->own_gate;
    buffer_truncate(&log->gate_name, 0);
    add_name_of_file(&log->gate_name, log->source->name);
    size_t known = place->gates.count;
    log->own_gate = places_add_gate(places, place, buffer_text(&log->gate_name), error);
    if (log->own_gate && place->gates.count > known)
        log->own_gate->is_file = true;
    return log->own_gate;
}

static Fault check_names(const LogFile *log, const Row *row, const Place *place, const char *gate) {
    const char *site = log_file_cell(log, row, ROLE_SITE);
    size_t size = gate ? strlen(gate) : 0;
    if ((gate && !text_is_utf8(gate, size)) || (!place && !text_is_utf8(site, strlen(site))))
        return FAULT_NOT_UTF8;
    if (!place)
        return FAULT_UNKNOWN_SITE;
    return gate && (!size || size > LONGEST_GATE_NAME) ? FAULT_BAD_GATE : FAULT_NONE;
}

/* ---- Counts ---- */

static bool is_among(const char *word, TextList words) {
    for (size_t i = 0; i < words.count; i++)
        if (strcasecmp(word, words.items[i]) == 0)
            return true;
    return false;
}

static Role direction_of(const char *word, const Input *input) {
    if (is_among(word, input->directions.in))
        return ROLE_IN;
    return is_among(word, input->directions.out) ? ROLE_OUT : headings_direction(word);
}

static Fault read_count(LogFile *log, const Row *row, int column, int64_t *count) {
    *count = 0;
    return column < 0 ? FAULT_NONE
                      : log_file_count(log, (size_t)column < row->count ? row->cells[column] : "", count);
}

static Fault read_counts(LogFile *log, const Row *row, Lane lane, Entry *entry) {
    const int *of = log->columns.of;
    if (of[ROLE_DIRECTION] < 0) {
        Fault in = read_count(log, row, lane.in, &entry->in),
              out = read_count(log, row, lane.out, &entry->out);
        entry->in += log->has_people && lane.in < 0 && lane.out < 0;
        return in ? in : out;
    }
    Role role = direction_of(log_file_cell(log, row, ROLE_DIRECTION), &log->reader->input);
    entry->in = entry->out = COUNT_ABSENT;
    if (role == ROLE_COUNT)
        return FAULT_BAD_DIRECTION;
    int64_t *count = role == ROLE_IN ? &entry->in : &entry->out;
    *count = 1;
    return lane.in < 0 ? FAULT_NONE : read_count(log, row, lane.in, count);
}

/* ---- Times ---- */

static When settle_time(LogFile *log, const Place *place, bool is_absolute, Entry *entry) {
    When when = {{entry->time}, 1};
    bool is_length_sure = log->length <= DAY + HOUR;
    if (place && !entry->is_untimed && !is_absolute) {
        const Zone *zone = place->site->zone;
        Instant ends[2];
        when.meanings = zone_instants(zone, entry->time, when.times);
        log->reading->has_local_times = true;
        if (!when.meanings)
            when.times[0] += entry->time - (zone_local(zone, when.times[0] - 1) + 1);
        if (log->length)
            is_length_sure &= when.meanings == 1 &&
                              zone_instants(zone, entry->time + log->length, ends) == 1 &&
                              ends[0] - when.times[0] == log->length;
    }
    log->last_time = entry->time = when.times[0];
    entry->seconds = is_length_sure ? (int32_t)(log->length / SECOND) : 0;
    entry->was_skipped = !when.meanings;
    entry->is_person = log->has_people;
    entry->ends_interval = log->columns.ends_interval && !log->length;
    return when;
}

/* ---- Rows ---- */

static void note_counts(const LogFile *log, const Entry *entry) {
    Gate *gate = entry->gate;
    Place *place = gate->place;
    gate->earliest = gate->earliest == NO_TIME ? entry->time : MIN(gate->earliest, entry->time);
    gate->latest = MAX(gate->latest, entry->time);
    gate->has_in |= entry->in != COUNT_ABSENT;
    gate->has_out |= entry->out != COUNT_ABSENT;
    place->has_people |= entry->is_person;
    place->has_head_counts |= log->columns.of[ROLE_PRESENT] >= 0;
    place->has_written_zeros |= !entry->in || !entry->out;
    place->skipped_rows += entry->was_skipped && (entry->in > 0 || entry->out > 0);
}

/* A last line with no end is usual, so it is taken for cut off only if its last count also lacks a digit. */
static bool check_cut_off(LogFile *log, const Row *row, Lane lane, Entry *entry, Error *error) {
    int last = (int)row->count - 1;
    int64_t count = last == lane.in || last == log->columns.of[ROLE_AMOUNT] ? entry->in : COUNT_ABSENT;
    if (last == lane.out || (last == log->columns.of[ROLE_AMOUNT] && count == COUNT_ABSENT))
        count = entry->out;
    int64_t *earlier = entry->gate->last_cells, least = MIN(earlier[0], MIN(earlier[1], earlier[2]));
    if (count < 0)
        return true;
    earlier[0] = earlier[1];
    earlier[1] = earlier[2];
    earlier[2] = count;
    if (!count || count >= least / 5)
        return true;
    Buffer end = {0};
    bool ok = source_read(log->source, row->offset + (int64_t)row->size - 1, 2, &end, error);
    if (end.size == 1 && isdigit((unsigned char)end.data[0]))
        entry->fault = FAULT_CUT_OFF;
    buffer_free(&end);
    return ok;
}

static bool keep(LogFile *log, const Entry *entry, const When *when, Error *error) {
    if (when->meanings == 2)
        return autumn_hold(&log->autumn, entry, when->times[1], error);
    autumn_watch(&log->autumn, entry);
    return merger_add(log->reading->sorter, entry, error);
}

/* Leaves a mark in place of a rejected row whose time and gate are known. */
static bool keep_hole(LogFile *log, Entry entry, Place *place, const char *name, const When *when,
                      Error *error) {
    bool is_known = !name || names_find(&place->gate_names, name) >= 0 ||
                    (entry.fault >= FAULT_BAD_COUNT && entry.fault <= FAULT_ABSURD_COUNT);
    if (!is_known || entry.is_untimed || entry.is_person || entry.was_skipped ||
        (entry.in == COUNT_ABSENT && entry.out == COUNT_ABSENT))
        return true;
    entry.gate =
        name ? places_add_gate(log->reading->places, place, name, error) : gate_of_file(log, place, error);
    entry.fault = FAULT_NONE;
    entry.is_hole = true;
    entry.in = entry.in == COUNT_ABSENT ? COUNT_ABSENT : COUNT_MISSING;
    entry.out = entry.out == COUNT_ABSENT ? COUNT_ABSENT : COUNT_MISSING;
    log->reading->holes++;
    return entry.gate && keep(log, &entry, when, error);
}

/* `name` is NULL for the gate of a file that names none. */
static bool read_gate(LogFile *log, const Row *row, Entry entry, Lane lane, const char *name,
                      const When *when, Error *error) {
    Place *place = entry.place;
    Fault of_counts = read_counts(log, row, lane, &entry), of_names = check_names(log, row, place, name);
    if (!entry.fault)
        entry.fault = of_counts ? of_counts : of_names;
    if (entry.fault || !place)
        return log_file_add_bad_row(log, row, &entry, error) &&
               (of_names || !place || keep_hole(log, entry, place, name, when, error));
    /* A table that has a row for every hour of the clock may have an empty one for the hour that was not. */
    if (entry.was_skipped && entry.in <= 0 && entry.out <= 0 && !entry.ends_interval)
        return true;
    entry.gate =
        name ? places_add_gate(log->reading->places, place, name, error) : gate_of_file(log, place, error);
    if (!entry.gate || !check_cut_off(log, row, lane, &entry, error))
        return false;
    if (entry.fault) {
        entry.place = place;
        return log_file_add_bad_row(log, row, &entry, error) &&
               keep_hole(log, entry, place, name, when, error);
    }
    log->reading->good_rows++;
    note_counts(log, &entry);
    return keep(log, &entry, when, error);
}

static bool read_hours(LogFile *log, const Row *row, const Entry *day, bool is_absolute, Error *error) {
    for (size_t i = 0; i < log->hours.count; i++) {
        Entry entry = *day;
        entry.time += log->hours.items[i].clock;
        When when = settle_time(log, entry.place, is_absolute, &entry);
        const char *name = log->columns.of[ROLE_GATE] < 0 ? NULL : name_of_gate(log, row);
        if (!read_gate(log, row, entry, log->hours.items[i], name, &when, error))
            return false;
    }
    return true;
}

bool gate_log_read_row(LogFile *log, const Row *row, Error *error) {
    const int *of = log->columns.of;
    Entry entry;
    bool is_absolute;
    Fault fault = log_file_begin_entry(log, row, &entry, &is_absolute);
    entry.fault = fault;
    if (!log_file_find_place(log, row, !fault, &entry.place, error))
        return false;
    if (log->hours.count && !fault)
        return read_hours(log, row, &entry, is_absolute, error);
    When when = settle_time(log, entry.place, is_absolute, &entry);
    if (!log->lanes.count) {
        Lane lane = {.in = MAX(of[ROLE_IN], MAX(of[ROLE_AMOUNT], of[ROLE_PRESENT])), .out = of[ROLE_OUT]};
        lane.in = of[ROLE_IN] >= 0 ? of[ROLE_IN] : lane.in;
        return read_gate(log, row, entry, lane, of[ROLE_GATE] < 0 ? NULL : name_of_gate(log, row), &when,
                         error);
    }
    if (fault && !log_file_add_bad_row(log, row, &entry, error))
        return false;
    for (size_t i = 0; i < log->lanes.count; i++) {
        const char *name = log->lane_names.items[i];
        if (fault ? entry.place && !keep_hole(log, entry, entry.place, name, &when, error)
                  : !read_gate(log, row, entry, log->lanes.items[i], name, &when, error))
            return false;
    }
    return true;
}
