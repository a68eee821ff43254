/* How entities move: in at a source, along ways, through facilities, and out. The event loop is here too, so
 * that the compiler sees the whole of the common path at once. */
#include "core/sim/engine.h"

#define HOT static inline __attribute__((always_inline))
#define RARE static __attribute__((noinline))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

enum { LARGEST_BATCH = 100000 };

/* ---- Coming and going ---- */

RARE bool add_unused_entity(Sim *sim) {
    sim->overflowed = sim->entities.count == MOST_ENTITIES;
    if (!sim->overflowed) {
        sim->unused = (int)sim->entities.count;
        LIST_PUSH(sim->entities, (Entity){.next = NOWHERE});
    }
    return !sim->overflowed;
}

HOT int new_entity(Sim *sim, Dice dice) {
    if (UNLIKELY(sim->unused == NOWHERE) && !add_unused_entity(sim))
        return NOWHERE;
    int id = sim->unused;
    Entity *entity = &sim->entities.items[id];
    sim->unused = entity->next;
    entity->dice = dice;
    entity->entered = sim->now;
    entity->waited = entity->worked = 0;
    entity->due = NAN;
    entity->serial = ++sim->serials;
    entity->type = NOWHERE;
    return id;
}

int flow_new_entity(Sim *sim, Dice dice) {
    return new_entity(sim, dice);
}

HOT void schedule_arrival(Sim *sim, int n) {
    const Node *node = &sim->model->nodes[n].node;
    NodeState *state = &sim->nodes.items[n];
    double gap = node->every.kind != DISTRIBUTION_NONE
                     ? variate_time(&node->every, &state->dice)
                     : (variate_exponential(&state->dice) + 1e-300) / state->rate;
    if (UNLIKELY(state->pace != 1))
        gap /= state->pace;
    state->arrival_ticket = gap < INFINITY ? engine_schedule(sim, sim->now + gap, EVENT_ARRIVAL, n) : 0;
}

void flow_schedule_arrival(Sim *sim, int node) {
    schedule_arrival(sim, node);
}

RARE void release_held_arrivals(Sim *sim) {
    for (size_t n = 0; n < sim->nodes.count; n++) {
        NodeState *state = &sim->nodes.items[n];
        if (state->arrival_held)
            state->arrival_ticket = engine_schedule(sim, sim->now, EVENT_ARRIVAL, (int)n);
        state->arrival_held = false;
    }
}

HOT void leave(Sim *sim, int id, int node) {
    Entity *entity = &sim->entities.items[id];
    SimTotals *totals = &sim->totals;
    double stay = sim->now - entity->entered;
    sim->inside--;
    totals->left++;
    totals->inside_time += sim->now;
    totals->time_in_system += stay;
    totals->waited += entity->waited;
    totals->productivity += stay > 0 ? entity->worked / stay : 1;
    if (UNLIKELY(!isnan(entity->due))) {
        totals->had_due++;
        totals->lateness += sim->now - entity->due;
        totals->tardiness += MAX(0, sim->now - entity->due);
    }
    if (node != NOWHERE)
        sim->nodes.items[node].left++;
    engine_tell(sim, SIM_LEFT, entity, node, NOWHERE);
    entity->place = PLACE_NONE;
    entity->ticket = 0;
    entity->next = sim->unused;
    sim->unused = id;
    if (UNLIKELY(sim->model->has_limited_source))
        release_held_arrivals(sim);
}

/* ---- Queues and servers ---- */

HOT void schedule_finish(Sim *sim, Entity *entity, int id) {
    entity->since = sim->now;
    entity->ticket = engine_schedule(sim, sim->now + (entity->work - entity->done), EVENT_FINISH, id);
}

void flow_schedule_finish(Sim *sim, int id) {
    schedule_finish(sim, &sim->entities.items[id], id);
}

HOT void draw_work(Sim *sim, Entity *entity, const NodeState *state) {
    if (entity->work < 0)
        entity->work = state->slowness * variate_time(engine_service(sim, entity), &entity->dice);
}

HOT void start_service(Sim *sim, int id, NodeState *state) {
    Entity *entity = &sim->entities.items[id];
    double wait = sim->now - entity->since;
    bool first_time = entity->done == 0;
    entity->waited += wait;
    state->waits += wait;
    state->started += first_time;
    state->delayed += first_time & (wait > 0);
    state->busy++;
    state->busy_time -= sim->now;
    entity->place = PLACE_SERVED;
    engine_tell(sim, SIM_STARTED, entity, entity->node, NOWHERE);
    draw_work(sim, entity, state);
    schedule_finish(sim, entity, id);
}

