/* Jobs, station rules, and carts on a track. */
#include "tests/core/sim_rig.h"

#include "core/base/random.h"
#include "core/site/dispatch.h"

typedef struct {
    int64_t moves, released, departed;
} Witness;

static void check_track(const Sim *sim) {
    const Vehicles *vehicles = &sim->model->layout->vehicles;
    uint64_t claimed = 0;
    int parked[MOST_SEGMENTS + 1] = {0};
    for (const Cart *cart = sim->carts.items; cart < sim->carts.items + sim->carts.count; cart++) {
        require(!(claimed & cart->claimed));
        claimed |= cart->claimed;
        if (cart->segment == NOWHERE) {
            require(++parked[cart->stop] <= vehicles->stops.items[cart->stop].parking);
            continue;
        }
        const Segment *segment = &vehicles->track.items[cart->segment];
        require(cart->claimed >> cart->segment & 1 &&
                (segment->from == cart->stop || segment->to == cart->stop));
    }
}

static void watch_track(void *context, const Sim *sim, SimHappening what, const Entity *entity, int node,
                        int cart) {
    (void)entity, (void)node, (void)cart;
    Witness *witness = context;
    witness->moves += what == SIM_MOVED;
    witness->released += what == SIM_ENTERED;
    witness->departed += what == SIM_LEFT;
    check_track(sim);
}

/* A tree with perhaps a loop or two, parking for just the carts there are, and a closed stream of jobs. */
static void add_random_cell(Buffer *text, Random *random) {
    unsigned stops = 2 + random_below(random, 9), carts = 1 + random_below(random, 5), parking[10] = {0};
    buffer_printf(text,
                  "nodes:\n  in: {type: source, every: 1s, most_inside: %u, stop: s%u}\n  out: {type: sink, "
                  "stop: s%u}\n",
                  1 + random_below(random, 12), random_below(random, stops), random_below(random, stops));
    for (int station = 0; station < 4; station++)
        buffer_printf(text, "  m%d: {type: facility, service: {exponential: {mean: 20s}}, stop: s%u}\n",
                      station, random_below(random, stops));
    buffer_add(text, "jobs:\n");
    for (int job = 0; job < 3; job++) {
        buffer_printf(text, "  j%d: {due: %um, route: [", job, 1 + random_below(random, 30));
        for (unsigned steps = 1 + random_below(random, 4); steps > 0; steps--)
            buffer_printf(text, "{node: m%u}%s", random_below(random, 4), steps > 1 ? ", " : "]}\n");
    }
    buffer_printf(text, "vehicles:\n  count: %u\n  handling: %us\n  dispatch: %s\n  parking:\n", carts,
                  random_below(random, 6), DISPATCH_NAMES[random_below(random, 3)]);
    while (carts--)
        parking[random_below(random, stops)]++;
    for (unsigned stop = 0; stop < stops; stop++)
        if (parking[stop])
            buffer_printf(text, "    s%u: %u\n", stop, parking[stop]);
    buffer_add(text, "  track:\n");
    for (unsigned stop = 1; stop < stops; stop++) {
        unsigned from = random_below(random, 2) ? stop - 1 : random_below(random, stop);
        buffer_printf(text, "    - {from: s%u, to: s%u, time: %us}\n", from, stop,
                      1 + random_below(random, 4));
        if (from && random_below(random, 6) == 0)
            buffer_printf(text, "    - {from: s%u, to: s%u, time: %us}\n", random_below(random, from), stop,
                          1 + random_below(random, 4));
    }
}

static void no_deadlock_no_collision_and_no_job_lost_in_a_million_moves(void **state) {
    (void)state;
    Random random = random_stream(5);
    for (int64_t moves = 0, cells = 0; moves < 1000000; cells++) {
        Buffer text = {0};
        add_random_cell(&text, &random);
        Rig rig = rig_load(text.data, (uint64_t)cells);
        Witness witness = {0};
        rig.sim.observer = watch_track;
        rig.sim.observer_context = &witness;
        sim_open(&rig.sim, true);
        sim_run(&rig.sim, 1e7, 200);
        sim_set_pace(&rig.sim, 0, 0);
        sim_run(&rig.sim, 2e7, INT64_MAX);
        if (witness.departed < 200 || witness.departed != witness.released)
            fail_msg("%d of %d jobs left this cell:\n%s", (int)witness.departed, (int)witness.released,
                     text.data);
        moves += witness.moves;
        rig_free(&rig), buffer_free(&text);
    }
}

/* A child of any moment must also get every job out. */
static void a_described_cell_can_be_placed_and_emptied(void **state) {
    (void)state;
    Random random = random_stream(6);
    for (int cell = 0; cell < 300; cell++) {
        Buffer text = {0};
        add_random_cell(&text, &random);
        Rig rig = rig_run(text.data, 100 + cell);
        PlacedList inside = {0};
        sim_describe(&rig.sim, &inside);
        Sim child = {0};
        sim_clear(&child, rig.model, 0, 1);
        child.nodes.items[0].pace = 0;
        for (int cart = 0; cart < (int)child.carts.count; cart++)
            assert_true(sim_place_cart(&child, cart, rig.sim.carts.items[cart].stop, NOWHERE, 0));
        for (size_t i = 0; i < inside.count; i++)
            assert_true(sim_place(&child, &inside.items[i], i));
        sim_open(&child, true);
        assert_int_equal(child.inside, rig.sim.inside);
        sim_run(&child, 1e7, INT64_MAX);
        assert_int_equal(child.totals.left, rig.sim.inside);
        sim_free(&child), rig_free(&rig), buffer_free(&text), free(inside.items);
    }
}

