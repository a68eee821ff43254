/* What a site is made of, for the sites that say: nodes, paths, zones, jobs and vehicles. Names have been
 * resolved to positions in these lists, and NOWHERE stands for none. A rule may change any value here, but
 * not the lists' lengths, order or names. */
#pragma once

#include <stdbool.h>

#include "core/base/instant.h"
#include "core/site/distribution.h"

enum { NOWHERE = -1, MOST_SEGMENTS = 64, MOST_CARTS = 32 };

#define ITEMS_OF(Type)                                                                                       \
    struct {                                                                                                 \
        Type *items;                                                                                         \
        size_t count;                                                                                        \
    }

/* A value from each local clock time on, in order; the last holds until the first of the next day. */
typedef struct {
    Duration at;
    double value;
} TimetableEntry;

typedef ITEMS_OF(TimetableEntry) Timetable;

/* The position of the entry that holds at a local time, in a timetable that is not empty. */
static inline size_t timetable_entry_at(const Timetable *timetable, LocalTime time) {
    size_t next = 0;
    while (next < timetable->count && timetable->items[next].at <= floor_mod(time, DAY))
        next++;
    return next ? next - 1 : timetable->count - 1;
}

typedef enum { NODE_SOURCE, NODE_GATE, NODE_FACILITY, NODE_SERVER, NODE_SIGNAL, NODE_SINK } NodeType;

typedef enum {
    QUEUE_FIFO,
    QUEUE_LIFO,
    QUEUE_PRIORITY,
    QUEUE_SHORTEST_TIME,
    QUEUE_EARLIEST_DUE,
    QUEUE_LEAST_SLACK
} Discipline;

typedef enum { CHOOSE_BY_SHARE, CHOOSE_SHORTEST_QUEUE } Choice;
typedef enum { FULL_BLOCK, FULL_LEAVE } WhenFull;

typedef struct {
    int servers;
    Distribution lasts; /* `for` */
} Phase;

typedef struct {
    const char *name;
    NodeType type;
    Choice choose; /* among the paths that start here */
    int stop;      /* on the track */
    double x, y;   /* for drawing; NAN if not given */

    /* Sources and gates. */
    Distribution every; /* between arrivals */
    Timetable arrivals; /* or else persons an hour, as a Poisson stream */
    Distribution batch; /* persons in one arrival; one if not given */
    int priority;       /* of those who enter here; the higher goes first */
    int most_inside;    /* arrivals wait while the site holds this many; 0 for no limit */

    /* Facilities, and loss servers: a NODE_SERVER has no queue, and turns away whom it cannot serve. */
    int servers;
    Timetable schedule;   /* of servers, in place of `servers` */
    Distribution service; /* for those whose route gives no time */
    Discipline queue;
    bool preempt; /* a higher priority interrupts a service, which is resumed later */
    int capacity; /* waiting and in service together; 0 for no limit */
    WhenFull when_full;
    Distribution patience; /* how long people wait before they give up */
    int overflow;          /* the node to which those go who give up or are turned away; else they leave */
    struct {
        Distribution every, repair; /* from one repair to the next failure, and from failure to repair */
    } breakdowns;

    /* Signals. */
    int controls;           /* the facility whose servers it sets */
    ITEMS_OF(Phase) phases; /* in a cycle */
} Node;

/* The shares of a node's paths add up to 1; those of a sink to at most 1, and the rest leave. A path that
 * ends at a gate leaves the site. */
typedef struct {
    int from, to;
    double share;
    double length;     /* metres, walked at the site's speed */
    Distribution time; /* in place of a length */
    int zone;          /* in which its walkers count */
} Path;

typedef enum { AREA_QUEUING, AREA_WALKWAY } AreaUse;

/* A `zone` of the site file. */
typedef struct {
    const char *name;
    double area; /* square metres */
    AreaUse use; /* which of Fruin's tables applies */
    ITEMS_OF(int) nodes;
} Area;

typedef struct {
    int node;
    Distribution time;   /* or else the node's service */
    Distribution travel; /* to get there, where there are no vehicles */
} RouteStep;

typedef struct {
    const char *name;
    double share;
    Distribution due; /* after its release */
    int priority;
    ITEMS_OF(RouteStep) route;
} JobType;

typedef struct {
    int from, to; /* stops */
    double time;
} Segment;

typedef struct {
    const char *name;
    int parking; /* places where a cart holds no track */
} Stop;

/* The track is connected, every node has a stop on it, the site has jobs and a sink, and there is a parking
 * place for every cart. */
typedef struct {
    int count; /* 0 if the site has none */
    double handling;
    int dispatch; /* a position in DISPATCH_NAMES */
    ITEMS_OF(Stop) stops;
    ITEMS_OF(Segment) track;
} Vehicles;

typedef enum { SPEED_FREE, SPEED_WEIDMANN } Crowding;

typedef struct {
    ITEMS_OF(Node) nodes; /* none for a site with no layout */
    ITEMS_OF(Path) paths;
    ITEMS_OF(Area) zones;
    ITEMS_OF(JobType) jobs; /* if there are any, all that sources release are jobs */
    Vehicles vehicles;
    Distribution speed; /* metres a second */
    Crowding crowding;  /* whether walkers in a zone slow down as it fills */
} SiteLayout;

/* ---- What can be measured ---- */

typedef enum {
    /* Of the site. */
    METRIC_ENTRIES,
    METRIC_EXITS,
    METRIC_OCCUPANCY,
    METRIC_WALKING,       /* paths.occupancy */
    METRIC_VEHICLE_QUEUE, /* jobs that wait to be loaded */
    /* Of the zone `subject`. */
    METRIC_ZONE_OCCUPANCY,
    METRIC_ZONE_DENSITY,
    METRIC_ZONE_LEVEL, /* Fruin's A to F as 1 to 6 */
    /* Of the facility `subject`. */
    METRIC_QUEUE,       /* persons waiting */
    METRIC_BUSY,        /* persons in service */
    METRIC_WAITING,     /* the mean wait of those whose service began */
    METRIC_WAITED,      /* the share of them who had to wait */
    METRIC_LOST,        /* the share of its arrivals who gave up or were turned away */
    METRIC_UTILIZATION, /* the share of its servers' time in use */
    /* Criteria: means over those who left the site, but for utilization, which is over all servers. */
    CRITERION_TIME_IN_SYSTEM,
    CRITERION_WAITING,
    CRITERION_PRODUCTIVITY,
    CRITERION_UTILIZATION,
    CRITERION_LATENESS,
    CRITERION_TARDINESS,
} MetricKind;

enum {
    FIRST_CRITERION = CRITERION_TIME_IN_SYSTEM,
    CRITERION_COUNT = CRITERION_TARDINESS - FIRST_CRITERION + 1
};
extern const char *const CRITERION_NAMES[]; /* from FIRST_CRITERION on; ends with NULL */

typedef struct {
    const char *name;
    MetricKind kind;
    int subject;
} Metric;
