#include "ingest/gate.h"

#include <math.h>
#include <string.h>

enum {
    LONGEST_HOLE = 2, /* intervals */
    MOST_SCALING = 10 /* a sliver of an interval says little about the rest */
};

typedef struct {
    int64_t in, out;
    Duration covered;
    bool any;
    bool shifted; /* some counts belong, or may belong, to another interval */
} Tally;

void gate_reset(Gate *gate) {
    gate->last = (Reading){.time = NO_TIME, .until = NO_TIME, .counted = NO_TIME};
    gate->run_from = gate->joined = gate->heard = gate->silent_since = gate->measured_end = NO_TIME;
    for (size_t i = 0; i < COUNT_OF(gate->uncounted); i++)
        gate->uncounted[i] = NO_TIME;
}

void gate_free(Gate *gate) {
    free(gate->held.items);
    free(gate->meter.odd_source);
}

void gate_note_uncounted(Gate *gate, Instant time) {
    memmove(gate->uncounted + 1, gate->uncounted, sizeof gate->uncounted - sizeof time);
    gate->uncounted[0] = time;
}

static bool is_uncounted(const Gate *gate, Span span) {
    for (size_t i = 0; i < COUNT_OF(gate->uncounted); i++)
        if (gate->uncounted[i] >= span.start && gate->uncounted[i] < span.end)
            return true;
    return false;
}

Duration gate_longest_reading(const Site *site) {
    return MAX(site->interval, DAY) + HOUR;
}