static void a_placed_cart_does_not_start_its_segment_again(void **state) {
    (void)state;
    Rig rig = rig_load(
        "nodes:\n  in: {type: source, every: 1d, stop: p}\n  m: {type: facility, stop: q}\n  out: {type: "
        "sink, stop: p}\n"
        "jobs: {a: {route: [{node: m, time: 20s}]}}\n"
        "vehicles: {count: 1, handling: 5s, parking: {p: 1}, track: [{from: p, to: q, time: 30s}]}\n",
        1);
    assert_true(sim_place_cart(&rig.sim, 0, 1, 0, 12));
    assert_true(sim_place(
        &rig.sim, &(Placed){.elapsed = 12, .due = NAN, .place = PLACE_CARRIED, .node = 1, .step = 1}, 1));
    sim_open(&rig.sim, true);
    sim_run(&rig.sim, INFINITY, 1);
    assert_near(rig.sim.now, 30 - 12 + 5, 1e-9);
    rig_free(&rig);
}

static void note_order(void *context, const Sim *sim, SimHappening what, const Entity *entity, int node,
                       int cart) {
    (void)node, (void)cart;
    if (what == (sim->carts.count ? SIM_LOADED : SIM_STARTED) && entity->step == (sim->carts.count ? 1 : 0))
        buffer_add(context, sim->model->jobs[entity->type].type.name);
}

static void expect_order(const char *format, const char *rule, const Placed *jobs, const char *expected) {
    Buffer text = {0}, order = {0};
    buffer_printf(&text, "%s%s}\n", format, rule);
    Rig rig = rig_load(text.data, 1);
    rig.sim.observer = note_order;
    rig.sim.observer_context = &order;
    for (size_t i = 0; i < strlen(expected); i++)
        assert_true(sim_place(&rig.sim, &jobs[i], i));
    sim_open(&rig.sim, true);
    sim_run(&rig.sim, 5000, INT64_MAX);
    assert_string_equal(buffer_text(&order), expected);
    rig_free(&rig), buffer_free(&text), buffer_free(&order);
}

static void station_rules_order_the_queue(void **state) {
    (void)state;
    const char *shop = "jobs:\n  a: {route: [{node: m, time: 30s}]}\n  b: {route: [{node: m, time: 10s}]}\n"
                       "  c: {route: [{node: m, time: 20s}, {node: n, time: 500s}]}\n"
                       "nodes:\n  in: {type: source, every: 1d}\n  out: {type: sink}\n  n: {type: "
                       "facility}\n  m: {type: facility, queue: ";
    const Placed jobs[] = {{.elapsed = 3, .due = 100, .place = PLACE_WAITING, .node = 3, .type = 0},
                           {.elapsed = 2, .due = 300, .place = PLACE_WAITING, .node = 3, .type = 1},
                           {.elapsed = 1, .due = 200, .place = PLACE_WAITING, .node = 3, .type = 2}};
    expect_order(shop, "fifo", jobs, "abc");
    expect_order(shop, "lifo", jobs, "cba");
    expect_order(shop, "shortest-time", jobs, "bca");
    expect_order(shop, "earliest-due", jobs, "acb");
    expect_order(shop, "least-slack", jobs, "cab");
}

static void dispatch_rules_order_the_requests(void **state) {
    (void)state;
    const char *cell =
        "nodes:\n  in: {type: source, every: 1d, stop: p}\n  out: {type: sink, stop: p}\n"
        "  near: {type: facility, service: 1s, stop: q}\n  far: {type: facility, service: 1s, stop: r}\n"
        "jobs: {a: {route: [{node: far}]}, b: {route: [{node: near}]}, c: {route: [{node: far}]}}\n"
        "vehicles: {count: 1, handling: 1s, parking: {p: 1}, track: [{from: p, to: q, time: 10s}, {from: q, "
        "to: r, time: 10s}], dispatch: ";
    const Placed jobs[] = {
        {.elapsed = 3, .due = 200, .place = PLACE_OUTPUT, .node = 3, .type = 0, .step = 1},
        {.elapsed = 2, .due = 300, .place = PLACE_OUTPUT, .node = 2, .type = 1, .step = 1},
        {.elapsed = 1, .due = 100, .place = PLACE_OUTPUT, .node = 3, .type = 2, .step = 1}};
    expect_order(cell, "fifo", jobs, "abc");
    expect_order(cell, "earliest-due", jobs, "cab");
    expect_order(cell, "nearest", jobs, "bac");
}

static void one_job_gives_the_criteria_worked_by_hand(void **state) {
    (void)state;
    Rig rig =
        rig_run("nodes:\n  in: {type: source, every: 1000s, stop: p}\n  m: {type: facility, stop: q}\n  out: "
                "{type: sink, stop: p}\n"
                "jobs: {a: {due: 80s, route: [{node: m, time: 20s}]}}\n"
                "vehicles: {count: 1, handling: 5s, parking: {p: 1}, track: [{from: p, to: q, time: 30s}]}\n",
                2000);
    assert_near(rig_mean(&rig, "time_in_system"), 40 + 20 + 40, 1e-9);
    assert_near(rig_mean(&rig, "productivity"), 0.2, 1e-9);
    assert_near(rig_mean(&rig, "lateness"), 20, 1e-9);
    assert_near(rig_mean(&rig, "tardiness"), 20, 1e-9);
    assert_near(rig_mean(&rig, "utilization"), 0.01, 1e-9);
    rig_free(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_deadlock_no_collision_and_no_job_lost_in_a_million_moves),
        cmocka_unit_test(a_described_cell_can_be_placed_and_emptied),
        cmocka_unit_test(a_placed_cart_does_not_start_its_segment_again),
        cmocka_unit_test(station_rules_order_the_queue),
        cmocka_unit_test(dispatch_rules_order_the_requests),
        cmocka_unit_test(one_job_gives_the_criteria_worked_by_hand),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
