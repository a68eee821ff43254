/* How those who enter a site with a layout go on, under one rule.
 *
 * A passer takes a path that leads straight out again and lies in no zone. Passers never meet a queue, so
 * they are kept as counts. Everybody else is a visitor, and becomes an entity of the engine. */
#pragma once

#include "core/sim/sim.h"

enum {
    CROWD_LAGS = 32,          /* intervals; those who may walk for longer are visitors */
    CROWD_MOST_PEOPLE = 20000 /* visitors in one parent, and admitted in one interval */
};

/* A first path, from a gate or a source. */
typedef struct {
    int node;
    int path; /* NOWHERE if the engine is to choose */
    int to;
    bool passes;
    double planned_share, share; /* of the node's entries */
    double seconds;              /* a passer's mean walk */
    /* The chance that a passer is still walking at the end of the interval of entry, of the next, ... */
    double staying[CROWD_LAGS];
} CrowdRoute;

/* The site outlives it. Threads may share it between calls of crowd_routes_favour. */
typedef struct {
    Model *model;
    LIST(CrowdRoute) routes; /* node by node */
    int lags;                /* `staying` is 0 from here on; at least 1 */
} CrowdRoutes;

/* One for each of the site's rules. */
CrowdRoutes *crowd_routes_create(const Site *site);
void crowd_routes_free(CrowdRoutes *rules, const Site *site);

/* Multiplies the planned shares of passers by `favour`, by path. The share of each node's entries who pass
 * stays as planned. */
void crowd_routes_favour(CrowdRoutes *routes, const float *favour);

static inline bool crowd_is_entrance(const Node *node) {
    return node->type == NODE_GATE || node->type == NODE_SOURCE;
}

/* The persons who, by the site file, enter at `node` in the interval that begins at a local time of day. */
double crowd_planned_entries(const Site *site, const Node *node, Duration clock);

/* Changes with the names and types of the nodes and the ends of the paths. */
uint64_t crowd_fingerprint(const Site *site);
