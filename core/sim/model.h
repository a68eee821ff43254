/* A layout made ready to run. It holds its own copies of the layout's values, which a parent may replace
 * with what it has learned; while nobody does, any number of threads may run it. The site outlives it. */
#pragma once

#include <stdint.h>

#include "core/site/site.h"

typedef struct {
    Path path;
    int number;   /* of the path in the layout */
    double below; /* the shares of its node's ways up to and including this one */
    bool takes_time;
} Way;

typedef struct {
    Node node;
    int first_way, way_count;
    int limit;         /* on those present and on their way; 0 for none */
    bool turns_away;   /* rather than blocks, when full */
    bool has_choice;   /* whether the way out must be drawn or chosen */
    int straight_to;   /* where all go next, if nothing can delay or block them; else NOWHERE */
    bool is_signalled; /* a signal sets its servers */
} ModelNode;

typedef struct {
    RouteStep step;   /* with its time filled in */
    double work_left; /* the mean time of this step and all after it */
} ModelStep;

typedef struct {
    JobType type;
    int first_step;
} ModelJob;

/* The quickest trip between two stops. */
typedef struct {
    uint64_t segments; /* one bit each */
    double time;
    int first_segment, first_stop;
} Trip;

typedef struct {
    const Site *site;
    const SiteLayout *layout;
    ModelNode *nodes;
    Way *ways;   /* node by node */
    int *way_of; /* by the number of the path */
    ModelJob *jobs;
    ModelStep *steps;
    Trip *trips; /* from * stops + to */
    int sink;    /* where finished jobs go, or NOWHERE */
    bool has_jobs, has_limited_source, has_timetables;
    Arena arena;
    size_t stop_count; /* the width of `trips` */
} Model;

Model *model_create(const Site *site);

/* Call after changing the share of a way or a job, or the time of a step. Scales shares to add up as before.
 */
void model_refresh(Model *model);
void model_free(Model *model);

static inline const Trip *model_trip(const Model *model, int from, int to) {
    return &model->trips[(size_t)from * model->stop_count + (size_t)to];
}

static inline bool model_serves(const ModelNode *node) {
    return node->node.type == NODE_FACILITY || node->node.type == NODE_SERVER;
}

/* The time that the site file gives a step. */
static inline const Distribution *model_planned_time(const SiteLayout *layout, const RouteStep *step) {
    return step->time.kind != DISTRIBUTION_NONE ? &step->time : &layout->nodes.items[step->node].service;
}
