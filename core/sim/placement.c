/* Starting a run: empty, or from a known present whose future is drawn anew. */
#include "core/base/random.h"
#include "core/sim/engine.h"

static const Line EMPTY = {NOWHERE, NOWHERE};

void sim_clear(Sim *sim, const Model *model, Instant epoch, uint64_t address) {
    const SiteLayout *layout = model->layout;
    *sim = (Sim){.model = model,
                 .epoch = epoch,
                 .unused = NOWHERE,
                 .requests = EMPTY,
                 .nodes = sim->nodes,
                 .ways = sim->ways,
                 .entities = sim->entities,
                 .events = sim->events,
                 .carts = sim->carts,
                 .observer = sim->observer,
                 .observer_context = sim->observer_context};
    sim->nodes.count = sim->ways.count = sim->entities.count = sim->events.count = 0;
    for (size_t n = 0; n < layout->nodes.count; n++)
        LIST_PUSH(sim->nodes, (NodeState){.queue = EMPTY,
                                          .blocked = EMPTY,
                                          .slowness = 1,
                                          .pace = 1,
                                          .last_arrival = NAN,
                                          .dice = random_at(address, 2 * n),
                                          .failure_dice = random_at(address, 2 * n + 1)});
    for (size_t w = 0; w < layout->paths.count; w++)
        LIST_PUSH(sim->ways, (WayState){0});
    carts_park_all(sim);
}

void sim_free(Sim *sim) {
    free(sim->nodes.items);
    free(sim->ways.items);
    free(sim->entities.items);
    free(sim->events.items);
    free(sim->carts.items);
    *sim = (Sim){0};
}

void sim_admit(Sim *sim, double time, int node, int path, Dice dice) {
    int id = flow_new_entity(sim, dice);
    if (id == NOWHERE)
        return;
    Entity *entity = &sim->entities.items[id];
    entity->place = PLACE_OUTSIDE;
    entity->node = node;
    entity->way = path == NOWHERE ? NOWHERE : sim->model->way_of[path];
    entity->ticket = engine_schedule(sim, MAX(time, sim->now), EVENT_ENTER, id);
}

static bool is_index(int32_t value, size_t count) {
    return value >= 0 && (size_t)value < count;
}

static bool is_span(double seconds) {
    return seconds >= 0 && seconds < 1e12;
}

static bool fits(const Sim *sim, const Placed *placed) {
    const Model *model = sim->model;
    bool is_job = placed->type != NOWHERE;
    if (!is_index(placed->node, sim->nodes.count) || is_job != model->has_jobs || isinf(placed->due) ||
        (is_job &&
         (!is_index(placed->type, model->layout->jobs.count) || !is_index(placed->step, 1 << 20))) ||
        !is_span(placed->age) || !is_span(placed->elapsed) || !is_span(placed->waited) ||
        !is_span(placed->worked) || placed->priority < -(1 << 30) || placed->priority > 1 << 30)
        return false;
    const ModelNode *node = &model->nodes[placed->node];
    switch (placed->place) {
    case PLACE_WALKING:
        return is_job || (placed->path == NOWHERE ? node->way_count && node->node.type != NODE_SINK
                                                  : is_index(placed->path, sim->ways.count));
    case PLACE_WAITING:
    case PLACE_SERVED:
        return model_serves(node);
    case PLACE_BLOCKED:
        return true;
    case PLACE_OUTPUT:
        return is_job && sim->carts.count;
    case PLACE_CARRIED:
        return is_job && is_index(placed->cart, sim->carts.count) &&
               sim->carts.items[placed->cart].task == CART_IDLE;
    default:
        return false;
    }
}

/* Slow walkers and long ways are the likelier for the time that has passed. */
static void place_walker(Sim *sim, int id, const Placed *placed) {
    enum { TRIES = 32 };
    Entity *entity = &sim->entities.items[id];
    const ModelStep *step = engine_step(sim, entity);
    double time = 0;
    if (step)
        time = variate_time_beyond(&step->step.travel, placed->elapsed, &entity->dice);
    entity->target = placed->node;
    for (int tries = 0; entity->type == NOWHERE && tries < TRIES && (!tries || time < placed->elapsed);
         tries++) {
        entity->way = placed->path != NOWHERE ? sim->model->way_of[placed->path]
                                              : flow_choose_way(sim, entity, placed->node);
        entity->target = sim->model->ways[entity->way].path.to;
        time = flow_walking_time(sim, entity, entity->way);
    }
    flow_walk(sim, id, MAX(0, time - placed->elapsed));
    entity->since = sim->now - placed->elapsed;
}

