/* Carts on a track where they cannot pass.
 *
 * A cart claims every segment of its trip, to the job and on to the job's next station, before it moves, and
 * frees each behind it. So a cart with a task never waits for track, and only idle carts can be in the way.
 * Those are sent to park. One of them can always go: the one nearest to a free place has nobody between. Each
 * such move leaves one cart fewer on the track, so there is no deadlock. */
#include "core/sim/engine.h"
#include "core/site/dispatch.h"

/* The two entries that trials spend their time in have their helpers inlined. */
#define FLAT __attribute__((flatten, noinline))

static const Vehicles *vehicles_of(const Sim *sim) {
    return &sim->model->layout->vehicles;
}

static int stop_of(const Sim *sim, int node) {
    return sim->model->nodes[node].node.stop;
}

static uint64_t bit_of(int segment) {
    return segment == NOWHERE ? 0 : UINT64_C(1) << segment;
}

static uint64_t segments_between(const Sim *sim, int from, int to) {
    return model_trip(sim->model, from, to)->segments;
}

/* The segments from where a cart stands to a job, and on to the job's target. */
static uint64_t segments_for(const Sim *sim, int stop, const Entity *job) {
    return segments_between(sim, stop, job->pickup) | segments_between(sim, job->pickup, job->dropoff);
}

static uint64_t claimed_by_others(const Sim *sim, const Cart *cart, bool busy_only) {
    uint64_t claimed = 0;
    for (const Cart *other = sim->carts.items; other < sim->carts.items + sim->carts.count; other++)
        if (other != cart && (!busy_only || other->task != CART_IDLE))
            claimed |= other->claimed;
    return claimed;
}

static bool has_free_place(const Sim *sim, const Cart *cart, int stop) {
    int free_places = vehicles_of(sim)->stops.items[stop].parking;
    for (const Cart *other = sim->carts.items; free_places && other < sim->carts.items + sim->carts.count;
         other++)
        free_places -=
            other != cart && (other->task == CART_PARKING ? other->goal == stop
                                                          : other->segment == NOWHERE && other->stop == stop);
    return free_places > 0;
}

/* What a placed cart does first, it has been doing since both it and its job were ready; unless that is so
 * long ago that it would be done, and so must have been held up. */
static void schedule(Sim *sim, Cart *cart, double time) {
    if (cart->head_start > 0 && sim->now == 0) {
        double begun = cart->task == CART_PARKING
                           ? cart->head_start
                           : MIN(cart->head_start, -sim->entities.items[cart->job].since);
        time -= begun < time ? begun : 0;
    }
    cart->head_start = 0;
    engine_schedule(sim, sim->now + time, EVENT_CART, (int)(cart - sim->carts.items));
}

static void become_idle(Sim *sim, Cart *cart) {
    bool shares_segment =
        bit_of(cart->segment) & claimed_by_others(sim, cart, false); /* see sim_place_cart */
    if (cart->task == CART_PARKING || has_free_place(sim, cart, cart->stop) || shares_segment)
        cart->segment = NOWHERE;
    cart->task = CART_IDLE;
    cart->job = cart->choice = NOWHERE;
    cart->claimed = bit_of(cart->segment);
}

/* Moves one segment toward its goal or, being there, begins to load or unload. */
static void advance(Sim *sim, Cart *cart) {
    cart->moving = cart->stop != cart->goal;
    if (cart->moving)
        cart->segment = model_trip(sim->model, cart->stop, cart->goal)->first_segment;
    cart->claimed =
        bit_of(cart->segment) |
        (cart->task == CART_FETCHING ? segments_for(sim, cart->stop, &sim->entities.items[cart->job])
                                     : segments_between(sim, cart->stop, cart->goal));
    if (cart->moving) {
        schedule(sim, cart, vehicles_of(sim)->track.items[cart->segment].time);
    } else if (cart->task == CART_PARKING) {
        become_idle(sim, cart);
    } else {
        cart->task = cart->task == CART_FETCHING ? CART_LOADING : CART_UNLOADING;
        schedule(sim, cart, vehicles_of(sim)->handling);
    }
}

static bool try_to_park(Sim *sim, Cart *cart) {
    if (cart->task != CART_IDLE || cart->segment == NOWHERE)
        return false;
    uint64_t taken = claimed_by_others(sim, cart, false);
    int best = NOWHERE;
    for (int stop = 0; stop < (int)vehicles_of(sim)->stops.count; stop++) {
        const Trip *trip = model_trip(sim->model, cart->stop, stop);
        if (!(trip->segments & taken) && has_free_place(sim, cart, stop) &&
            (best == NOWHERE || trip->time < model_trip(sim->model, cart->stop, best)->time))
            best = stop;
    }
    if (best == NOWHERE)
        return false;
    cart->task = CART_PARKING;
    cart->goal = best;
    advance(sim, cart);
    return true;
}

