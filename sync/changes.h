/* Tells a freak day from a lasting change, and mends the profiles for either.
 *
 * A day that departs far more than days usually do is taken back out of the profiles. If the next departs in
 * the same way, the profiles of every weekday move at once. docs/methods/counts.md describes the method. */
#pragma once

#include "sync/profiles.h"

/* Judges the day whose slots have just been taught, at a cost of O(slots). Returns whether the change is
 * lasting, so that departures from the old profiles mean nothing any more. */
bool changes_end_day(Profiles *profiles);
