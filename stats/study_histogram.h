/* The distribution of a metric's single values, from a run with an observer. */
#pragma once

#include "stats/study_walk.h"

bool study_has_histogram(MetricKind kind);

/* Goes on as study_walk_on does, and tallies each person's value, or a head count by the time that it held.
 */
bool study_walk_tallying(StudyWalk *walk, double length, int64_t leavers, Tally *tally);
