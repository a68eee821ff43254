/* The event-scheduling engine that runs every site with a layout. Times are seconds from the epoch given to
 * sim_clear. Ties break by the kind of event, then by the order in which events were scheduled.
 *
 * A run is: sim_clear; set what is known in sim->nodes; sim_place and sim_place_cart for what is inside
 * already; sim_open; then sim_run as often as needed. A Sim keeps its memory from run to run, so a trial
 * allocates nothing. It belongs to one thread at a time. */
#pragma once

#include "core/base/memory.h"
#include "core/sim/dice.h"
#include "core/sim/model.h"

typedef enum {
    PLACE_NONE,    /* an unused entity */
    PLACE_OUTSIDE, /* admitted, and not yet in */
    PLACE_WALKING, /* toward `node` */
    PLACE_WAITING, /* in the queue of `node` */
    PLACE_SERVED,
    PLACE_BLOCKED, /* done with `node`, where it keeps any server until the next has room */
    PLACE_OUTPUT,  /* done with `node`, and waiting for a cart */
    PLACE_CARRIED  /* on a cart, toward the next node of its route */
} Whereabouts;

/* A person or a job. */
typedef struct {
    Dice dice;
    uint64_t ticket; /* of the one event that is still meant for it */
    double entered, since;
    double waited, worked; /* in all, so far */
    double work, done;     /* of the present service; `work` is negative until it is drawn */
    double due, rank;
    int64_t serial;
    int next; /* in a queue, or among the unused */
    int node, way, type, step, priority;
    Whereabouts place;
    int target;          /* where a blocked or transported one is going */
    int pickup, dropoff; /* the stops of `node` and `target`, while it waits for a cart */
} Entity;

typedef struct {
    int first, last;
} Line;

/* A sum over time is kept as the times of departures less the times of arrivals, which costs one addition
 * each. Add the present count times the present time to read it. */
typedef struct {
    int waiting, busy, servers, coming;
    Line queue, blocked; /* the latter wait elsewhere for room here */
    bool down, arrival_held;
    double slowness; /* multiplies its service times; 1 unless set */
    double pace;     /* multiplies its arrival rate; 1 unless set */
    double waiting_time, busy_time, server_time, waits;
    int64_t started, delayed, lost, entered, left;

    Dice dice, failure_dice;
    uint64_t arrival_ticket, clock_ticket;
    double rate;         /* from the timetable, per second */
    double last_arrival; /* set it, or down_since with `down`, to a time before 0 if it is known */
    double down_since;
    int phase;
} NodeState;

typedef struct {
    int walkers;
    double walker_time;
} WayState;

typedef enum { CART_IDLE, CART_FETCHING, CART_LOADING, CART_CARRYING, CART_UNLOADING, CART_PARKING } CartTask;

typedef struct {
    CartTask task;
    int stop;    /* where it stands, or last stood */
    int goal;    /* of this leg */
    int job;     /* that it fetches or carries */
    int segment; /* that it is on or stands on; NOWHERE when parked */
    bool moving;
    double head_start; /* how long before time 0 it reached its stop, or last loaded or unloaded */
    int choice;       /* when idle, the waiting job that it ranks first; NOWHERE if that is yet to be found */
    double rank;      /* of that job */
    uint64_t claimed; /* that segment and all those of its trip ahead */
} Cart;

typedef struct {
    int64_t entered, left, had_due;
    double inside_time, output_time;
    double time_in_system, waited, productivity, lateness, tardiness;
} SimTotals;

typedef struct {
    uint64_t time;   /* the bits of a double */
    uint64_t ticket; /* its kind, its number in sequence, and its subject */
} Event;

typedef enum {
    SIM_ENTERED,
    SIM_QUEUED,
    SIM_STARTED,
    SIM_FINISHED,
    SIM_LOST,
    SIM_LOADED,
    SIM_UNLOADED,
    SIM_MOVED,
    SIM_LEFT,
    SIM_DOWN,
    SIM_UP
} SimHappening;

