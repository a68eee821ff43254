/* The parent model of a site's gate counts, which it follows interval by interval. The site
 * outlives it. */
#pragma once

#include "core/sim/counts_snapshot.h"
#include "schemas/records.h"

typedef struct Parent Parent;

enum { PARENT_ENTRIES, PARENT_EXITS, PARENT_OCCUPANCY, PARENT_METRICS };

Parent *parent_create(const Site *site);
void parent_destroy(Parent *parent);

/* The end of the last interval taken, or NO_TIME. */
Instant parent_time(const Parent *parent);

/* Takes an interval that begins at parent_time or later, and gives the values at its end. */
void parent_advance(Parent *parent, const Observation *observation, MetricValue values[PARENT_METRICS]);

/* The model as it stands, and the slots of the horizon. */
void parent_snapshot(const Parent *parent, CountsSnapshot *snapshot);

/* If the site's interval has changed, only the head count and what is known of the counters is restored. */
void parent_archive(Parent *parent, Archive *archive);

/* When the next day begins: at `empty_at`, or else in the small hours. */
Instant parent_next_day(const Site *site, Instant from);
