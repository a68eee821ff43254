/* The settings that refer to nodes: paths, zones and jobs. layout_check.c checks them as a whole. */
#include <math.h>

#include "core/base/text.h"
#include "core/site/distribution_kind.h"
#include "core/site/tables.h"

enum { MOST_ROUTE_STEPS = 256 };

static const char *const USE_NAMES[] = {"queuing", "walkway", NULL};

/* Goes by the tree, so that a name may be used before it is defined. */
static bool read_position(Binder *binder, const char *list, const Tree *value, int *position) {
    const Tree *map = tree_find(binder->root, list);
    LIST(const char *) names = {0};
    for (const Tree *item = map ? map->first : NULL; item && item->key; item = item->next) {
        if (text_equal(item->key, value->text)) {
            *position = (int)names.count;
            free(names.items);
            return true;
        }
        LIST_PUSH(names, item->key);
    }
    setting_refuse(binder, value, "\"%.80s\" is not among the %s", value->text, list);
    mistakes_suggest(binder->mistakes, value->text, names.items, MIN(names.count, MOST_NODES));
    free(names.items);
    return false;
}

static bool read_node(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    return read_position(binder, "nodes", value, field);
}

static bool read_zone(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    return read_position(binder, "zones", value, field);
}

const SettingKind KIND_NODE = {"node", TREE_SCALAR, sizeof(int), read_node};
static const SettingKind KIND_ZONE = {"zone", TREE_SCALAR, sizeof(int), read_zone};

/* Absent shares are NAN until layout_check has all of them to hand. */
static void settle_path_share(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    if (!value)
        ((Path *)owner)->share = NAN;
}

static void settle_job_share(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    if (!value)
        ((JobType *)owner)->share = NAN;
}

static void settle_path_time(Binder *binder, const Tree *value, void *owner) {
    if (value && ((const Path *)owner)->length > 0)
        setting_refuse(binder, value, "the path has a length too; keep one");
}

static void settle_path_zone(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    if (!value)
        ((Path *)owner)->zone = NOWHERE;
}

const Setting PATH_SETTINGS[] = {
    {"from", &KIND_NODE, offsetof(Path, from), .required = true, .help = "Where the path starts."},
    {"to", &KIND_NODE, offsetof(Path, to), .required = true, .help = "Where the path ends."},
    {"share", &KIND_NUMBER, offsetof(Path, share), .otherwise = "an equal part of what is left", .high = 1,
     .settle = settle_path_share,
     .help = "The share of those leaving `from` who take it. A node's shares add up to 1. A sink's may add "
             "up to less, and the rest leave the site."},
    {"length", &KIND_NUMBER, offsetof(Path, length), .fallback = "0", .high = 100000,
     .help = "Metres, walked at the site's `speed`."},
    {"time", &KIND_TIME_DISTRIBUTION, offsetof(Path, time), .settle = settle_path_time,
     .help = "How long it takes, in place of a length."},
    {"zone", &KIND_ZONE, offsetof(Path, zone), .settle = settle_path_zone,
     .help = "The zone in which its walkers count."},
    {0},
};

const Setting ZONE_SETTINGS[] = {
    {"area", &KIND_NUMBER, offsetof(Area, area), .required = true, .low = 0.1, .high = 1e7,
     .help = "Its floor in square metres."},
    {"nodes", &KIND_LIST, offsetof(Area, nodes), .item = &KIND_NODE, .most = MOST_NODES,
     .help = "The nodes whose people count in it, waiting or in service."},
    {"use", &KIND_CHOICE, offsetof(Area, use), .fallback = "queuing", .choices = USE_NAMES,
     .help = "Which of Fruin's tables gives its level of service."},
    {0},
};

static const Setting STEP_SETTINGS[] = {
    {"node", &KIND_NODE, offsetof(RouteStep, node), .required = true,
     .help = "The facility or server that does the work."},
    {"time", &KIND_TIME_DISTRIBUTION, offsetof(RouteStep, time), .otherwise = "the node's `service`",
     .help = "How long the work takes."},
    {"travel", &KIND_TIME_DISTRIBUTION, offsetof(RouteStep, travel),
     .help = "How long it takes to get there, in a site without vehicles."},
    {0},
};

static void settle_route(Binder *binder, const Tree *value, void *owner) {
    if (!((const JobType *)owner)->route.count)
        setting_refuse(binder, value, "has no steps; add one such as {node: lathe, time: 10m}");
}

const Setting JOB_SETTINGS[] = {
    {"share", &KIND_NUMBER, offsetof(JobType, share), .otherwise = "an equal part of what is left", .high = 1,
     .settle = settle_job_share, .help = "Its share of all jobs. The shares add up to 1."},
    {"due", &KIND_TIME_DISTRIBUTION, offsetof(JobType, due),
     .help = "How long after its release a job is due."},
    {"priority", &KIND_INTEGER, offsetof(JobType, priority), .fallback = "0", .low = -MOST_PRIORITY,
     .high = MOST_PRIORITY, .help = "Added to the priority of its source."},
    {"route", &KIND_LIST, offsetof(JobType, route), .required = true, .table = STEP_SETTINGS,
     .item_size = sizeof(RouteStep), .most = MOST_ROUTE_STEPS, .settle = settle_route,
     .help = "A list of the job's steps, in order. After the last it goes to the first sink."},
    {0},
};
