/* The forms with a row per event, and a row per operation. */
#include "ingest/logs/cell_log.h"

#include <string.h>

#include "ingest/checks.h"
#include "ingest/grid.h"
#include "ingest/logs/cell_form_words.h"
#include "ingest/logs/cells.h"
#include "ingest/logs/log_file.h"
#include "schemas/topics.h"

#define DISORDER (5 * MINUTE) /* a step against the file's direction that is no change of the clock */

/* Empty for a row that is an operation. */
static const char *word_of(const LogFile *log, const Row *row) {
    return log->columns.of[ROLE_END] < 0 ? log_file_cell(log, row, ROLE_EVENT) : "";
}

static Fault read_kind(const LogFile *log, const Row *row, const Site *site, CellEvent *event) {
    int kind = CELL_STARTED;
    const char *word = word_of(log, row);
    if (log->columns.of[ROLE_END] < 0 && (strlen(word) > LONGEST_NAME || !text_is_utf8(word, strlen(word)) ||
                                          !cell_words_meaning(site, word, event->vehicle, &kind)))
        return FAULT_BAD_EVENT;
    event->event = (CellEventKind)kind;
    return FAULT_NONE;
}

static Fault read_names(const LogFile *log, const Row *row, CellEvent *event) {
    static const Role ROLES[] = {ROLE_JOB, ROLE_TYPE, ROLE_NODE, ROLE_VEHICLE, ROLE_RULE};
    const char **names[] = {&event->job, &event->type, &event->node, &event->vehicle, &event->rule};
    for (size_t i = 0; i < COUNT_OF(ROLES); i++) {
        const char *text = log_file_cell(log, row, ROLES[i]);
        if (!text_is_utf8(text, strlen(text)))
            return FAULT_NOT_UTF8;
        if (strlen(text) > LONGEST_NAME)
            return FAULT_BAD_NAME;
        *names[i] = cells_is_null(text) ? NULL : text;
    }
    return FAULT_NONE;
}

static Fault read_due(LogFile *log, const char *text, const Zone *zone, CellEvent *event) {
    bool is_absolute;
    if (cells_is_missing(text))
        return FAULT_NONE;
    if (!log_file_time(log, text, &event->due, &is_absolute))
        return FAULT_BAD_DUE;
    Instant times[2];
    if (!is_absolute)
        event->due = times[zone_instants(zone, event->due, times) == 2 && times[0] < event->time];
    return FAULT_NONE;
}

static Fault read_event(LogFile *log, const Row *row, const Site *site, CellEvent *event) {
    Fault fault = read_names(log, row, event);
    fault = fault ? fault : read_kind(log, row, site, event);
    return fault ? fault : read_due(log, log_file_cell(log, row, ROLE_DUE), site->zone, event);
}

/* Of the two meanings of a time in the hour that autumn repeats, the first that keeps the file's direction.
 */
static Instant choose_meaning(const LogFile *log, const Instant times[2]) {
    if (log->last_time == NO_TIME)
        return times[0];
    if (log->autumn.backward > log->autumn.forward)
        return times[times[1] <= log->last_time + DISORDER];
    return times[times[0] < log->last_time - DISORDER && log->last_time < times[1] + HOUR];
}

/* Returns false for a time that the clock skipped. */
static bool settle_time(LogFile *log, const Place *place, bool is_absolute, Entry *entry) {
    Instant times[2] = {entry->time};
    int meanings = place && !entry->is_untimed && !is_absolute
                       ? zone_instants(place->site->zone, entry->time, times)
                       : 1;
    entry->time = meanings == 2 ? choose_meaning(log, times) : times[0];
    log->autumn.forward += log->last_time != NO_TIME && entry->time > log->last_time;
    log->autumn.backward += entry->time < log->last_time;
    log->last_time = entry->time;
    return meanings > 0;
}

