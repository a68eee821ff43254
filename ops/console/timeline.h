/* Any moment of a run folder. Only an index of its blocks is held in memory: a view is built by reading the
 * few blocks around the time. It belongs to one thread at a time, and the run outlives it. */
#pragma once

#include "ops/console/site_view.h"
#include "schemas/run_folder.h"

typedef struct Timeline Timeline;

Timeline *timeline_open(const Run *run, Error *error);

/* The times of a site's first and last tick, or NO_TIME. */
void timeline_span(const Timeline *timeline, size_t site, Instant *first, Instant *last);

/* Fills an empty view as of the last tick up to `time`. Its history also holds what happened in the horizon.
 */
bool timeline_view(Timeline *timeline, size_t site, Instant time, SiteView *view, Error *error);
void timeline_close(Timeline *timeline);
