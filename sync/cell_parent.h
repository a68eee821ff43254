/* The parent model of a manufacturing cell: where each job and cart is, as its events tell. It holds only
 * what has been seen; the engine draws the rest, in each child. cell_events.c applies events, cell_parent.c
 * keeps and describes the state, and cell_lessons.h learns from it. The site outlives the parent. */
#pragma once

#include "core/stream/stage.h"
#include "schemas/records.h"
#include "sync/cell_lessons.h"

enum { MOST_JOBS = 100000, FINISHED_KEPT = 100, GONE_KEPT = 1000, MOST_OPEN_OPERATIONS = 100 };

/* What can be copied and saved as it is. */
typedef struct {
    Instant entered, since, due; /* `since` is when it came to its present place */
    double waited, worked;       /* seconds, before that */
    double stopped; /* seconds of the present service for which its station was down, less any changeover
                       before it */
    int32_t place;  /* PLACE_WAITING, _SERVED, _OUTPUT or _CARRIED */
    int32_t node, came_from;
    int32_t type, step; /* as in Placed */
    int32_t cart;
    int32_t doubts;                    /* JobDoubts */
    int32_t overtaken;                 /* jobs that have left since it last moved */
    int32_t open_here, open_elsewhere; /* its other operations that have started and not finished */
} JobFacts;

typedef enum {
    DOUBT_RELEASE = 1, /* it was inside when first seen */
    DOUBT_TYPE = 2,
    DOUBT_SINCE = 4,    /* its present place was inferred */
    DOUBT_ROUTE = 8,    /* its route does not have the station that it is at */
    DOUBT_STRAYED = 16, /* it has been reported as off its route */
    DOUBT_RETURNED = 32 /* it was taken to have left, so its exit has been counted */
} JobDoubts;

typedef struct {
    char *name;
    uint64_t hash; /* of the name */
    JobFacts is;
} Job;

typedef struct {
    Instant down_since, last_arrival, last_freed; /* or NO_TIME */
    double pause_sum, pause_count;                /* of its changeovers, of late */
                                                  /* In the open interval. */
    double busy_seconds, waits, started, arrivals;
} Station;

typedef struct {
    double criteria[CRITERION_COUNT]; /* NAN where not known */
} FinishedJob;

/* A job that was taken to have left, with no event to say so. */
typedef struct {
    uint64_t hash;
    uint64_t kept_to_route; /* a truth value, so wide that nothing unset is saved */
} GoneJob;

typedef struct {
    const Site *site;
    Model *model; /* of the rule in force */
    int rule;
    Instant time;        /* up to which it has followed; NO_TIME at first */
    int32_t kinds_heard; /* a bit for each CellEventKind */
    LIST(Job) jobs;
    Station *stations; /* by node */
    Names cart_names;
    LIST(CellCart) carts; /* numbered as the names */
    CellLessons lessons;
    LIST(FinishedJob) finished; /* the newest, oldest first */
    LIST(GoneJob) gone;         /* the newest, oldest first */
    double entries, exits;      /* in the open interval */
    LIST(Check) checks;         /* the same */
    Names nodes, stops, types;
    Names time_metrics; /* NODE.time, by node */
} CellParent;

CellParent *cell_parent_create(const Site *site);
void cell_parent_free(CellParent *parent);

/* After a change of layout it keeps only the rule in force and the time, and finds its jobs again. */
void cell_parent_archive(CellParent *parent, Archive *archive);
void cell_parent_set_rule(CellParent *parent, int rule);
void cell_parent_describe(const CellParent *parent, CellSnapshot *snapshot);

/* Moves its time on, counting the stations' busy time. */
void cell_parent_pass_time(CellParent *parent, Instant time);

/* Applies one event, and emits a Repair for each thing that it had to assume or pass over. */
bool cell_parent_apply(CellParent *parent, const CellEvent *event, const Emitter *out, Error *error);

/* At a tick: lets go of jobs that have not been heard of for far too long. */
bool cell_parent_sweep(CellParent *parent, const Emitter *out, Error *error);