HOT void fill_servers(Sim *sim, NodeState *state) {
    while (state->waiting && state->busy < state->servers && !state->down) {
        int id = state->queue.first;
        state->queue.first = sim->entities.items[id].next;
        state->waiting--;
        state->waiting_time += sim->now;
        start_service(sim, id, state);
    }
}

void flow_fill_servers(Sim *sim, int node) {
    fill_servers(sim, &sim->nodes.items[node]);
}

/* The lowest goes first. Slack falls at one rate for all who wait, so its order does not change. */
static double rank_of(Sim *sim, Entity *entity, Discipline discipline) {
    const ModelStep *step = engine_step(sim, entity);
    double due = isnan(entity->due) ? INFINITY : entity->due;
    switch (discipline) {
    case QUEUE_PRIORITY:
        return -entity->priority;
    case QUEUE_SHORTEST_TIME: /* of a job, only the planned time is known beforehand */
        if (step)
            return step->step.time.mean;
        draw_work(sim, entity, &sim->nodes.items[entity->node]);
        return entity->work;
    case QUEUE_EARLIEST_DUE:
        return due;
    case QUEUE_LEAST_SLACK:
        return due - (step ? step->work_left : 0);
    default:
        return discipline == QUEUE_LIFO ? -entity->since : entity->since;
    }
}

RARE void insert_in_order(Sim *sim, int id, Line *queue, Discipline discipline) {
    Entity *entities = sim->entities.items;
    double rank = entities[id].rank = rank_of(sim, &entities[id], discipline);
    bool before_equals = discipline == QUEUE_LIFO || entities[id].done > 0;
    if (queue->first == NOWHERE || (!before_equals && entities[queue->last].rank <= rank)) {
        line_append(sim, queue, id);
        return;
    }
    int *link = &queue->first;
    while (*link != NOWHERE &&
           (entities[*link].rank < rank || (entities[*link].rank == rank && !before_equals)))
        link = &entities[*link].next;
    if (*link == NOWHERE)
        queue->last = id;
    entities[id].next = *link;
    *link = id;
}

RARE void schedule_giving_up(Sim *sim, int id, const Distribution *patience) {
    Entity *entity = &sim->entities.items[id];
    Dice own = entity->dice ^ 0x5bd1e995; /* so that waiting or not leaves its other draws as they are */
    double time = entity->since + variate_time_beyond(patience, sim->now - entity->since, &own);
    entity->ticket = engine_schedule(sim, MAX(time, sim->now), EVENT_GIVE_UP, id);
}

HOT void enqueue(Sim *sim, int id, const Node *node, NodeState *state) {
    Entity *entity = &sim->entities.items[id];
    entity->place = PLACE_WAITING;
    entity->ticket = 0;
    state->waiting++;
    state->waiting_time -= sim->now;
    if (node->queue == QUEUE_FIFO)
        line_append(sim, &state->queue, id);
    else
        insert_in_order(sim, id, &state->queue, node->queue);
    if (UNLIKELY(node->patience.kind != DISTRIBUTION_NONE) && entity->done == 0)
        schedule_giving_up(sim, id, &node->patience);
    engine_tell(sim, SIM_QUEUED, entity, entity->node, NOWHERE);
}

void flow_enqueue(Sim *sim, int id) {
    int node = sim->entities.items[id].node;
    enqueue(sim, id, &sim->model->nodes[node].node, &sim->nodes.items[node]);
}

/* Sends the lowest priority in service back to the queue, if it is below `priority`; of equals, the last to
 * start. */
RARE void interrupt_for(Sim *sim, int node, int priority) {
    Entity *victim = NULL;
    for (const Event *event = sim->events.items; event < sim->events.items + sim->events.count; event++) {
        Entity *other =
            event_kind(*event) == EVENT_FINISH ? &sim->entities.items[event_subject(*event)] : NULL;
        if (other && other->ticket == event->ticket && other->node == node && other->priority < priority &&
            (!victim || other->priority < victim->priority ||
             (other->priority == victim->priority && other->since > victim->since)))
            victim = other;
    }
    if (!victim)
        return;
    NodeState *state = &sim->nodes.items[node];
    victim->done = MAX(victim->done + (sim->now - victim->since), 1e-300);
    victim->since = sim->now;
    state->busy--;
    state->busy_time += sim->now;
    flow_enqueue(sim, (int)(victim - sim->entities.items));
}

