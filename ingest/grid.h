/* The intervals of a site. One begins whenever the local clock reaches a multiple of the interval, so
 * those of more than an hour shrink or stretch when the clock changes. */
#pragma once

#include "core/site/site.h"

#define HARMLESS_LEAD HOUR /* a sender that leads the others by less is merely quicker */

typedef struct {
    Instant start, end;
} Span;

/* The interval that holds `time`. */
Span grid_span(const Site *site, Instant time);

/* The open interval of a restored state, which began at `start`. If the grid has changed and some interval
 * has closed, it is the next whole one. */
Span grid_resume(const Site *site, Instant start, bool any_closed);

/* Event time at `wall_time`, going by the newest record and its arrival, or NO_TIME. A feed that runs at real
 * speed or faster is never behind it. */
Instant grid_estimate_time(const Site *site, Instant newest, Instant arrival, Instant wall_time);