/* The number of held readings that start before `time`. */
static size_t held_before(const Gate *gate, Instant time) {
    size_t low = 0, high = gate->held.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (gate->held.items[middle].time < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static Overlap compare(const Reading *a, const Reading *b) {
    if (a->until <= b->time || b->until <= a->time)
        return OVERLAP_NONE;
    bool same = a->time == b->time && a->until == b->until && a->in == b->in && a->out == b->out;
    return same ? OVERLAP_DUPLICATE : OVERLAP_CONFLICT;
}

Overlap gate_overlap(const Gate *gate, const Reading *reading) {
    size_t before = held_before(gate, reading->until);
    Overlap overlap = before ? compare(&gate->held.items[before - 1], reading) : OVERLAP_NONE;
    if (!overlap)
        overlap = compare(&gate->last, reading);
    if (!overlap && reading->time < gate->last.until && reading->until > gate->run_from)
        return OVERLAP_DUPLICATE;
    return overlap;
}

void gate_hold(Gate *gate, const Reading *reading) {
    size_t at = held_before(gate, reading->time);
    LIST_RESERVE(gate->held, gate->held.count + 1);
    Reading *items = gate->held.items;
    memmove(items + at + 1, items + at, (gate->held.count++ - at) * sizeof *items);
    items[at] = *reading;
}

bool gate_has_reading(const Gate *gate, Instant before) {
    return gate->held.count && gate->held.items[0].time < before;
}

bool gate_covers(const Gate *gate, Span span) {
    Instant from = span.end;
    for (size_t i = held_before(gate, span.end); i-- && from > span.start;) {
        if (gate->held.items[i].until < from)
            return false;
        from = gate->held.items[i].time;
    }
    return from <= span.start;
}

/* Rounds the running total, so that the shares of a reading add up to it. */
static int64_t share(const Reading *reading, int64_t count, Instant to) {
    Duration length = reading->until - reading->time;
    if (to - reading->counted == length)
        return count;
    return count * (to - reading->time) / length - count * (reading->counted - reading->time) / length;
}

static Tally take(Gate *gate, Span span) {
    Tally tally = {0};
    size_t spent = 0;
    for (size_t i = 0; i < gate->held.count && gate->held.items[i].time < span.end; i++) {
        Reading *reading = &gate->held.items[i];
        Instant to = MIN(reading->until, span.end);
        tally.in += share(reading, reading->in, to);
        tally.out += share(reading, reading->out, to);
        tally.covered += MAX(0, to - MAX(reading->time, span.start));
        tally.shifted |= reading->guessed || reading->time < span.start || reading->until > span.end;
        tally.any = true;
        reading->counted = to;
        if (to < reading->until)
            break;
        if (reading->time != gate->last.until)
            gate->run_from = reading->time;
        gate->last = *reading;
        spent++;
    }
    gate->held.count -= spent;
    if (spent)
        memmove(gate->held.items, gate->held.items + spent, gate->held.count * sizeof(Reading));
    return tally;
}

static GateReading from_tally(Tally tally, const Site *site, Span span) {
    GateReading result = {NULL, tally.in, tally.out, tally.shifted ? QUALITY_IMPUTED : QUALITY_MEASURED};
    Duration length = span.end - span.start;
    if (tally.covered == length || !tally.covered || site->input.zeros == ZEROS_OMITTED ||
        site->input.counts == COUNTS_ARE_PRESENT)
        return result;
    if (site->input.counts == COUNTS_ARE_TOTALS) /* the next totals will bring the rest */
        return (GateReading){NULL, tally.in, tally.out, QUALITY_IMPUTED};
    double scale = MIN((double)length / tally.covered, MOST_SCALING);
    return (GateReading){NULL, llround(tally.in * scale), llround(tally.out * scale), QUALITY_IMPUTED};
}

/* A straight line between the measured intervals on both sides of a short hole. */
static bool interpolate(const Gate *gate, const Site *site, Span span, GateReading *result) {
    if (gate->measured_end == NO_TIME || gate->measured_end > span.start || !gate->held.count)
        return false;
    Span after = grid_span(site, gate->held.items[0].time);
    Duration hole = after.start - gate->measured_end;
    if (hole > LONGEST_HOLE * site->interval || !gate_covers(gate, after))
        return false;
    double in = 0, out = 0;
    for (size_t i = 0, count = held_before(gate, after.end); i < count; i++) {
        if (gate->held.items[i].until > after.end)
            return false;
        in += gate->held.items[i].in;
        out += gate->held.items[i].out;
    }
    double along = (double)(span.end - gate->measured_end) / (hole + site->interval);
    *result =
        (GateReading){NULL, llround(gate->measured_in + along * (in - gate->measured_in)),
                      llround(gate->measured_out + along * (out - gate->measured_out)), QUALITY_IMPUTED};
    return true;
}

GateReading gate_close(Gate *gate, const Site *site, Span span, bool may_be_zero) {
    GateReading result = {NULL, NO_COUNT, NO_COUNT, QUALITY_MISSING};
    if (gate->heard == NO_TIME)
        gate->heard = span.start;
    Tally tally = take(gate, span);
    if (tally.any) {
        result = from_tally(tally, site, span);
        gate->heard = span.end;
    } else if (site->input.zeros == ZEROS_WRITTEN || is_uncounted(gate, span)) {
        if (site->input.counts == COUNTS_PER_INTERVAL)
            interpolate(gate, site, span, &result);
    } else if (may_be_zero && span.end - gate->heard <= site->input.longest_quiet) {
        result = (GateReading){.quality = QUALITY_MEASURED};
    }
    if (result.quality == QUALITY_MEASURED) {
        gate->measured_end = span.end;
        gate->measured_in = result.in;
        gate->measured_out = result.out;
    }
    if (result.quality != QUALITY_MISSING)
        gate->silent_since = NO_TIME;
    else if (gate->silent_since == NO_TIME)
        gate->silent_since = span.start;
    return result;
}

void time_archive(Instant *time, Archive *archive) {
    ARCHIVE(archive, *time);
    bool sane = *time == NO_TIME || (*time > 2 * EARLIEST_TIME && *time < 2 * LATEST_TIME);
    if (!archive_require(archive, sane, "a time is out of range") && archive->restoring)
        *time = NO_TIME;
}

void reading_archive(Reading *reading, Archive *archive) {
    time_archive(&reading->time, archive);
    time_archive(&reading->until, archive);
    time_archive(&reading->counted, archive);
    ARCHIVE(archive, reading->in);
    ARCHIVE(archive, reading->out);
    archive_bool(archive, &reading->guessed);
    archive_require(archive,
                    reading->time != NO_TIME && reading->time <= reading->counted &&
                        reading->counted < reading->until && reading->until - reading->time <= 10 * WEEK &&
                        MIN(reading->in, reading->out) >= 0 && MAX(reading->in, reading->out) <= MOST_COUNT,
                    "a reading is damaged");
}

void gate_archive(Gate *gate, Archive *archive) {
    gate->held.count = archive_count(archive, gate->held.count, 5 * sizeof(int64_t));
    LIST_RESERVE(gate->held, gate->held.count);
    for (size_t i = 0; i < gate->held.count; i++) {
        Reading *reading = &gate->held.items[i];
        if (archive->restoring)
            *reading = (Reading){0};
        reading_archive(reading, archive);
        archive_require(archive, !i || reading[-1].until <= reading->time, "readings are out of order");
    }
    Instant *times[] = {&gate->last.time, &gate->last.until,   &gate->run_from,    &gate->joined,
                        &gate->heard,     &gate->silent_since, &gate->measured_end};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        time_archive(times[i], archive);
    int64_t *counts[] = {&gate->last.in, &gate->last.out, &gate->measured_in, &gate->measured_out};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        ARCHIVE(archive, *counts[i]);
        archive_require(archive, *counts[i] >= 0 && *counts[i] < INT64_MAX / 4, "a count is out of range");
    }
    ARCHIVE(archive, gate->uncounted);
    archive_bool(archive, &gate->distrusted);
    meter_archive(&gate->meter, archive);
    archive_require(archive, !gate->held.count || gate->joined != NO_TIME, "a gate is damaged");
}