RARE void lose(Sim *sim, int id, int node) {
    sim->nodes.items[node].lost++;
    engine_tell(sim, SIM_LOST, &sim->entities.items[id], node, NOWHERE);
    int overflow = sim->model->nodes[node].node.overflow;
    if (overflow == NOWHERE)
        leave(sim, id, NOWHERE);
    else
        flow_reach(sim, id, overflow);
}

HOT void join(Sim *sim, int id, const ModelNode *node, NodeState *state) {
    Entity *entity = &sim->entities.items[id];
    entity->since = sim->now;
    entity->work = -1;
    entity->done = 0;
    if (state->busy < state->servers && !state->down) {
        start_service(sim, id, state);
    } else if (UNLIKELY(node->turns_away) && (node->node.type == NODE_SERVER ||
                                              (node->limit && state->waiting + state->busy >= node->limit))) {
        lose(sim, id, entity->node);
    } else {
        enqueue(sim, id, &node->node, state);
        if (UNLIKELY(node->node.preempt)) {
            interrupt_for(sim, entity->node, entity->priority);
            flow_fill_servers(sim, entity->node);
        }
    }
}

/* ---- Ways ---- */

HOT void reach(Sim *sim, int id, int n) {
    const ModelNode *node = &sim->model->nodes[n];
    sim->entities.items[id].node = n;
    if (model_serves(node))
        join(sim, id, node, &sim->nodes.items[n]);
    else if (node->node.type == NODE_GATE || !node->way_count || sim->entities.items[id].type != NOWHERE)
        leave(sim, id, n);
    else
        flow_move_on(sim, id);
}

void flow_reach(Sim *sim, int id, int node) {
    reach(sim, id, node);
}

static int load_of(const Sim *sim, int node) {
    const NodeState *state = &sim->nodes.items[node];
    return state->waiting + state->busy + state->coming;
}

int flow_choose_way(Sim *sim, Entity *entity, int n) {
    const ModelNode *node = &sim->model->nodes[n];
    const Way *ways = sim->model->ways + node->first_way;
    double draw = dice_uniform(&entity->dice);
    int drawn = 0;
    for (int w = 0; w < node->way_count; w++)
        drawn += draw >= ways[w].below;
    if (drawn == node->way_count)
        return NOWHERE;
    int best = drawn;
    for (int i = 1; node->node.choose == CHOOSE_SHORTEST_QUEUE && i < node->way_count; i++) {
        int w = (drawn + i) % node->way_count; /* the draw settles ties */
        if (load_of(sim, ways[w].path.to) < load_of(sim, ways[best].path.to))
            best = w;
    }
    return node->first_way + best;
}

/* Weidmann's speed at a density, as a share of the free speed. Nobody stops for good. */
static double crowded_speed(double density) {
    return density > 0 ? MAX(0.05, 1 - exp(-1.913 * (1 / density - 1 / 5.4))) : 1;
}

double flow_walking_time(const Sim *sim, Entity *entity, int way) {
    const Path *path = &sim->model->ways[way].path;
    const SiteLayout *layout = sim->model->layout;
    double time = 0;
    if (path->time.kind != DISTRIBUTION_NONE) {
        time = variate_time(&path->time, &entity->dice);
    } else if (path->length > 0) {
        double speed = variate_draw(&layout->speed, &entity->dice);
        time = path->length / MAX(speed, 0.05);
    }
    return layout->crowding == SPEED_WEIDMANN && path->zone != NOWHERE
               ? time / crowded_speed(engine_density(sim, path->zone))
               : time;
}

void flow_walk(Sim *sim, int id, double time) {
    Entity *entity = &sim->entities.items[id];
    entity->place = PLACE_WALKING;
    entity->node = entity->target;
    entity->since = sim->now;
    entity->ticket = engine_schedule(sim, sim->now + time, EVENT_REACH, id);
    sim->nodes.items[entity->target].coming++;
    if (entity->way != NOWHERE) {
        sim->ways.items[entity->way].walkers++;
        sim->ways.items[entity->way].walker_time -= sim->now;
    }
}

static void end_walk(Sim *sim, int id) {
    const Entity *entity = &sim->entities.items[id];
    sim->nodes.items[entity->node].coming--;
    if (entity->way != NOWHERE) {
        sim->ways.items[entity->way].walkers--;
        sim->ways.items[entity->way].walker_time += sim->now;
    }
    reach(sim, id, entity->node);
}

