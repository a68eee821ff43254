/* Compares one topic from two sources, site by site, in whatever way the sites are interleaved. */
#pragma once

#include "ops/cli/store.h"

typedef struct {
    const Store *stores[2];
    const Names *sites; /* only these, or NULL for all */
    Instant from, to;   /* of the intervals whose records count; either may be NO_TIME */
} ComparePlan;

typedef struct {
    int64_t same, changed, only[2];
    Buffer examples; /* lines about the first few differences; the caller frees it */
} Differences;

bool compare_topic(const ComparePlan *plan, Topic topic, Differences *differences, Error *error);
