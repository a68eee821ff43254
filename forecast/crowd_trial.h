/* One trial of a site with a layout, under one rule: a child of one parent, fed with one future of entries.
 */
#pragma once

#include "core/sim/crowd_snapshot.h"

/* What all trials of one rule share. They only read it. */
typedef struct {
    const Site *site;
    const CrowdSnapshot *snapshot;
    const CrowdRoutes *routes;
    Instant origin;
    size_t steps;
    double visiting;            /* the share of entries who are visitors */
    LIST(double) below;         /* by route: the share of visitors on it and on those before */
    double staying[CROWD_LAGS]; /* the chance that a passer of this age walks on through one more tick */
    double passing_seconds;
} CrowdRule;

/* Where a trial reads and writes. Consecutive numbers are `stride` apart. */
typedef struct {
    const float *entries; /* by step */
    float *paths;         /* by metric and step */
    float *criteria;
    size_t stride;
} CrowdLane;

/* Works out the rest from the first five fields. Release with free(rule->below.items). */
void crowd_rule_prepare(CrowdRule *rule);

/* The same `parent` and `address` meet the same future under every rule. */
void crowd_trial_run(const CrowdRule *rule, Sim *sim, size_t parent, uint64_t address, CrowdLane lane);
