/* The form with a row per gate and interval. */
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cells.h"
#include "ingest/logs/log_file.h"

#define ONLY_GATE "main"

static Fault check_names(const LogFile *log, const Row *row, const Place *place) {
    const char *gate = log_file_cell(log, row, ROLE_GATE), *site = log_file_cell(log, row, ROLE_SITE);
    size_t size = strlen(gate);
    if (!text_is_utf8(gate, size) || (!place && !text_is_utf8(site, strlen(site))))
        return FAULT_NOT_UTF8;
    if (!place)
        return FAULT_UNKNOWN_SITE;
    return log->columns.of[ROLE_GATE] >= 0 && (!size || size > LONGEST_GATE_NAME) ? FAULT_BAD_GATE
                                                                                  : FAULT_NONE;
}

static const char *gate_of(const LogFile *log, const Row *row, const Site *site) {
    if (log->columns.of[ROLE_GATE] >= 0)
        return log_file_cell(log, row, ROLE_GATE);
    return site->gates.count == 1 ? site->gates.items[0] : ONLY_GATE;
}

static Fault read_counts(const LogFile *log, const Row *row, Entry *entry) {
    Fault fault = cells_count(log_file_cell(log, row, ROLE_IN), &entry->in);
    return fault ? fault : cells_count(log_file_cell(log, row, ROLE_OUT), &entry->out);
}

bool gate_log_read_row(LogFile *log, const Row *row, Error *error) {
    Reading *reading = log->reading;
    Entry entry;
    bool is_absolute;
    Fault fault = log_file_begin_entry(log, row, &entry, &is_absolute);
    fault = fault ? fault : read_counts(log, row, &entry);
    Place *place;
    if (!log_file_find_place(log, row, !fault, &place, error))
        return false;
    Instant times[2] = {entry.time};
    int meanings = 1;
    if (place && !entry.is_untimed && !is_absolute) {
        meanings = zone_instants(place->site->zone, entry.time, times);
        reading->has_local_times = true;
    }
    log->last_time = entry.time = times[0];
    fault = fault ? fault : check_names(log, row, place);
    entry.fault = fault || meanings ? fault : FAULT_SKIPPED_TIME;
    if (entry.fault || !place) {
        entry.place = place;
        return log_file_add_bad_row(log, row, &entry, error);
    }
    entry.gate = places_add_gate(reading->places, place, gate_of(log, row, place->site), error);
    if (!entry.gate)
        return false;
    reading->good_rows++;
    if (meanings == 2)
        return autumn_hold(&log->autumn, &entry, times[1], error);
    autumn_watch(&log->autumn, &entry);
    return sorter_add(reading->sorter, &entry, error);
}
