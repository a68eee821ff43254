/* Follows a gate's running totals. An ordinary sample is used at once; an odd one waits for the next, which
 * shows whether it was a glitch or the counter has changed. */
#include <inttypes.h>

#include "ingest/state.h"

#define NEAR_SAME_CLOCK (10 * MINUTE)
#define TELLING_RESET (4 * HOUR) /* one that is known less closely says nothing of its time of day */

static Shown shown_at(Sample sample, int flow, Instant before) {
    return (Shown){sample.values[flow], sample.time, sample.time - before};
}

static Duration clock_at(const Site *site, Instant time) {
    return floor_mod(zone_local(site->zone, time), DAY);
}

/* The last time up to `time` at which the clock showed `clock`. */
static Instant last_clock(const Site *site, Instant time, Duration clock) {
    Instant found = zone_next_clock(site->zone, time - DAY - 2 * HOUR, clock);
    for (Instant next; (next = zone_next_clock(site->zone, found + 1, clock)) <= time;)
        found = next;
    return found;
}

/* A reset is taken to be daily if it fell at midnight, or a day after the one before. */
static void note_reset(const Site *site, Meter *meter, Instant by) {
    Instant after = meter->time;
    bool again = meter->reset_by != NO_TIME && after - HOUR <= meter->reset_by + DAY &&
                 by + HOUR >= meter->reset_after + DAY;
    Instant midnight = last_clock(site, by, 0);
    bool at_midnight = midnight >= after - MINUTE;
    meter->resets_daily = by - after <= TELLING_RESET && (again || at_midnight);
    meter->reset_after = after;
    meter->reset_by = at_midnight && meter->resets_daily ? midnight : by;
}

/* When the daily reset was due, if that was about between the last sample and `time`; else NO_TIME. */
static Instant reset_due(const Site *site, const Meter *meter, Instant time) {
    if (!meter->resets_daily || meter->time > meter->reset_by + DAY + HOUR + NEAR_SAME_CLOCK ||
        time < meter->reset_by + DAY - HOUR)
        return NO_TIME;
    Instant due = last_clock(site, time, clock_at(site, meter->reset_by));
    return due > meter->reset_by && due > meter->time - NEAR_SAME_CLOCK ? due : NO_TIME;
}

/* After downtime the totals may have outgrown the old ones, so that no fall shows the reset. */
static bool shows_daily_reset(const Site *site, const Meter *meter, Sample sample, Instant due) {
    bool fell = false, moved = false, blank = true;
    for (int f = 0; f < FLOWS; f++) {
        const Counter *counter = &meter->counters[f];
        if (!counter_could_restart(counter, shown_at(sample, f, MIN(meter->time, due))))
            return false;
        fell |= sample.values[f] < counter->value;
        moved |= sample.values[f] != counter->value;
        blank &= !counter->value;
    }
    return fell || blank || (moved && due > meter->time && sample.time - due > MAX(site->interval, HOUR));
}

static void take(Ingest *ingest, Gate *gate, Sample sample, const Move moves[FLOWS], Instant from) {
    Meter *meter = &gate->meter;
    Instant mark = samples_mark(ingest, meter, sample.time);
    int64_t people[FLOWS];
    bool guessed = false;
    for (int f = 0; f < FLOWS; f++) {
        Counter *counter = &meter->counters[f];
        people[f] = moves[f].people;
        bool exact = moves[f].kind == MOVE_ON || moves[f].kind == MOVE_TURN ||
                     (moves[f].kind == MOVE_DAILY_RESET && !counter->value);
        guessed |= !exact;
        meter->resets_daily &= moves[f].kind != MOVE_RETURN;
        counter_take(counter, shown_at(sample, f, meter->time), moves[f], ingest->site->interval);
    }
    from = MAX(meter->mark, MIN(from, mark - ingest->site->interval));
    spread_people(ingest, gate, (Span){from, mark}, people, guessed);
    meter->time = sample.time;
    meter->mark = mark;
}

static bool take_daily_reset(Ingest *ingest, Gate *gate, Sample sample) {
    Meter *meter = &gate->meter;
    Instant due = reset_due(ingest->site, meter, sample.time);
    if (due == NO_TIME || !shows_daily_reset(ingest->site, meter, sample, due))
        return false;
    Move moves[] = {{MOVE_DAILY_RESET, sample.values[FLOW_IN]}, {MOVE_DAILY_RESET, sample.values[FLOW_OUT]}};
    meter->reset_after = meter->reset_by = due;
    take(ingest, gate, sample, moves, due); /* who passed before it is not known */
    return true;
}