/* ---- Moving on ---- */

static bool has_room(const Sim *sim, int node) {
    const ModelNode *target = &sim->model->nodes[node];
    return !target->limit || target->turns_away || load_of(sim, node) < target->limit;
}

static void set_off(Sim *sim, int id);

/* Letting one in frees a server upstream, which lets the next one in there, and so on. */
RARE void unblock(Sim *sim, int node) {
    Line *blocked = &sim->nodes.items[node].blocked;
    while (blocked->first != NOWHERE && has_room(sim, node)) {
        int id = blocked->first;
        Entity *entity = &sim->entities.items[id];
        blocked->first = entity->next;
        entity->waited += sim->now - entity->since;
        set_off(sim, id);
    }
}

HOT void free_server(Sim *sim, int node) {
    NodeState *state = &sim->nodes.items[node];
    state->busy--;
    state->busy_time += sim->now;
    fill_servers(sim, state);
}

/* Leaves its node for its target, where there is room. */
static void set_off(Sim *sim, int id) {
    Entity *entity = &sim->entities.items[id];
    const ModelStep *step = engine_step(sim, entity);
    int from = entity->node;
    bool served = model_serves(&sim->model->nodes[from]);
    if (served)
        free_server(sim, from);
    if (entity->target == NOWHERE) {
        leave(sim, id, served ? NOWHERE : from);
    } else if (entity->type != NOWHERE && sim->carts.count) {
        entity->since = sim->now;
        carts_enlist(sim, id);
        carts_dispatch(sim);
    } else if (step && step->step.travel.kind != DISTRIBUTION_NONE) {
        flow_walk(sim, id, variate_time(&step->step.travel, &entity->dice));
    } else if (entity->way != NOWHERE && sim->model->ways[entity->way].takes_time) {
        flow_walk(sim, id, flow_walking_time(sim, entity, entity->way));
    } else {
        flow_reach(sim, id, entity->target);
    }
    if (served && sim->nodes.items[from].blocked.first != NOWHERE)
        unblock(sim, from);
}

static void set_off_or_block(Sim *sim, int id) {
    Entity *entity = &sim->entities.items[id];
    if (entity->target == NOWHERE || entity->target == entity->node || has_room(sim, entity->target)) {
        set_off(sim, id);
        return;
    }
    entity->place = PLACE_BLOCKED;
    entity->since = sim->now;
    entity->ticket = 0;
    line_append(sim, &sim->nodes.items[entity->target].blocked, id);
}

static void take_way(Sim *sim, int id, int way) {
    sim->entities.items[id].way = way;
    sim->entities.items[id].target = way == NOWHERE ? NOWHERE : sim->model->ways[way].path.to;
    set_off_or_block(sim, id);
}

void flow_move_on(Sim *sim, int id) {
    Entity *entity = &sim->entities.items[id];
    if (entity->type == NOWHERE) {
        const ModelNode *node = &sim->model->nodes[entity->node];
        take_way(sim, id,
                 node->has_choice  ? flow_choose_way(sim, entity, entity->node)
                 : node->way_count ? node->first_way
                                   : NOWHERE);
        return;
    }
    const ModelStep *step = engine_step(sim, entity);
    entity->way = NOWHERE;
    entity->target = step ? step->step.node : sim->model->sink;
    set_off_or_block(sim, id);
}

void flow_adopt(Sim *sim, int node, bool reorder) {
    Line *queue = &sim->nodes.items[node].queue;
    int id = reorder ? queue->first : NOWHERE;
    if (reorder)
        queue->first = NOWHERE;
    for (int next; id != NOWHERE; id = next) {
        next = sim->entities.items[id].next;
        insert_in_order(sim, id, queue, sim->model->nodes[node].node.queue);
    }
    unblock(sim, node);
}

/* The same as flow_move_on, without the decisions where the model has shown that there are none to make. */
HOT void move_on(Sim *sim, int id, int n, bool served) {
    const ModelNode *node = &sim->model->nodes[n];
    if (node->straight_to == NOWHERE) {
        flow_move_on(sim, id);
        return;
    }
    if (served)
        free_server(sim, n);
    reach(sim, id, node->straight_to);
}

/* ---- Events ---- */

