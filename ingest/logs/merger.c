#include "ingest/logs/merger.h"

#include "ingest/grid.h"
#include "ingest/logs/survey.h"

bool merger_add(Sorter *sorter, const Entry *entry, Error *error) {
    if (!entry->is_person)
        return sorter_add(sorter, entry, error);
    Entry person = *entry;
    person.time = grid_span(entry->gate->place->site, entry->time).start;
    return sorter_add(sorter, &person, error);
}

static bool is_count(const Entry *entry) {
    return !entry->fault && !entry->is_event;
}

static bool is_half(const Entry *entry) {
    return entry->in == COUNT_ABSENT || entry->out == COUNT_ABSENT;
}

static Gate *gate_of(const Entry *entry) {
    return entry->gate->same_as ? entry->gate->same_as : entry->gate;
}

static void reject(Entry *entry, Fault fault) {
    entry->place = entry_place(entry);
    entry->fault = fault;
    entry->is_event = false;
}

static int64_t sum_of(int64_t a, int64_t b) {
    if (a == COUNT_ABSENT || b == COUNT_ABSENT)
        return a == COUNT_ABSENT ? b : a;
    return a < 0 || b < 0 ? COUNT_MISSING : MIN(a + b, INT64_MAX / 4);
}

static bool is_left_out(const Merger *merger, const Entry *entry) {
    if (!is_count(entry))
        return false;
    /* A place with no row that can be used gets no site. */
    return !entry->gate->place->site || entry->gate->is_sum ||
           (entry->is_hole && !is_half(entry) &&
            (!merger->is_settled || entry->gate->place->site->input.zeros != ZEROS_OMITTED));
}

static bool advance(Merger *merger, Error *error) {
    do {
        if (!sorter_next(merger->sorter, &merger->next, error))
            return false;
        merger->taken += merger->next != NULL;
    } while (merger->next && is_left_out(merger, merger->next));
    return true;
}

/* A direction with no row counted nobody, unless the log is one that writes its zeros. */
static int64_t fill_absent(int64_t count, bool is_ever_given, const Place *place) {
    const Input *input = &place->site->input;
    if (count != COUNT_ABSENT)
        return count;
    bool is_zero = input->zeros == ZEROS_OMITTED || place->has_people || !place->has_written_zeros;
    return !is_ever_given || (is_zero && survey_counts_are(place) == COUNTS_PER_INTERVAL) ? 0 : COUNT_MISSING;
}

/* A stamp such as 07:14:59 or 07:14 names the last moment that is counted. */
static Instant start_of(const Entry *entry) {
    const Gate *gate = entry->gate;
    const Site *site = gate->place->site;
    Instant end = entry->time;
    Duration length = gate->part ? gate->part : site->interval;
    if (floor_mod(end, MINUTE) >= MINUTE - SECOND ||
        (length >= 5 * MINUTE && floor_mod(end, 5 * MINUTE) == 4 * MINUTE))
        end += MINUTE - floor_mod(end, MINUTE);
    return length > HOUR && !gate->part ? grid_span(site, end - length / 2).start : end - length;
}

/* Gives the open reading. One that is absurd is given twice: as a reject, and then as a hole. */
static void close_reading(Merger *merger) {
    Entry *entry = &merger->given;
    *entry = merger->reading;
    merger->is_open = false;
    const Place *place = entry->gate->place;
    entry->in = fill_absent(entry->in, entry->gate->has_in, place);
    entry->out = fill_absent(entry->out, entry->gate->has_out, place);
    if (!merger->is_settled)
        return;
    const Input *input = &place->site->input;
    if (input->counts != COUNTS_PER_INTERVAL) {
        /* These are read at a moment: the end, for a row that has two times. */
        entry->time += entry->seconds * SECOND;
        entry->seconds = 0;
    } else if (entry->in > LARGEST_COUNT || entry->out > LARGEST_COUNT) {
        merger->reading.in = merger->reading.out = COUNT_MISSING;
        merger->is_open = input->zeros == ZEROS_OMITTED;
        reject(entry, FAULT_ABSURD_COUNT);
    } else if (entry->ends_interval) {
        entry->time = start_of(entry);
    }
}

static Fault fault_of(const Merger *merger, const Entry *entry) {
    if (!merger->is_settled || entry->fault || !entry_place(entry)->site || !survey_covers(entry))
        return FAULT_NONE;
    if (survey_is_wild(entry_place(entry), entry->time))
        return FAULT_WILD_TIME;
    return entry->was_skipped && entry_place(entry)->site->input.counts != COUNTS_PER_INTERVAL
               ? FAULT_SKIPPED_TIME
               : FAULT_NONE;
}

static bool belongs(const Entry *entry, const Entry *reading) {
    return entry && is_count(entry) && entry->time == reading->time && gate_of(entry) == reading->gate &&
           (entry->is_person || entry->was_skipped || is_half(entry));
}

/* Returns false for a second row of one direction. */
static bool join(Entry *reading, const Entry *entry) {
    if (!entry->is_person && !entry->was_skipped &&
        (entry->in == COUNT_ABSENT ? reading->out : reading->in) != COUNT_ABSENT)
        return false;
    reading->in = sum_of(reading->in, entry->in);
    reading->out = sum_of(reading->out, entry->out);
    return true;
}

bool merger_next(Merger *merger, const Entry **entry, Error *error) {
    *entry = &merger->given;
    if (!merger->taken && !advance(merger, error))
        return false;
    for (;;) {
        const Entry *next = merger->next;
        if (merger->is_open && !belongs(next, &merger->reading)) {
            close_reading(merger);
            return true;
        }
        if (!next) {
            *entry = NULL;
            return true;
        }
        Fault fault = fault_of(merger, next);
        if (!fault && merger->is_open && !join(&merger->reading, next))
            fault = FAULT_REPEATED_DIRECTION;
        if (fault || !is_count(next)) {
            merger->given = *next;
            if (fault)
                reject(&merger->given, fault);
            return advance(merger, error);
        }
        if (!merger->is_open) {
            merger->reading = *next;
            merger->reading.gate = gate_of(next);
            merger->is_open = true;
        }
        if (!advance(merger, error))
            return false;
    }
}
