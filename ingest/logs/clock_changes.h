/* Which time zones fit a log of local times that was read as UTC: it lacks the hours that their clocks skip,
 * or has twice those that they repeat. */
#pragma once

#include "ingest/logs/places.h"

/* Sees a place's rows in order of time, once its `first` is set. */
void clock_changes_see(Place *place, Instant time, bool is_repeat);

/* Appends a line that starts with `lead`, if any zone fits. */
void clock_changes_tell(const Place *place, const char *lead, Buffer *text);
