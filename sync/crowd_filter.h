/* Requested synchronization of a site with a layout, as a particle filter: at each tick an ensemble of
 * parents runs over the interval with the measured entries, and those that best explain the head count go on.
 * docs/methods/concourse.md describes the method. The site outlives the filter. */
#pragma once

#include "core/sim/crowd_snapshot.h"
#include "schemas/records.h"

typedef struct CrowdFilter CrowdFilter;

CrowdFilter *crowd_filter_create(const Site *site, uint64_t seed);
void crowd_filter_destroy(CrowdFilter *filter);

/* Takes an interval, during which site->rules[rule] was in force. It may begin later than the last one ended.
 * `entries` and `heads` are the site's, as measured or guessed. */
void crowd_filter_advance(CrowdFilter *filter, const Observation *observation, int rule, double entries,
                          double heads);

/* What the parents say of site->metrics[metric], at the end of that interval. */
MetricValue crowd_filter_value(CrowdFilter *filter, size_t metric);

/* A check of each facility whose service time showed in that interval. Valid until the next one. */
Checks crowd_filter_checks(const CrowdFilter *filter);

/* Writes a CrowdSnapshot with these counts. */
void crowd_filter_snapshot(CrowdFilter *filter, const CountsSnapshot *counts, Buffer *into);

/* If the layout's nodes or paths have changed, it starts afresh. */
void crowd_filter_archive(CrowdFilter *filter, Archive *archive);