static void place_in_service(Sim *sim, int id, double elapsed) {
    Entity *entity = &sim->entities.items[id];
    NodeState *state = &sim->nodes.items[entity->node];
    entity->done = elapsed;
    entity->work =
        MAX(elapsed, state->slowness * variate_time_beyond(engine_service(sim, entity),
                                                           elapsed / state->slowness, &entity->dice));
    if (!state->down)
        flow_schedule_finish(sim, id);
}

static void place_in_transport(Sim *sim, int id, const Placed *placed) {
    Entity *entity = &sim->entities.items[id];
    const ModelStep *step = engine_step(sim, entity);
    entity->target = step ? step->step.node : sim->model->sink;
    if (placed->place == PLACE_CARRIED)
        carts_resume(sim, placed->cart, id);
    else
        carts_enlist(sim, id);
}

bool sim_place(Sim *sim, const Placed *placed, Dice dice) {
    int id = fits(sim, placed) ? flow_new_entity(sim, dice) : NOWHERE;
    if (id == NOWHERE)
        return false;
    Entity *entity = &sim->entities.items[id];
    *entity = (Entity){.dice = dice,
                       .serial = entity->serial,
                       .entered = sim->now - placed->age,
                       .since = sim->now - placed->elapsed,
                       .waited = placed->waited,
                       .worked = placed->worked,
                       .work = -1,
                       .due = sim->now + placed->due,
                       .node = placed->node,
                       .way = NOWHERE,
                       .type = placed->type,
                       .step = placed->step,
                       .priority = placed->priority,
                       .place = (Whereabouts)placed->place,
                       .target = UNDECIDED};
    sim->inside++;
    sim->totals.inside_time -= sim->now;
    if ((entity->place == PLACE_SERVED || entity->place == PLACE_BLOCKED) &&
        model_serves(&sim->model->nodes[entity->node])) {
        sim->nodes.items[entity->node].busy++;
        sim->nodes.items[entity->node].busy_time -= sim->now;
    }
    if (entity->place == PLACE_WALKING)
        place_walker(sim, id, placed);
    else if (entity->place == PLACE_WAITING)
        flow_enqueue(sim, id);
    else if (entity->place == PLACE_SERVED)
        place_in_service(sim, id, placed->elapsed);
    else if (entity->place != PLACE_BLOCKED)
        place_in_transport(sim, id, placed);
    return true;
}

static Placed describe(const Sim *sim, int id) {
    const Entity *entity = &sim->entities.items[id];
    Placed placed = {.age = sim->now - entity->entered,
                     .elapsed = sim->now - entity->since,
                     .waited = entity->waited,
                     .worked = entity->worked,
                     .due = entity->due - sim->now,
                     .place = (int32_t)entity->place,
                     .node = entity->node,
                     .path = NOWHERE,
                     .type = entity->type,
                     .step = entity->type == NOWHERE ? NOWHERE : entity->step,
                     .priority = entity->priority,
                     .cart = NOWHERE};
    if (entity->place == PLACE_WALKING && entity->way != NOWHERE)
        placed.path = sim->model->ways[entity->way].number;
    if (entity->place == PLACE_SERVED)
        placed.elapsed = entity->done + (sim->nodes.items[entity->node].down ? 0 : placed.elapsed);
    for (size_t cart = 0; entity->place == PLACE_CARRIED && cart < sim->carts.count; cart++)
        if (sim->carts.items[cart].job == id)
            placed.cart = (int32_t)cart;
    return placed;
}

static int longest_there_first(const void *left, const void *right) {
    const Placed *a = left, *b = right;
    if (a->elapsed != b->elapsed)
        return a->elapsed < b->elapsed ? 1 : -1;
    return memcmp(&a->place, &b->place, sizeof *a - offsetof(Placed, place));
}

void sim_describe(const Sim *sim, PlacedList *into) {
    size_t first = into->count;
    for (size_t id = 0; id < sim->entities.count; id++)
        if (sim->entities.items[id].place >= PLACE_WALKING)
            LIST_PUSH(*into, describe(sim, (int)id));
    if (into->count > first)
        qsort(into->items + first, into->count - first, sizeof(Placed), longest_there_first);
}