RARE void make_job(Sim *sim, Entity *entity) {
    const ModelJob *jobs = sim->model->jobs;
    double draw = dice_uniform(&entity->dice);
    int type = 0;
    while ((size_t)type + 1 < sim->model->layout->jobs.count && (draw -= jobs[type].type.share) >= 0)
        type++;
    entity->type = type;
    entity->step = 0;
    entity->priority += jobs[type].type.priority;
    if (jobs[type].type.due.kind != DISTRIBUTION_NONE)
        entity->due = sim->now + variate_time(&jobs[type].type.due, &entity->dice);
}

HOT void enter(Sim *sim, int id, int n) {
    Entity *entity = &sim->entities.items[id];
    entity->node = n;
    entity->priority = sim->model->nodes[n].node.priority;
    if (UNLIKELY(sim->model->has_jobs))
        make_job(sim, entity);
    sim->inside++;
    sim->totals.entered++;
    sim->totals.inside_time -= sim->now;
    sim->nodes.items[n].entered++;
    engine_tell(sim, SIM_ENTERED, entity, n, NOWHERE);
}

HOT void arrive(Sim *sim, int n) {
    const Node *node = &sim->model->nodes[n].node;
    NodeState *state = &sim->nodes.items[n];
    if (UNLIKELY(node->most_inside) && sim->inside >= node->most_inside) {
        state->arrival_held = true;
        return;
    }
    schedule_arrival(sim, n);
    int count = 1;
    if (UNLIKELY(node->batch.kind != DISTRIBUTION_NONE))
        count = (int)fmin(variate_time(&node->batch, &state->dice) + 0.5, LARGEST_BATCH);
    for (int id; count > 0 && (id = new_entity(sim, dice_bits(&state->dice))) != NOWHERE; count--) {
        enter(sim, id, n);
        move_on(sim, id, n, false);
    }
}

static void enter_admitted(Sim *sim, int id) {
    Entity *entity = &sim->entities.items[id];
    entity->entered = sim->now;
    enter(sim, id, entity->node);
    if (entity->way == NOWHERE || entity->type != NOWHERE)
        flow_move_on(sim, id);
    else
        take_way(sim, id, entity->way);
}

HOT void finish(Sim *sim, int id) {
    Entity *entity = &sim->entities.items[id];
    entity->worked += entity->work;
    engine_tell(sim, SIM_FINISHED, entity, entity->node, NOWHERE);
    entity->step += entity->type != NOWHERE;
    move_on(sim, id, entity->node, true);
}

static void give_up(Sim *sim, int id) {
    Entity *entities = sim->entities.items;
    int node = entities[id].node;
    NodeState *state = &sim->nodes.items[node];
    line_remove(sim, &state->queue, id);
    state->waiting--;
    state->waiting_time += sim->now;
    entities[id].waited += sim->now - entities[id].since;
    lose(sim, id, node);
    unblock(sim, node);
}

RARE void handle_other(Sim *sim, Event event) {
    EventKind kind = event_kind(event);
    int subject = event_subject(event);
    if (kind == EVENT_CART)
        carts_handle(sim, subject);
    else if (kind != EVENT_REACH && kind != EVENT_ENTER && kind != EVENT_GIVE_UP)
        clocks_handle(sim, event);
    else if (sim->entities.items[subject].ticket == event.ticket)
        (kind == EVENT_REACH ? end_walk : kind == EVENT_ENTER ? enter_admitted : give_up)(sim, subject);
}

bool sim_run(Sim *sim, double until, int64_t left) {
    /* Timetables tick for ever, so a run with no time bound also ends where the calendar does. */
    double end = MIN(until, (double)(LATEST_TIME - sim->epoch) / SECOND + 1e13 * !sim->model->has_timetables);
    while (sim->totals.left < left && !sim->overflowed) {
        if (!sim->events.count || event_time(sim->events.items[0]) >= end) {
            if (until < INFINITY)
                sim->now = MAX(sim->now, until);
            return until < INFINITY;
        }
        Event event = sim->events.items[0];
        int subject = event_subject(event);
        engine_drop_first_event(sim);
        sim->now = event_time(event);
        if (event_kind(event) == EVENT_FINISH) {
            if (sim->entities.items[subject].ticket == event.ticket)
                finish(sim, subject);
        } else if (event_kind(event) == EVENT_ARRIVAL) {
            if (sim->nodes.items[subject].arrival_ticket == event.ticket)
                arrive(sim, subject);
        } else {
            handle_other(sim, event);
        }
    }
    return !sim->overflowed;
}
