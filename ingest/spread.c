/* Lays the people between two running totals over the time between them. Those whose intervals have closed
 * are owed, and join later intervals a few at a time, so that totals stay exact without a spike. */
#include <math.h>

#include "ingest/state.h"

enum { REPAID_PART = 4 }; /* a reading grows by at most a quarter */

static void owe(Meter *meter, int flow, int64_t people) {
    meter->owed[flow] = CLAMP(meter->owed[flow] + people, -MOST_COUNT, MOST_COUNT);
}

void spread_people(Ingest *ingest, Gate *gate, Span span, const int64_t people[FLOWS], bool guessed) {
    Meter *meter = &gate->meter;
    Instant from = MAX(MAX(span.start, span.end - LONGEST_SPREAD), intervals_first_free(ingest, gate));
    if (from >= span.end) {
        for (int f = 0; f < FLOWS; f++)
            owe(meter, f, people[f]);
        return;
    }
    double open_share = (double)(span.end - from) / (double)(span.end - span.start);
    bool ends_interval = intervals_span(ingest, from).end <= span.end; /* so that a quiet gate repays too */
    int64_t counts[FLOWS];
    for (int f = 0; f < FLOWS; f++) {
        int64_t own = llround((double)MAX(people[f], 0) * open_share);
        owe(meter, f, people[f] - own);
        int64_t repaid =
            CLAMP(meter->owed[f], -own, MIN(own / REPAID_PART + ends_interval, MOST_COUNT - own));
        owe(meter, f, -repaid);
        counts[f] = own + repaid;
        guessed |= repaid != 0;
    }
    intervals_hold(
        ingest, gate,
        (Reading){from, span.end, counts[FLOW_IN], counts[FLOW_OUT], from, guessed || from > span.start});
}

/* No faster than the gate has been seen to count. */
void spread_rest(Ingest *ingest, Gate *gate) {
    Meter *meter = &gate->meter;
    Duration interval = ingest->site->interval;
    double intervals = 0;
    int64_t counts[FLOWS];
    for (int f = 0; f < FLOWS; f++) {
        counts[f] = MAX(meter->owed[f], 0);
        meter->owed[f] -= counts[f];
        intervals = fmax(intervals, (double)counts[f] / fmax(meter->counters[f].peak * (double)interval, 1));
    }
    if (intervals == 0 || meter->mark == NO_TIME)
        return;
    Instant from = MAX(meter->mark, intervals_first_free(ingest, gate));
    meter->mark = from + (Duration)fmin(ceil(intervals) * (double)interval, LONGEST_SPREAD);
    intervals_hold(ingest, gate, (Reading){from, meter->mark, counts[FLOW_IN], counts[FLOW_OUT], from, true});
}
