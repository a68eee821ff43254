/* What travels from sync to forecast for a site with a layout: the model of its entries, what has been
 * learned of the layout, and a few parents. */
#pragma once

#include "core/sim/counts_snapshot.h"
#include "core/sim/crowd_ensemble.h"

/* What the counts have taught of a layout. Empty when zeroed. */
typedef struct {
    uint64_t fingerprint;       /* of the layout that the lists belong to */
    LIST(float) entry_shares;   /* by node */
    LIST(float) usual_slowness; /* by node, as logarithms */
    LIST(float) favour;         /* by path; see crowd_routes_favour */
    float slowness_spread;
    float dawdling;   /* how many more passers are walking than the site file implies, as a factor */
    float dispersion; /* the variance of their number, against that of people who come independently */
} CrowdLessons;

/* Empty when zeroed. */
typedef struct {
    CountsSnapshot counts;
    CrowdLessons lessons;
    CrowdEnsemble ensemble; /* in the order of their numbers of visitors */
    LIST(float)
    passer_ages; /* the shares of the passers who entered in the last interval, the one before... */
} CrowdSnapshot;

/* Forgets all: the site file is taken at its word. */
void crowd_lessons_reset(CrowdLessons *lessons, const Site *site);

/* Restoring returns false if they belong to another layout, and refuses them if they are damaged. */
bool crowd_lessons_archive(CrowdLessons *lessons, const Site *site, Archive *archive);
void crowd_lessons_free(CrowdLessons *lessons);

/* Restoring one that was made before the layout was edited generates a parent from its head count. */
void crowd_snapshot_archive(CrowdSnapshot *snapshot, const Site *site, Archive *archive);
void crowd_snapshot_free(CrowdSnapshot *snapshot);
