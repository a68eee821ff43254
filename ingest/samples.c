/* What running totals and head counts share: the order of samples, their place on the grid, and the wait for
 * gates that report seldom. Head counts, which need no more, become readings here. */
#include "ingest/state.h"

#define TOTALS_JITTER (30 * SECOND)
#define HEADS_JITTER (10 * SECOND)

static Instant snap(Ingest *ingest, Instant time, Duration most) {
    Duration near = MIN(ingest->site->interval / 10, most);
    Span span = intervals_span(ingest, time);
    if (time - span.start <= near)
        return span.start;
    return span.end - time <= near ? span.end : time;
}

Reading samples_stand_in(Ingest *ingest, Instant time) {
    Instant until = snap(ingest, time, TOTALS_JITTER), start = until - ingest->site->interval;
    return (Reading){.time = start, .until = until, .counted = start};
}

Instant samples_mark(Ingest *ingest, const Meter *meter, Instant time) {
    bool totals = ingest->site->input.counts == COUNTS_ARE_TOTALS;
    if (meter->time == NO_TIME)
        return snap(ingest, time, totals ? TOTALS_JITTER : HEADS_JITTER);
    /* Of frequent samples, only the nearest may stand for the turn of the interval. */
    Duration after = time - meter->time;
    Duration most = after >= ingest->site->interval / 2 ? HEADS_JITTER : 0;
    Instant mark = snap(ingest, time, totals ? MIN(TOTALS_JITTER, after / 2) : most);
    return mark > meter->mark ? mark : MAX(time, meter->mark + 1);
}

Duration samples_slowness(const Ingest *ingest) {
    Duration longest = 0;
    for (size_t i = 0; i < ingest->gates.count; i++) {
        const Meter *meter = &ingest->gates.items[i].meter;
        Duration spacing = meter_spacing(meter);
        if (spacing > longest && meter->time != NO_TIME && meter->time + 3 * spacing > ingest->newest)
            longest = spacing;
    }
    return MAX(longest - ingest->site->interval, 0);
}

/* The head count stays as it was until the interval in which it is seen to have changed. */
static void hold_unchanged(Ingest *ingest, Gate *gate, Instant until) {
    const Input *input = &ingest->site->input;
    Instant from = gate->meter.mark, whole = MIN(intervals_span(ingest, from - 1).end, until);
    Reading parts[] = {{.time = from, .until = whole},
                       {.time = whole,
                        .until = MIN(until, whole + MIN(input->longest_quiet, LONGEST_SPREAD)),
                        .guessed = input->zeros == ZEROS_WRITTEN}};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        parts[i].time = MAX(parts[i].time, intervals_first_free(ingest, gate));
        if (parts[i].time < parts[i].until)
            intervals_hold(ingest, gate, parts[i]);
    }
}

static void add_heads(Ingest *ingest, Gate *gate, Sample sample) {
    Meter *meter = &gate->meter;
    Instant mark = samples_mark(ingest, meter, sample.time);
    Instant from = MAX(intervals_span(ingest, mark - 1).start, meter->mark);
    if (meter->time != NO_TIME)
        hold_unchanged(ingest, gate, from);
    if (gate->held.count) /* only an edited site file leaves readings in the way */
        from = MAX(from, gate->held.items[gate->held.count - 1].until);
    mark = MAX(mark, from + 1);
    int64_t change = sample.values[FLOW_IN] - CLAMP(meter->counters[FLOW_IN].value, 0, MOST_COUNT);
    intervals_hold(
        ingest, gate,
        (Reading){from, mark, MAX(change, 0), MAX(-change, 0), from, meter->time == NO_TIME && change});
    meter->counters[FLOW_IN].value = sample.values[FLOW_IN];
    meter->time = sample.time;
    meter->mark = mark;
}

static const char *check_order(const Meter *meter, Sample sample, bool totals) {
    Sample last = meter->odd;
    if (last.time == NO_TIME)
        last = (Sample){meter->time, {meter->counters[FLOW_IN].value, meter->counters[FLOW_OUT].value}};
    if (sample.time > last.time)
        return NULL;
    if (sample.time < last.time)
        return totals ? "duplicate: this gate's later totals already include these people"
                      : "late: this sensor has given a later head count";
    if (sample.values[FLOW_IN] == last.values[FLOW_IN] && sample.values[FLOW_OUT] == last.values[FLOW_OUT])
        return "duplicate: this gate has reported that time already";
    return "conflict: this gate has other values for that moment, and the first stand";
}

bool samples_add(Ingest *ingest, const Incoming *incoming, Sink sink) {
    Gate *gate = &ingest->gates.items[incoming->gate];
    const GateCount *written = &incoming->written;
    bool totals = ingest->site->input.counts == COUNTS_ARE_TOTALS;
    Sample sample = {samples_moment(written), {written->in, totals ? written->out : 0}};
    const char *fault = check_order(&gate->meter, sample, totals);
    if (fault)
        return reject_reading(ingest, incoming, sink, "%s", fault);
    if (ingest->held >= MOST_HELD)
        return intervals_reject_crowded(ingest, incoming, sink);
    if (gate->meter.time != NO_TIME)
        meter_note_spacing(&gate->meter, sample.time - MAX(gate->meter.time, gate->meter.odd.time));
    if (totals)
        return totals_add(ingest, incoming, sample, sink);
    sample.values[FLOW_IN] = CLAMP(sample.values[FLOW_IN], 0, MOST_COUNT);
    add_heads(ingest, gate, sample);
    return true;
}
