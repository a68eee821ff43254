/* Puts readings into intervals, and closes those in order. */
#include "ingest/state.h"

enum { MISSES_AWAITED = 3 }; /* a gate that drops a reading or two is not yet given up */
#define LONGEST_BLANK DAY
#define RETIRE_AFTER (3 * WEEK)

Span intervals_span(Ingest *ingest, Instant time) {
    if (time < ingest->recent.start || time >= ingest->recent.end)
        ingest->recent = grid_span(ingest->site, time);
    return ingest->recent;
}

static bool is_member(const Gate *gate, Span span) {
    return gate->joined != NO_TIME && gate->joined < span.end;
}

static bool should_retire(const Ingest *ingest, const Gate *gate) {
    if (gate->listed || gate->held.count)
        return false;
    return ingest->site->gates.count ||
           (gate->heard != NO_TIME && ingest->open.start - gate->heard > RETIRE_AFTER);
}

bool intervals_await(const Ingest *ingest, const Gate *gate) {
    return is_member(gate, ingest->open) && !should_retire(ingest, gate) &&
           (gate->silent_since == NO_TIME || gate_has_reading(gate, ingest->open.end) ||
            ingest->open.start - gate->silent_since < MISSES_AWAITED * ingest->site->interval);
}

/* Looks first at the gate that was missing last time, so that an interval costs O(gates) in all. */
static bool is_complete(Ingest *ingest) {
    if (ingest->gathering && !ingest->site->gates.count)
        return false;
    bool any = false;
    for (size_t i = 0, count = ingest->gates.count; i < count; i++, ingest->awaited++) {
        if (ingest->awaited >= count)
            ingest->awaited = 0;
        const Gate *gate = &ingest->gates.items[ingest->awaited];
        if (gate_covers(gate, ingest->open))
            any = true;
        /* Gates that fell silent together are likely to return together. */
        else if (ingest->after_lull ? is_member(gate, ingest->open) : intervals_await(ingest, gate))
            return false;
    }
    return any;
}

/* Fills the scratch lists with the open interval. */
static void close_gates(Ingest *ingest, bool may_be_zero) {
    ingest->readings.count = ingest->silent.count = 0;
    ingest->after_lull = true;
    for (size_t i = 0; i < ingest->gates.count; i++) {
        Gate *gate = &ingest->gates.items[i];
        if (!is_member(gate, ingest->open))
            continue;
        if (should_retire(ingest, gate)) {
            gate_reset(gate);
            ingest->any_unused = true;
            continue;
        }
        ingest->after_lull &= !gate_has_reading(gate, ingest->open.end);
        ingest->held -= gate->held.count;
        GateReading reading = gate_close(gate, ingest->site, ingest->open, may_be_zero);
        ingest->held += gate->held.count;
        reading.gate = ingest->names.items[i];
        LIST_PUSH(ingest->readings, reading);
        if (reading.quality == QUALITY_MISSING)
            LIST_PUSH(ingest->silent, (SilentGate){reading.gate, gate->silent_since});
    }
}

/* Leaps to the first held reading or to `limit`, whichever is earlier. */
static void skip_outage(Ingest *ingest, Instant limit) {
    for (size_t i = 0; i < ingest->gates.count; i++)
        if (gate_has_reading(&ingest->gates.items[i], limit))
            limit = ingest->gates.items[i].held.items[0].time;
    ingest->open = intervals_span(ingest, MAX(limit, ingest->open.end));
    ingest->gathering = true;
}

static bool close_open(Ingest *ingest, Instant skip_limit, bool may_be_zero, Sink sink) {
    Span span = ingest->open;
    close_gates(ingest, may_be_zero);
    ingest->started = true;
    ingest->gathering = false;
    if (ingest->silent.count < ingest->readings.count) {
        ingest->blank_since = NO_TIME;
    } else if (ingest->blank_since == NO_TIME) {
        ingest->blank_since = span.start;
    } else if (span.start - ingest->blank_since >= LONGEST_BLANK) {
        skip_outage(ingest, skip_limit);
        return true;
    }
    ingest->open = intervals_span(ingest, span.end);
    Observation tick = {.site = ingest->site->name,
                        .time = span.start,
                        .end = span.end,
                        .gates = {ingest->readings.items, ingest->readings.count},
                        .silent = {ingest->silent.items, ingest->silent.count},
                        .rule = switches_take(ingest, span.end)};
    return emit(sink.out, TOPIC_OBSERVATIONS, &tick, sink.error);
}

