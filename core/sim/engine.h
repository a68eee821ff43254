/* Inside the engine: the event list, and what its files ask of each other. flow.c moves entities and holds
 * the loop, clocks.c has what changes by itself, carts.c the track, and placement.c the start from a
 * known present. Entities are passed by number wherever the list of them might grow. */
#pragma once

#include <string.h>

#include "core/sim/sim.h"
#include "core/sim/variate.h"

/* In the order in which they happen at one instant: room is made before it is asked for. */
typedef enum {
    EVENT_UP,
    EVENT_TIMETABLE,
    EVENT_SIGNAL,
    EVENT_FINISH,
    EVENT_CART,
    EVENT_REACH,
    EVENT_ENTER,
    EVENT_ARRIVAL,
    EVENT_GIVE_UP,
    EVENT_DOWN
} EventKind;

enum { SUBJECT_BITS = 20, KIND_SHIFT = 60 };

/* The target of one that was placed as done with its node, until sim_open sends it on. */
enum { UNDECIDED = -2 };

static inline EventKind event_kind(Event event) {
    return (EventKind)(event.ticket >> KIND_SHIFT);
}

static inline int event_subject(Event event) {
    return (int)(event.ticket & ((1U << SUBJECT_BITS) - 1));
}

/* Times are never negative, so their bits are in the same order as they are: one comparison, and no branch.
 */
static inline uint64_t time_bits(double time) {
    uint64_t bits;
    memcpy(&bits, &time, sizeof bits);
    return bits;
}

static inline double event_time(Event event) {
    double time;
    memcpy(&time, &event.time, sizeof time);
    return time;
}

static inline bool event_precedes(Event a, Event b) {
    return a.time < b.time + (a.ticket < b.ticket);
}

/* Field by field: a 16-byte load of what was just stored in halves stalls the processor. */
static inline void event_put(Event *into, Event event) {
    into->time = event.time;
    into->ticket = event.ticket;
}

/* Returns the event's ticket. An event is cancelled by forgetting that: it is then passed over when due. */
static inline uint64_t engine_schedule(Sim *sim, double time, EventKind kind, int subject) {
    Event event = {time_bits(time),
                   (uint64_t)kind << KIND_SHIFT | (sim->sequence += 1U << SUBJECT_BITS) | (uint64_t)subject};
    size_t at = sim->events.count++;
    if (__builtin_expect(at == sim->events.capacity, 0))
        LIST_RESERVE(sim->events, at + 1);
    Event *heap = sim->events.items;
    for (; at && event_precedes(event, heap[(at - 1) / 2]); at = (at - 1) / 2)
        event_put(&heap[at], heap[(at - 1) / 2]);
    event_put(&heap[at], event);
    return event.ticket;
}

static inline void engine_drop_first_event(Sim *sim) {
    Event *heap = sim->events.items;
    size_t count = --sim->events.count, at = 0;
    Event last = heap[count];
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && event_precedes(heap[child + 1], heap[child]);
        if (!event_precedes(heap[child], last))
            break;
        event_put(&heap[at], heap[child]);
    }
    event_put(&heap[at], last);
}

static inline void engine_tell(const Sim *sim, SimHappening what, const Entity *entity, int node, int cart) {
    if (__builtin_expect(sim->observer != NULL, 0))
        sim->observer(sim->observer_context, sim, what, entity, node, cart);
}

static inline void line_append(Sim *sim, Line *line, int id) {
    sim->entities.items[id].next = NOWHERE;
    *(line->first == NOWHERE ? &line->first : &sim->entities.items[line->last].next) = id;
    line->last = id;
}

/* Takes time in proportion to its place in the line. */
static inline void line_remove(Sim *sim, Line *line, int id) {
    int before = NOWHERE;
    for (int at = line->first; at != id; at = sim->entities.items[at].next)
        before = at;
    *(before == NOWHERE ? &line->first : &sim->entities.items[before].next) = sim->entities.items[id].next;
    if (line->last == id)
        line->last = before;
}

/* The step that a job is at; NULL for a person, or a job that is past the end of its route. */
static inline const ModelStep *engine_step(const Sim *sim, const Entity *entity) {
    if (entity->type == NOWHERE)
        return NULL;
    const ModelJob *job = &sim->model->jobs[entity->type];
    return (size_t)entity->step < job->type.route.count ? &sim->model->steps[job->first_step + entity->step]
                                                        : NULL;
}

static inline const Distribution *engine_service(const Sim *sim, const Entity *entity) {
    const ModelStep *step = engine_step(sim, entity);
    return step ? &step->step.time : &sim->model->nodes[entity->node].node.service;
}

/* ---- flow.c ---- */

/* A blank entity, or NOWHERE if the site is too full. */
int flow_new_entity(Sim *sim, Dice dice);
void flow_schedule_arrival(Sim *sim, int node);
void flow_enqueue(Sim *sim, int id);
void flow_fill_servers(Sim *sim, int node);
void flow_schedule_finish(Sim *sim, int id);
int flow_choose_way(Sim *sim, Entity *entity, int node);
double flow_walking_time(const Sim *sim, Entity *entity, int way);

/* Starts the walk to entity->target, for which room has been made sure. */
void flow_walk(Sim *sim, int id, double time);
void flow_reach(Sim *sim, int id, int node);

/* Sends on one that is done with its node. */
void flow_move_on(Sim *sim, int id);

/* After a change of rule: sorts the queue anew if asked, and lets in those for whom there now is room. */
void flow_adopt(Sim *sim, int node, bool reorder);

/* ---- clocks.c ---- */

void clocks_handle(Sim *sim, Event event);

/* ---- carts.c ---- */

void carts_park_all(Sim *sim);
void carts_enlist(Sim *sim, int id);
void carts_resume(Sim *sim, int cart, int id);
void carts_dispatch(Sim *sim);

/* The same, under a rule that may rank jobs differently. */
void carts_choose_anew(Sim *sim);
void carts_handle(Sim *sim, int number);

/* ---- measure.c ---- */

double engine_density(const Sim *sim, int zone);
