/* The form with a row per event. */
#include <string.h>
#include <strings.h>

#include "ingest/checks.h"
#include "ingest/grid.h"
#include "ingest/logs/cells.h"
#include "ingest/logs/log_file.h"
#include "schemas/topics.h"

#define DISORDER (5 * MINUTE) /* a step against the file's direction that is no change of the clock */

static Fault read_kind(const char *text, CellEventKind *kind) {
    for (int i = 0; CELL_EVENT_NAMES[i]; i++)
        if (strcasecmp(text, CELL_EVENT_NAMES[i]) == 0) {
            *kind = (CellEventKind)i;
            return FAULT_NONE;
        }
    return FAULT_BAD_EVENT;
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

static Fault read_due(const char *text, const Zone *zone, CellEvent *event) {
    bool is_absolute;
    if (cells_is_missing(text))
        return FAULT_NONE;
    if (!cells_time(text, &event->due, &is_absolute))
        return FAULT_BAD_DUE;
    Instant times[2];
    if (!is_absolute)
        event->due = times[zone_instants(zone, event->due, times) == 2 && times[0] < event->time];
    return FAULT_NONE;
}

static Fault read_event(const LogFile *log, const Row *row, const Site *site, CellEvent *event) {
    Fault fault = read_kind(log_file_cell(log, row, ROLE_EVENT), &event->event);
    fault = fault ? fault : read_names(log, row, event);
    return fault ? fault : read_due(log_file_cell(log, row, ROLE_DUE), site->zone, event);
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

bool cell_log_read_row(LogFile *log, const Row *row, Error *error) {
    Entry entry;
    bool is_absolute;
    Fault fault = log_file_begin_entry(log, row, &entry, &is_absolute);
    Place *place;
    if (!log_file_find_place(log, row, false, &place, error))
        return false;
    if (!settle_time(log, place, is_absolute, &entry) && !fault)
        fault = FAULT_SKIPPED_TIME;
    CellEvent event = {.time = entry.time, .due = NO_TIME};
    if (!fault)
        fault = place ? read_event(log, row, place->site, &event) : FAULT_UNKNOWN_SITE;
    entry.place = place;
    entry.fault = fault;
    if (fault || !place)
        return log_file_add_bad_row(log, row, &entry, error);
    /* Counts are stamped with their interval's start and close it, so its rule must go before them. */
    if (!site_is_cell(place->site))
        entry.time = grid_span(place->site, entry.time).start;
    entry.is_event = true;
    log->reading->good_rows++;
    return spool_add(log->reading->spool, &event, &entry.ticket, error) &&
           sorter_add(log->reading->sorter, &entry, error);
}
