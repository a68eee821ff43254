/* Puts a cell's events into intervals, and closes those in order. */
#include "ingest/cell.h"

enum { MOST_EVENTS = 1 << 17 };
#define LONGEST_REST DAY /* that is spelled out */

Duration cell_intervals_grace(const Site *site) {
    return CLAMP(site->interval, 10 * MINUTE, HOUR);
}

bool cell_intervals_hold(CellIngest *cell, const Arrived *arrived, Sink sink) {
    Instant time = arrived->event.time;
    if (events_contain(&cell->held, &arrived->event))
        return event_reject(arrived, sink, "duplicate: the same event has come already");
    if (time + cell_intervals_grace(cell->site) < cell->open.start)
        return event_reject(arrived, sink,
                            "late: intervals before %s are closed; raise input.lateness to wait longer",
                            instant_text(cell->open.start).text);
    if (cell->held.count >= MOST_EVENTS)
        return event_reject(arrived, sink, "too many events: %d are held; lower `interval` or input.lateness",
                            MOST_EVENTS);
    if (cell->open.start == NO_TIME || (cell->heard == NO_TIME && time < cell->open.start))
        cell->open = grid_span(cell->site, time);
    events_insert(&cell->held, arrived);
    return true;
}

/* The time of the first event that is in no observation yet, or INT64_MAX. */
static Instant first_waiting(const CellIngest *cell) {
    for (size_t i = 0; i < cell->held.count; i++)
        if (!cell->held.items[i].is_passed)
            return cell->held.items[i].event.time;
    return INT64_MAX;
}

/* Lists the events of the open interval and the late ones, and returns the last rule among them. */
static const char *pass_events(CellIngest *cell) {
    const char *rule = NULL;
    cell->passing.count = 0;
    for (size_t i = 0; i < cell->held.count && cell->held.items[i].event.time < cell->open.end; i++) {
        Arrived *held = &cell->held.items[i];
        if (held->event.event == CELL_RULE)
            rule = held->is_passed ? NULL : held->event.rule;
        if (held->is_passed)
            continue;
        held->is_passed = true;
        cell->heard = MAX(cell->heard, held->event.time);
        LIST_PUSH(cell->passing, held->event);
    }
    return rule;
}

static void open_interval(CellIngest *cell, Instant time) {
    cell->open = grid_span(cell->site, time);
    size_t old = 0;
    while (old < cell->held.count && cell->held.items[old].is_passed &&
           cell->held.items[old].event.time + cell_intervals_grace(cell->site) < cell->open.start)
        old++;
    events_drop(&cell->held, 0, old);
}

/* A long rest is leapt over, up to `limit`, but for the interval in which the cell falls silent. */
static bool close_open(CellIngest *cell, Instant limit, Sink sink) {
    Span span = cell->open;
    const char *rule = pass_events(cell);
    if (cell->heard == NO_TIME)
        cell->heard = span.start;
    bool is_empty = !cell->passing.count;
    Instant silent_from = cell->heard + cell->site->input.longest_quiet;
    bool is_silent = is_empty && span.end > silent_from;
    if (is_empty && span.start - cell->heard > LONGEST_REST && is_silent == cell->told_silent) {
        Instant next = MIN(first_waiting(cell), is_silent ? limit : MIN(limit, silent_from));
        open_interval(cell, MAX(next, span.end));
        return true;
    }
    cell->told_silent = is_silent;
    SilentGate silent = {"cell-events", is_silent ? grid_span(cell->site, cell->heard).end : NO_TIME};
    Observation tick = {.site = cell->site->name,
                        .time = span.start,
                        .end = span.end,
                        .silent = {&silent, is_silent},
                        .events = {cell->passing.items, cell->passing.count},
                        .rule = rule};
    if (!emit(sink.out, TOPIC_OBSERVATIONS, &tick, sink.error))
        return false;
    open_interval(cell, span.end);
    return true;
}

bool cell_intervals_advance(CellIngest *cell, Instant now, Sink sink) {
    Instant overdue = now - cell->site->input.lateness;
    while (cell->open.start != NO_TIME && cell->open.end <= overdue)
        if (!close_open(cell, overdue, sink))
            return false;
    return true;
}

bool cell_intervals_finish(CellIngest *cell, Sink sink) {
    while (first_waiting(cell) != INT64_MAX)
        if (!close_open(cell, INT64_MAX, sink))
            return false;
    return true;
}
