/* What changes by itself: timetables of arrivals and servers, signals, and breakdowns. */
#include "core/sim/engine.h"

static void set_servers(Sim *sim, int node, int servers) {
    NodeState *state = &sim->nodes.items[node];
    state->server_time -= (servers - state->servers) * sim->now;
    state->servers = servers;
    flow_fill_servers(sim, node);
}

static bool has_arrivals(const Sim *sim, const Node *node) {
    return (node->type == NODE_SOURCE || (node->type == NODE_GATE && sim->own_gates)) &&
           (node->every.kind != DISTRIBUTION_NONE || node->arrivals.count);
}

static const Timetable *timetable_of(const Sim *sim, int n) {
    const ModelNode *node = &sim->model->nodes[n];
    if (model_serves(node))
        return node->node.schedule.count && !node->is_signalled ? &node->node.schedule : NULL;
    return has_arrivals(sim, &node->node) && node->node.arrivals.count ? &node->node.arrivals : NULL;
}

/* Sets the value that holds now, and schedules the next change. */
static void follow_timetable(Sim *sim, int node) {
    const Timetable *timetable = timetable_of(sim, node);
    NodeState *state = &sim->nodes.items[node];
    const Zone *zone = sim->model->site->zone;
    Instant now = sim->epoch + llround(sim->now * SECOND);
    size_t entry = timetable_entry_at(timetable, zone_local(zone, now));
    double value = timetable->items[entry].value;
    Instant change = zone_next_clock(zone, now + 1, timetable->items[(entry + 1) % timetable->count].at);
    /* In the hour that autumn repeats, the next entry has had its turn today: look again in a while. */
    if (change - now > DAY - 2 * HOUR && timetable->count > 1)
        change = MIN(change, now + HOUR);
    state->clock_ticket = engine_schedule(sim, (double)(change - sim->epoch) / SECOND, EVENT_TIMETABLE, node);
    if (model_serves(&sim->model->nodes[node])) {
        set_servers(sim, node, (int)value);
        return;
    }
    state->rate = value * SECOND / HOUR;
    flow_schedule_arrival(sim, node); /* a Poisson stream has no memory, so it may start afresh */
}

static void begin_phase(Sim *sim, int n, int phase) {
    const Node *signal = &sim->model->nodes[n].node;
    NodeState *state = &sim->nodes.items[n];
    state->phase = phase % (int)signal->phases.count;
    const Phase *now = &signal->phases.items[state->phase];
    state->clock_ticket =
        engine_schedule(sim, sim->now + variate_time(&now->lasts, &state->dice), EVENT_SIGNAL, n);
    set_servers(sim, signal->controls, now->servers);
}

static void schedule_failure(Sim *sim, int n) {
    const Distribution *every = &sim->model->nodes[n].node.breakdowns.every;
    if (every->kind != DISTRIBUTION_NONE)
        engine_schedule(sim, sim->now + variate_time(every, &sim->nodes.items[n].failure_dice), EVENT_DOWN,
                        n);
}

static void schedule_repair(Sim *sim, int n) {
    NodeState *state = &sim->nodes.items[n];
    double elapsed = MAX(0, sim->now - state->down_since);
    const Distribution *repair = &sim->model->nodes[n].node.breakdowns.repair;
    /* A station that the site file never expected to fail is taken to be half way through its repair. */
    double rest = repair->kind != DISTRIBUTION_NONE
                      ? variate_time_beyond(repair, elapsed, &state->failure_dice) - elapsed
                      : MAX(elapsed, 60) * variate_exponential(&state->failure_dice);
    engine_schedule(sim, sim->now + rest, EVENT_UP, n);
}