bool intervals_advance(Ingest *ingest, Instant time, Sink sink) {
    ingest->now = MAX(ingest->now, time);
    if (ingest->open.start == NO_TIME)
        return true;
    Instant reached = ingest->now < ingest->patient_until ? ingest->leapt_from : ingest->now;
    Instant overdue = reached - ingest->site->input.lateness - ingest->slowness;
    while (ingest->open.end <= overdue || is_complete(ingest))
        if (!close_open(ingest, overdue, true, sink))
            return false;
    return true;
}

bool intervals_finish(Ingest *ingest, Sink sink) {
    while (ingest->held)
        if (!close_open(ingest, INT64_MAX, ingest->open.start <= ingest->now, sink))
            return false;
    return true;
}

/* An interval that closed early, without waiting for a new or silent gate, cannot be opened again. That
 * gate's reading is on time all the same, so it is held, and counts in the next interval. */
static bool is_late(Ingest *ingest, const Gate *gate, const Reading *reading) {
    if (reading->time < gate->last.until)
        return true;
    return reading->time < ingest->open.start &&
           intervals_span(ingest, reading->time).end + ingest->site->input.lateness <= ingest->now;
}

void intervals_join(Ingest *ingest, Gate *gate, Instant time) {
    if (!ingest->started && (ingest->open.start == NO_TIME || time < ingest->open.start))
        ingest->open = intervals_span(ingest, time);
    if (gate->joined == NO_TIME || time < gate->joined)
        gate->joined = time;
}

void intervals_hold(Ingest *ingest, Gate *gate, Reading reading) {
    reading.counted = reading.time;
    intervals_join(ingest, gate, reading.time);
    gate_hold(gate, &reading);
    ingest->held++;
}

Instant intervals_first_free(const Ingest *ingest, const Gate *gate) {
    Instant closed = ingest->started ? ingest->open.start : NO_TIME;
    return gate->held.count ? MAX(closed, gate->held.items[gate->held.count - 1].until) : closed;
}

bool intervals_reject_crowded(Ingest *ingest, const Incoming *incoming, Sink sink) {
    return reject_reading(ingest, incoming, sink,
                          "too many readings: %d are waiting; send longer ones, or lower input.lateness",
                          MOST_HELD);
}

static bool hold(Ingest *ingest, const Incoming *incoming, Sink sink) {
    Gate *gate = &ingest->gates.items[incoming->gate];
    const Reading *reading = &incoming->reading;
    Overlap overlap = gate_overlap(gate, reading);
    if (overlap == OVERLAP_DUPLICATE)
        return reject_reading(ingest, incoming, sink, "duplicate: this gate has reported that time already");
    if (overlap == OVERLAP_CONFLICT)
        return reject_reading(ingest, incoming, sink,
                              "conflict: this gate has another reading for that time, and the first stands; "
                              "readings shorter than the interval need `until`");
    if (is_late(ingest, gate, reading))
        return reject_reading(ingest, incoming, sink,
                              "late: intervals before %s are closed; raise input.lateness to wait longer",
                              instant_text(ingest->open.start).text);
    if (ingest->held >= MOST_HELD)
        return intervals_reject_crowded(ingest, incoming, sink);
    intervals_hold(ingest, gate, *reading);
    return true;
}

Duration intervals_reach(const Ingest *ingest) {
    const Site *site = ingest->site;
    Duration jitter = site->input.counts == COUNTS_PER_INTERVAL ? 0 : site->interval / 2;
    return MAX(site->interval, site->input.lateness) + ingest->slowness + jitter;
}

/* A sample speaks of the time before it, so it is taken before that time closes. */
static bool add_sample(Ingest *ingest, const Incoming *incoming, bool believed, Sink sink) {
    Instant time = incoming->reading.time;
    if (!samples_add(ingest, incoming, sink))
        return false;
    if (!believed)
        return intervals_advance(ingest, ingest->now, sink);
    bool leaps = ingest->now != NO_TIME && time > ingest->now + intervals_reach(ingest);
    ingest->newest = time;
    ingest->newest_arrival = incoming->arrival;
    ingest->slowness = samples_slowness(ingest);
    if (leaps) {
        ingest->leapt_from = ingest->now;
        ingest->patient_until = time + intervals_reach(ingest);
    }
    return intervals_advance(ingest, time, sink);
}

bool intervals_add(Ingest *ingest, const Incoming *incoming, bool believed, Sink sink) {
    Instant time = incoming->reading.time;
    believed = believed && time > ingest->newest;
    if (ingest->site->input.counts != COUNTS_PER_INTERVAL)
        return add_sample(ingest, incoming, believed, sink);
    if (believed) {
        ingest->newest = time;
        ingest->newest_arrival = incoming->arrival;
        /* What was overdue before this reading must close without a sight of it. */
        if (!intervals_advance(ingest, time - 1, sink))
            return false;
    }
    return hold(ingest, incoming, sink) && intervals_advance(ingest, believed ? time : ingest->now, sink);
}
