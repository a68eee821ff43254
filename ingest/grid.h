/* The intervals of a site. One begins whenever the local clock reaches a multiple of the interval, so
 * those of more than an hour shrink or stretch when the clock changes. */
#pragma once

#include "core/site/site.h"

typedef struct {
    Instant start, end;
} Span;

/* The interval that holds `time`. */
Span grid_span(const Site *site, Instant time);