/* Work under way stops where it is, and goes on after the repair. */
static void set_down(Sim *sim, int node, bool down) {
    NodeState *state = &sim->nodes.items[node];
    state->down = down;
    state->down_since = sim->now;
    engine_tell(sim, down ? SIM_DOWN : SIM_UP, NULL, node, NOWHERE);
    for (size_t id = 0; id < sim->entities.count; id++) {
        Entity *entity = &sim->entities.items[id];
        if (entity->place != PLACE_SERVED || entity->node != node)
            continue;
        if (down) {
            entity->done = MIN(entity->work, entity->done + (sim->now - entity->since));
            entity->ticket = 0;
        } else {
            flow_schedule_finish(sim, (int)id);
        }
    }
    (down ? schedule_repair : schedule_failure)(sim, node);
    flow_fill_servers(sim, node);
}

void clocks_handle(Sim *sim, Event event) {
    int node = event_subject(event);
    EventKind kind = event_kind(event);
    if (kind == EVENT_DOWN || kind == EVENT_UP)
        set_down(sim, node, kind == EVENT_DOWN);
    else if (sim->nodes.items[node].clock_ticket != event.ticket)
        return;
    else if (kind == EVENT_SIGNAL)
        begin_phase(sim, node, sim->nodes.items[node].phase + 1);
    else
        follow_timetable(sim, node);
}

static void start_arrivals(Sim *sim, int n) {
    NodeState *state = &sim->nodes.items[n];
    double elapsed = (sim->now - state->last_arrival) * state->pace;
    if (!(elapsed > 0)) {
        flow_schedule_arrival(sim, n);
        return;
    }
    double rest = variate_time_beyond(&sim->model->nodes[n].node.every, elapsed, &state->dice) - elapsed;
    state->arrival_ticket = engine_schedule(sim, sim->now + rest / state->pace, EVENT_ARRIVAL, n);
}

/* Brings a node in line with the model, at the start or under a new rule. */
static void wind_up(Sim *sim, int n, bool arrivals_changed) {
    const ModelNode *node = &sim->model->nodes[n];
    if (node->node.type == NODE_SIGNAL) {
        begin_phase(sim, n, sim->nodes.items[n].phase);
        return;
    }
    sim->nodes.items[n].clock_ticket = 0;
    if (timetable_of(sim, n))
        follow_timetable(sim, n);
    else if (model_serves(node) && !node->is_signalled)
        set_servers(sim, n, node->node.servers);
    else if (has_arrivals(sim, &node->node) && arrivals_changed)
        start_arrivals(sim, n);
}

void sim_open(Sim *sim, bool own_gates) {
    sim->own_gates = own_gates;
    for (int n = 0; n < (int)sim->nodes.count; n++) {
        wind_up(sim, n, true);
        (sim->nodes.items[n].down ? schedule_repair : schedule_failure)(sim, n);
        sim->nodes.items[n].last_arrival = NAN;
    }
    for (size_t id = 0, placed = sim->entities.count; id < placed; id++) {
        const Entity *entity = &sim->entities.items[id];
        if (entity->place == PLACE_BLOCKED && entity->target == UNDECIDED)
            flow_move_on(sim, (int)id);
    }
    carts_dispatch(sim);
}

void sim_switch(Sim *sim, const Model *model) {
    const Model *old = sim->model;
    sim->model = model;
    for (int n = 0; n < (int)sim->nodes.count; n++) {
        const Node *before = &old->nodes[n].node, *after = &model->nodes[n].node;
        if (after->type != NODE_SIGNAL)
            wind_up(sim, n,
                    before->every.kind != after->every.kind || before->every.mean != after->every.mean);
        if (before->breakdowns.every.kind == DISTRIBUTION_NONE && !sim->nodes.items[n].down)
            schedule_failure(sim, n);
        flow_adopt(sim, n, before->queue != after->queue);
    }
    carts_choose_anew(sim);
}

void sim_set_pace(Sim *sim, int node, double pace) {
    NodeState *state = &sim->nodes.items[node];
    if (state->pace == pace)
        return;
    state->pace = pace;
    if (has_arrivals(sim, &sim->model->nodes[node].node) && !state->arrival_held)
        flow_schedule_arrival(sim, node);
}
