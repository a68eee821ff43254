#include "ingest/grid.h"

#define MOST_IDLE_GRACE MINUTE /* for jitter in delivery */

static Duration offset_at(const Site *site, Instant time) {
    return zone_local(site->zone, time) - time;
}

/* Tries each nearby mark of the clock. A mark that the clock repeats starts a second interval only if
 * intervals fit into the repeated hour. */
static Span span_near_change(const Site *site, Instant time, LocalTime mark) {
    Span span = {INT64_MIN, INT64_MAX};
    int64_t around = DAY / MAX(site->interval, MINUTE) + 2;
    for (int64_t i = -around; i <= around; i++) {
        Instant times[2];
        int shown = zone_instants(site->zone, mark + i * site->interval, times);
        for (int k = 0; k < (shown == 2 && site->interval <= HOUR ? 2 : 1); k++) {
            if (times[k] <= time)
                span.start = MAX(span.start, times[k]);
            else
                span.end = MIN(span.end, times[k]);
        }
    }
    return span;
}

Span grid_span(const Site *site, Instant time) {
    Duration interval = site->interval, offset = offset_at(site, time);
    Instant start = time - floor_mod(time + offset, interval);
    /* Clocks change by whole half hours, which leaves such a grid as it is. */
    if (30 * MINUTE % interval == 0 || interval < MINUTE ||
        (offset_at(site, start - HOUR) == offset && offset_at(site, start + interval) == offset))
        return (Span){start, start + interval};
    return span_near_change(site, time, start + offset);
}

Span grid_resume(const Site *site, Instant start, bool any_closed) {
    Span span = grid_span(site, start);
    return any_closed && span.start < start ? grid_span(site, span.end) : span;
}

Instant grid_estimate_time(const Site *site, Instant newest, Instant arrival, Instant wall_time) {
    if (newest == NO_TIME || arrival == NO_TIME)
        return NO_TIME;
    Duration elapsed = wall_time - arrival - MIN(site->interval, MOST_IDLE_GRACE);
    return elapsed > 0 ? MIN(newest + elapsed, LATEST_TIME) : NO_TIME;
}