/* An end with no date has that of an "end date" column, or else is the next time that the clock shows it. */
static bool read_end_time(LogFile *log, const Row *row, LocalTime start, Instant *end, bool *is_absolute) {
    const char *text = log_file_cell(log, row, ROLE_END);
    Duration clock;
    if (!times_read_clock(text, &clock))
        return log_file_time(log, text, end, is_absolute);
    for (size_t i = 0; i < MIN(log->header.count, row->count); i++)
        if (cell_words_rank("enddate finishdate completiondate completedate stopdate",
                            log->header.items[i]) >= 0)
            return log_file_time(log, times_join(row->cells[i], text).text, end, is_absolute);
    *end = start + floor_mod(clock - start, DAY);
    *is_absolute = false;
    return true;
}

/* Leaves *end alone for an event, and for an operation that is still under way. */
static Fault read_end(LogFile *log, const Row *row, const Zone *zone, Instant start, Instant *end) {
    const char *text = log_file_cell(log, row, ROLE_END);
    bool is_absolute;
    Instant times[2];
    if (cells_is_missing(text))
        return FAULT_NONE;
    if (!read_end_time(log, row, log->is_utc ? start : zone_local(zone, start), end, &is_absolute))
        return FAULT_BAD_END;
    is_absolute |= log->is_utc;
    int meanings = is_absolute ? 1 : zone_instants(zone, *end, times);
    if (!meanings)
        return FAULT_SKIPPED_TIME;
    if (!is_absolute)
        *end = times[meanings == 2 && times[0] < start];
    return *end < start ? FAULT_BAD_END : FAULT_NONE;
}

static bool add_event(const LogFile *log, const CellEvent *event, const char *word, Entry *entry,
                      Error *error) {
    return spool_add(log->reading->spool, event, word, &entry->ticket, error) &&
           sorter_add(log->reading->sorter, entry, error);
}

/* The end is an event of its own, so nothing learns of it before its time. */
static bool add_end(const LogFile *log, CellEvent event, Entry entry, Instant end, Error *error) {
    entry.is_ending = end > event.time;
    entry.time = event.time = end;
    event.event = CELL_FINISHED;
    log->reading->good_rows++;
    return add_event(log, &event, "", &entry, error);
}

bool cell_log_read_row(LogFile *log, const Row *row, Error *error) {
    Entry entry;
    bool is_absolute;
    Fault fault = log_file_begin_entry(log, row, &entry, &is_absolute);
    Place *place;
    if (!log_file_find_place(log, row, !fault, &place, error))
        return false;
    if (!settle_time(log, place, is_absolute, &entry) && !fault)
        fault = FAULT_SKIPPED_TIME;
    CellEvent event = {.time = entry.time, .due = NO_TIME};
    if (!fault)
        fault = place ? read_event(log, row, place->site, &event) : FAULT_UNKNOWN_SITE;
    Instant end = NO_TIME;
    if (!fault && place)
        fault = read_end(log, row, place->site->zone, entry.time, &end);
    entry.place = place;
    entry.fault = fault;
    if (fault || !place)
        return log_file_add_bad_row(log, row, &entry, error);
    /* Counts are stamped with their interval's start and close it, so its rule must go before them. */
    if (!site_is_cell(place->site) && !log->reading->stand_in)
        entry.time = grid_span(place->site, entry.time).start;
    entry.is_event = true;
    entry.is_reversed = log->has_reversed_ties;
    log->reading->good_rows++;
    return add_event(log, &event, word_of(log, row), &entry, error) &&
           (end == NO_TIME || add_end(log, event, entry, end, error));
}

/* A site file cannot have a name such as "Turning & Milling", so there it is "Turning-Milling". */
static const char *as_in_site(const char *name, Buffer *room) {
    buffer_truncate(room, 0);
    if (name)
        places_add_site_name(room, name);
    return room->size ? room->data : name;
}

bool cell_log_fetch(Spool *spool, const Entry *entry, CellEvent *event, bool *is_ignored, Error *error) {
    if (!spool_fetch(spool, entry->ticket, event, error))
        return false;
    int kind = (int)event->event;
    /* A site that was fitted to the log knows more than was known when the row was read. */
    if (entry->place->site && *spool->word)
        cell_words_listed(entry->place->site, spool->word, &kind);
    *is_ignored = kind == CELL_IGNORED || !entry->place->site;
    event->event = (CellEventKind)kind;
    event->node = as_in_site(event->node, &spool->node);
    event->type = as_in_site(event->type, &spool->type);
    return true;
}