static Incoming odd_incoming(const Ingest *ingest, int number) {
    const Meter *meter = &ingest->gates.items[number].meter;
    return (Incoming){.written = {.time = meter->odd.time,
                                  .in = meter->odd.values[FLOW_IN],
                                  .out = meter->odd.values[FLOW_OUT],
                                  .until = NO_TIME},
                      .gate = number,
                      .source = meter->odd_source,
                      .position = meter->odd_position};
}

static bool is_glitch(const Meter *meter, Sample next) {
    bool back = true, onward = true;
    for (int f = 0; f < FLOWS; f++) {
        const Counter *counter = &meter->counters[f];
        Shown odd = shown_at(meter->odd, f, meter->time), after = shown_at(next, f, meter->odd.time);
        if (counter_judge(counter, odd).kind != MOVE_ODD)
            continue;
        bool comes_back = counter_comes_back(counter, odd, after);
        back &= comes_back;
        onward &= comes_back || counter_goes_on(counter, odd, after);
    }
    return back || !onward;
}

static bool settle_odd(Ingest *ingest, int number, const Sample *next, Sink sink) {
    Gate *gate = &ingest->gates.items[number];
    Meter *meter = &gate->meter;
    Sample odd = meter->odd;
    Incoming incoming = odd_incoming(ingest, number);
    int64_t in = meter->counters[FLOW_IN].value, out = meter->counters[FLOW_OUT].value;
    bool glitch = next && is_glitch(meter, *next), lost = false, reset = false;
    meter->odd.time = NO_TIME;
    if (glitch)
        return reject_reading(ingest, &incoming, sink,
                              "glitch: the totals were %" PRId64 " and %" PRId64 " before it, and %" PRId64
                              " and %" PRId64 " after",
                              in, out, next->values[FLOW_IN], next->values[FLOW_OUT]);
    Move moves[FLOWS];
    for (int f = 0; f < FLOWS; f++) {
        Shown shown = shown_at(odd, f, meter->time), after = shown_at(next ? *next : odd, f, odd.time);
        moves[f] = counter_judge(&meter->counters[f], shown);
        if (moves[f].kind == MOVE_ODD)
            moves[f] = counter_explain(&meter->counters[f], shown, next ? &after : NULL);
        lost |= moves[f].kind == MOVE_JUMP || moves[f].kind == MOVE_SET_BACK;
        reset |= moves[f].kind == MOVE_RESET;
    }
    if (reset)
        note_reset(ingest->site, meter, odd.time);
    take(ingest, gate, odd, moves, meter->mark);
    return !lost || reject_reading(ingest, &incoming, sink,
                                   "jump: people cannot explain the change from %" PRId64 " and %" PRId64
                                   "; counting goes on from the new totals",
                                   in, out);
}

static void begin(Ingest *ingest, Gate *gate, Sample sample) {
    Meter *meter = &gate->meter;
    meter->mark = samples_mark(ingest, meter, sample.time);
    meter->time = sample.time;
    for (int f = 0; f < FLOWS; f++)
        meter->counters[f] = counter_start(sample.values[f]);
    if (ingest->site->input.device == DEVICE_AXIS) { /* it counts from midnight */
        meter->reset_after = meter->reset_by = last_clock(ingest->site, sample.time, 0);
        meter->resets_daily = true;
    }
    intervals_join(ingest, gate, meter->mark);
}

bool totals_add(Ingest *ingest, const Incoming *incoming, Sample sample, Sink sink) {
    Gate *gate = &ingest->gates.items[incoming->gate];
    Meter *meter = &gate->meter;
    if (meter->time == NO_TIME) {
        begin(ingest, gate, sample);
        return true;
    }
    if (meter->odd.time != NO_TIME && !settle_odd(ingest, incoming->gate, &sample, sink))
        return false;
    if (take_daily_reset(ingest, gate, sample))
        return true;
    Move moves[FLOWS];
    for (int f = 0; f < FLOWS; f++)
        moves[f] = counter_judge(&meter->counters[f], shown_at(sample, f, meter->time));
    if (moves[FLOW_IN].kind != MOVE_ODD && moves[FLOW_OUT].kind != MOVE_ODD) {
        take(ingest, gate, sample, moves, meter->mark);
        return true;
    }
    free(meter->odd_source);
    meter->odd = sample;
    meter->odd_source = memory_copy_text(incoming->source);
    meter->odd_position = incoming->position;
    return true;
}

bool totals_finish(Ingest *ingest, Sink sink) {
    for (size_t i = 0; i < ingest->gates.count; i++) {
        if (ingest->gates.items[i].meter.odd.time != NO_TIME && !settle_odd(ingest, (int)i, NULL, sink))
            return false;
        spread_rest(ingest, &ingest->gates.items[i]);
    }
    return true;
}