/* Returns whether some cart has left the track at once, by parking where it stood. */
static bool clear_the_way(Sim *sim, Cart *fetcher, uint64_t needed) {
    bool any_busy = false;
    for (Cart *cart = sim->carts.items; cart < sim->carts.items + sim->carts.count; cart++) {
        if (cart != fetcher && cart->claimed & needed && try_to_park(sim, cart))
            return cart->task == CART_IDLE;
        any_busy |= cart->task != CART_IDLE;
    }
    /* Those in the way are themselves hemmed in. */
    for (Cart *cart = sim->carts.items; !any_busy && cart < sim->carts.items + sim->carts.count; cart++)
        if (try_to_park(sim, cart))
            return cart->task == CART_IDLE;
    return false;
}

static double rank_from(const Sim *sim, int stop, const Entity *job) {
    Request request = {job->since, isnan(job->due) ? INFINITY : job->due,
                       model_trip(sim->model, stop, job->pickup)->time,
                       model_trip(sim->model, job->pickup, job->dropoff)->time};
    return DISPATCH_RANKS[vehicles_of(sim)->dispatch](&request);
}

static void describe_request(const Sim *sim, Entity *job) {
    job->pickup = stop_of(sim, job->node);
    job->dropoff = stop_of(sim, job->target);
    job->rank = DISPATCH_BY_CART[vehicles_of(sim)->dispatch] ? 0 : rank_from(sim, job->pickup, job);
}

/* Offers an idle cart the waiting jobs from `first` on, in the order in which they began to wait. A rank does
 * not change while the cart stands still, so choices are kept. */
static inline void offer(const Sim *sim, Cart *cart, int first) {
    const Entity *jobs = sim->entities.items;
    bool by_cart = DISPATCH_BY_CART[vehicles_of(sim)->dispatch];
    int choice = cart->choice == NOWHERE ? first : cart->choice;
    double lowest = cart->choice == NOWHERE ? INFINITY : cart->rank;
    int end = !by_cart && sim->requests_in_order ? jobs[first].next : NOWHERE;
    for (int id = first; id != end; id = jobs[id].next) {
        double rank = by_cart ? rank_from(sim, cart->stop, &jobs[id]) : jobs[id].rank;
        choice ^= (choice ^ id) & -(rank < lowest); /* a branch here could not be predicted */
        lowest = rank < lowest ? rank : lowest;
    }
    cart->choice = choice;
    cart->rank = lowest;
}

static bool chooses_better(const Sim *sim, const Cart *cart, const Cart *other) {
    const Entity *job = &sim->entities.items[cart->choice];
    if (cart->rank != other->rank)
        return cart->rank < other->rank;
    if (cart->choice != other->choice)
        return job->since < sim->entities.items[other->choice].since;
    return model_trip(sim->model, cart->stop, job->pickup)->time <
           model_trip(sim->model, other->stop, job->pickup)->time;
}

/* The idle cart whose choice ranks first, or NULL. */
static Cart *best_cart(Sim *sim) {
    Cart *best = NULL;
    for (Cart *cart = sim->carts.items; cart < sim->carts.items + sim->carts.count; cart++) {
        if (cart->task != CART_IDLE)
            continue;
        if (cart->choice == NOWHERE)
            offer(sim, cart, sim->requests.first);
        if (!best || chooses_better(sim, cart, best))
            best = cart;
    }
    return best;
}

static bool try_to_fetch(Sim *sim, Cart *cart, int id) {
    const Entity *job = &sim->entities.items[id];
    if (cart->task != CART_IDLE || segments_for(sim, cart->stop, job) & claimed_by_others(sim, cart, false))
        return false;
    line_remove(sim, &sim->requests, id);
    for (Cart *other = sim->carts.items; other < sim->carts.items + sim->carts.count; other++)
        other->choice = other->choice == id ? NOWHERE : other->choice;
    cart->task = CART_FETCHING;
    cart->job = id;
    cart->goal = job->pickup;
    advance(sim, cart);
    return true;
}

/* For a job that no idle cart can fetch. A busy cart in the way is waited for: it may end up as the better
 * cart for the job. Returns whether to try again at once. */
static bool wait_or_clear(Sim *sim, Cart *best, const Entity *job) {
    uint64_t needed = segments_for(sim, best->stop, job);
    if (!(needed & claimed_by_others(sim, best, true))) {
        sim->awaited = 0;
        return clear_the_way(sim, best, needed);
    }
    sim->awaited &= needed;
    for (const Cart *cart = sim->carts.items; cart < sim->carts.items + sim->carts.count; cart++)
        if (cart != best && cart->task == CART_IDLE)
            sim->awaited &= segments_for(sim, cart->stop, job);
    return false;
}

/* The job that the rule ranks first is never passed over because its track is taken. */
FLAT void carts_dispatch(Sim *sim) {
    sim->awaited = UINT64_MAX;
    for (bool changed = true; changed && sim->requests.first != NOWHERE;) {
        Cart *best = best_cart(sim);
        if (!best)
            return;
        int id = best->choice;
        changed = try_to_fetch(sim, best, id);
        for (Cart *cart = sim->carts.items; !changed && cart < sim->carts.items + sim->carts.count; cart++)
            changed = cart != best && try_to_fetch(sim, cart, id);
        changed = changed || wait_or_clear(sim, best, &sim->entities.items[id]);
    }
}