typedef struct Sim Sim;

/* `node` is a stop for SIM_MOVED. `entity` may be NULL, and `node` and `cart` NOWHERE. */
typedef void SimObserver(void *context, const Sim *sim, SimHappening what, const Entity *entity, int node,
                         int cart);

enum { MOST_ENTITIES = 1 << 20 };

/* Empty when zeroed. */
struct Sim {
    const Model *model;
    Instant epoch;
    double now, totals_since;
    uint64_t sequence;
    int64_t serials;
    int inside, unused;
    int outputs;            /* jobs that wait to be loaded */
    Line requests;          /* those of them that no cart is fetching yet */
    uint64_t awaited;       /* no idle cart can be sent off while a busy one claims any of these segments */
    bool requests_in_order; /* of rank, so that none need be searched for */
    bool own_gates, overflowed;
    SimTotals totals;

    LIST(NodeState) nodes;
    LIST(WayState) ways;
    LIST(Entity) entities;
    LIST(Event) events; /* a binary heap */
    LIST(Cart) carts;

    SimObserver *observer; /* may be set at any time, and survives sim_clear */
    void *observer_context;
};

/* Empties the site. All its random numbers follow from `address`. The model outlives the run. */
void sim_clear(Sim *sim, const Model *model, Instant epoch, uint64_t address);

/* Starts the sources, timetables, signals and breakdowns, and sets what was placed going. Without
 * `own_gates`, people come through gates only by sim_admit. */
void sim_open(Sim *sim, bool own_gates);

/* Lets one person in at `node` at a time from now on. `path` is the one that they take, or NOWHERE to draw
 * it. */
void sim_admit(Sim *sim, double time, int node, int path, Dice dice);

/* Runs until the time `until`, or until totals.left reaches `left`; INFINITY and INT64_MAX are no bounds.
 * Events at `until` are left for the next call. Returns false if it stopped because the site came to hold
 * MOST_ENTITIES, or because nothing can happen any more before a bound that is never reached. */
bool sim_run(Sim *sim, double until, int64_t left);

/* Goes on under another rule of the same site. */
void sim_switch(Sim *sim, const Model *model);

/* Changes nodes[node].pace in mid-run. */
void sim_set_pace(Sim *sim, int node, double pace);
void sim_free(Sim *sim);

/* ---- The present, without the future ----
 *
 * A parent hands its state to a child as a list of what can be known of each entity. Placing one draws the
 * rest anew: what is left of a service or a walk, given how long it has lasted. */

typedef struct {
    double age;            /* since it entered the site */
    double elapsed;        /* in its present place; for a service, the time worked */
    double waited, worked; /* before that */
    double due;            /* from now; NAN for none */
    int32_t place;         /* Whereabouts, from PLACE_WALKING on */
    int32_t node;
    int32_t path; /* of a walker. With NOWHERE, `node` is where it set out, and its heading is drawn too */
    int32_t type, step; /* of a job, and the step at `node`; NOWHERE for a person. Once a job is done with
                           a node (blocked, output, carried), `step` is the next one */
    int32_t priority;
    int32_t cart;      /* that carries it */
    int32_t came_from; /* its last node, for whoever describes it; placing does not read it */
} Placed;

/* Those that wait must come in the order of their arrival. Returns false, placing nothing, if it does not fit
 * the model. The same `dice` give the same draws under every rule. */
bool sim_place(Sim *sim, const Placed *placed, Dice dice);

/* Before the jobs. A cart that is not placed is parked. `came_from` is a neighbouring stop, or NOWHERE, and
 * `since` the seconds since anything was last seen of it. */
bool sim_place_cart(Sim *sim, int cart, int stop, int came_from, double since);

typedef LIST(Placed) PlacedList;

/* Appends everybody who is inside, fit for sim_place. */
void sim_describe(const Sim *sim, PlacedList *into);
