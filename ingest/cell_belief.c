/* Decides which events move event time. One that is far ahead is a suspect: either the cell rested, or the
 * time is wrong. Later events tell which. Suspects that are borne out enter in time order, so a sorted log
 * gives what it would have given had each been believed at once. */
#include "ingest/cell.h"

enum { MOST_SUSPECTS = 1024 };
#define LONG_WEEKEND (5 * DAY)

/* Believing a time within reach cannot get an event of the present rejected as late. */
static bool within_reach(const CellIngest *cell, Instant time) {
    return cell->newest != NO_TIME &&
           time <= cell->newest + cell->site->input.lateness + cell_intervals_grace(cell->site) / 2;
}

static bool believe(CellIngest *cell, const Arrived *arrived, Sink sink) {
    if (arrived->event.time > cell->newest) {
        cell->newest = arrived->event.time;
        cell->newest_arrival = arrived->arrival;
    }
    return cell_intervals_advance(cell, cell->newest, sink) && cell_intervals_hold(cell, arrived, sink);
}

static bool reject_ahead(const CellIngest *cell, const Arrived *arrived, Sink sink) {
    return event_reject(arrived, sink, "ahead: the cell's other events have only reached %s; check its clock",
                        instant_text(cell->newest).text);
}

/* The first `count` suspects came before an event that moved event time to less than theirs. */
static bool overtake(CellIngest *cell, size_t count, Sink sink) {
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        const Arrived *suspect = &cell->suspects.items[i];
        Instant time = suspect->event.time;
        ok = within_reach(cell, time) || time <= cell->newest + HARMLESS_LEAD
                 ? cell_intervals_hold(cell, suspect, sink)
                 : reject_ahead(cell, suspect, sink);
    }
    events_drop(&cell->suspects, 0, count);
    return ok;
}

/* The first of the earliest suspects that are later than `time`, or NULL. */
static const Arrived *suspect_after(const CellIngest *cell, Instant time) {
    const Arrived *earliest = NULL;
    for (size_t i = 0; i < cell->suspects.count; i++) {
        const Arrived *suspect = &cell->suspects.items[i];
        if (suspect->event.time > time && (!earliest || suspect->event.time < earliest->event.time))
            earliest = suspect;
    }
    return earliest;
}

static bool believe_suspect(CellIngest *cell, const Arrived *suspect, Sink sink) {
    size_t at = (size_t)(suspect - cell->suspects.items);
    bool ok = believe(cell, suspect, sink);
    events_drop(&cell->suspects, at, 1);
    return ok && overtake(cell, at, sink);
}

/* Two later times are asked for, since one wrong time is often shared by several events. */
static bool is_borne_out(const CellIngest *cell, Instant time) {
    const Arrived *next = suspect_after(cell, time);
    return cell->suspects.count >= MOST_SUSPECTS || (next && suspect_after(cell, next->event.time));
}

/* Believes suspects for as long as there is reason to, and in any case those up to `certain`. */
static bool settle(CellIngest *cell, Instant certain, Sink sink) {
    for (const Arrived *first; (first = suspect_after(cell, NO_TIME));) {
        Instant time = first->event.time;
        if (time > certain && !within_reach(cell, time) && !is_borne_out(cell, time))
            break;
        if (!believe_suspect(cell, first, sink))
            return false;
    }
    return true;
}

bool cell_belief_add(CellIngest *cell, const Arrived *arrived, Sink sink) {
    if (within_reach(cell, arrived->event.time)) {
        size_t overtaken = arrived->event.time > cell->newest ? cell->suspects.count : 0;
        return believe(cell, arrived, sink) && overtake(cell, overtaken, sink);
    }
    LIST_PUSH(cell->suspects, event_copy(arrived));
    return settle(cell, NO_TIME, sink);
}

static Instant estimate_time(const CellIngest *cell, Instant wall_time) {
    return grid_estimate_time(cell->site, cell->newest, cell->newest_arrival, wall_time);
}

/* A cell's very first event needs no others if the wall clock agrees with it. */
static Instant certain_time(const CellIngest *cell, Instant wall_time) {
    if (cell->newest != NO_TIME)
        return estimate_time(cell, wall_time);
    const Arrived *first = suspect_after(cell, NO_TIME);
    bool agrees = first && first->arrival != NO_TIME &&
                  llabs(first->arrival - first->event.time) <= cell_intervals_grace(cell->site);
    return agrees ? first->event.time : NO_TIME;
}

bool cell_belief_idle(CellIngest *cell, Instant wall_time, Sink sink) {
    /* Believing a suspect gives a new estimate, which may have passed further suspects. */
    for (size_t before = SIZE_MAX; cell->suspects.count < before;) {
        before = cell->suspects.count;
        if (!settle(cell, certain_time(cell, wall_time), sink))
            return false;
    }
    Instant estimate = estimate_time(cell, wall_time);
    return estimate == NO_TIME || cell_intervals_advance(cell, estimate, sink);
}

/* No later event can bear out the last ones, so any rest that a cell may take is believed. */
bool cell_belief_finish(CellIngest *cell, Sink sink) {
    Duration longest_rest = MAX(LONG_WEEKEND, cell->site->input.longest_quiet);
    for (const Arrived *first; (first = suspect_after(cell, NO_TIME));) {
        Instant time = first->event.time;
        const Arrived *next = suspect_after(cell, time);
        if (cell->newest == NO_TIME || within_reach(cell, time) || time - cell->newest <= longest_rest ||
            (next && next->event.time - time <= longest_rest)) {
            if (!believe_suspect(cell, first, sink))
                return false;
            continue;
        }
        if (!reject_ahead(cell, first, sink))
            return false;
        events_drop(&cell->suspects, (size_t)(first - cell->suspects.items), 1);
    }
    return true;
}