void carts_choose_anew(Sim *sim) {
    for (size_t id = 0; id < sim->entities.count; id++)
        if (sim->entities.items[id].place == PLACE_OUTPUT)
            describe_request(sim, &sim->entities.items[id]);
    sim->requests_in_order = false;
    for (Cart *cart = sim->carts.items; cart < sim->carts.items + sim->carts.count; cart++)
        cart->choice = NOWHERE;
    carts_dispatch(sim);
}

void carts_enlist(Sim *sim, int id) {
    Entity *job = &sim->entities.items[id];
    job->place = PLACE_OUTPUT;
    job->ticket = 0;
    describe_request(sim, job);
    sim->requests_in_order =
        sim->requests.first == NOWHERE ||
        (sim->requests_in_order && sim->entities.items[sim->requests.last].rank <= job->rank);
    sim->nodes.items[job->target].coming++;
    sim->outputs++;
    sim->totals.output_time -= sim->now;
    line_append(sim, &sim->requests, id);
    for (Cart *cart = sim->carts.items; cart < sim->carts.items + sim->carts.count; cart++)
        if (cart->task == CART_IDLE && cart->choice != NOWHERE)
            offer(sim, cart, id);
}

static void carry(Sim *sim, Cart *cart, int id) {
    cart->task = CART_CARRYING;
    cart->job = id;
    cart->goal = stop_of(sim, sim->entities.items[id].target);
    advance(sim, cart);
}

void carts_resume(Sim *sim, int cart, int id) {
    sim->nodes.items[sim->entities.items[id].target].coming++;
    carry(sim, &sim->carts.items[cart], id);
}

static void end_loading(Sim *sim, Cart *cart, int number) {
    Entity *job = &sim->entities.items[cart->job];
    job->waited += sim->now - job->since;
    job->since = sim->now;
    job->place = PLACE_CARRIED;
    sim->outputs--;
    sim->totals.output_time += sim->now;
    engine_tell(sim, SIM_LOADED, job, job->node, number);
    carry(sim, cart, cart->job);
}

static void end_unloading(Sim *sim, Cart *cart, int number) {
    int id = cart->job, target = sim->entities.items[id].target;
    become_idle(sim, cart);
    sim->nodes.items[target].coming--;
    engine_tell(sim, SIM_UNLOADED, &sim->entities.items[id], target, number);
    flow_reach(sim, id, target);
}

FLAT void carts_handle(Sim *sim, int number) {
    Cart *cart = &sim->carts.items[number];
    if (cart->moving) {
        cart->stop = model_trip(sim->model, cart->stop, cart->goal)->first_stop;
        engine_tell(sim, SIM_MOVED, cart->task == CART_CARRYING ? &sim->entities.items[cart->job] : NULL,
                    cart->stop, number);
        advance(sim, cart);
    } else if (cart->task == CART_LOADING) {
        end_loading(sim, cart, number);
    } else {
        end_unloading(sim, cart, number);
        sim->awaited = 0;
    }
    if (cart->task == CART_IDLE || !(cart->claimed & sim->awaited))
        carts_dispatch(sim);
}

void carts_park_all(Sim *sim) {
    const Vehicles *vehicles = vehicles_of(sim);
    sim->carts.count = 0;
    for (size_t stop = 0; stop < vehicles->stops.count; stop++)
        for (int place = 0;
             place < vehicles->stops.items[stop].parking && (int)sim->carts.count < vehicles->count; place++)
            LIST_PUSH(sim->carts,
                      (Cart){.stop = (int)stop, .job = NOWHERE, .choice = NOWHERE, .segment = NOWHERE});
}

/* A log may put two carts on one segment. The second then takes another at its stop, or else stands beside
 * the track: the estimate is a little hopeful, but nothing can get stuck. */
bool sim_place_cart(Sim *sim, int number, int stop, int came_from, double since) {
    const Vehicles *vehicles = vehicles_of(sim);
    if (number < 0 || (size_t)number >= sim->carts.count || stop < 0 || (size_t)stop >= vehicles->stops.count)
        return false;
    Cart *cart = &sim->carts.items[number];
    *cart = (Cart){.head_start = since, .stop = stop, .job = NOWHERE, .choice = NOWHERE, .segment = NOWHERE};
    uint64_t taken = claimed_by_others(sim, cart, false);
    for (int s = 0; s < (int)vehicles->track.count; s++) {
        const Segment *segment = &vehicles->track.items[s];
        if ((segment->from == stop || segment->to == stop) && !(bit_of(s) & taken) &&
            (cart->segment == NOWHERE || segment->from + segment->to - stop == came_from))
            cart->segment = s;
    }
    become_idle(sim, cart);
    return true;
}
