/* The engine against results from queueing theory, and against runs worked out by hand. */
#include "tests/core/sim_rig.h"

#define EXP(mean) "{exponential: {mean: " mean "}}"
#define ONE_DESK(every, desk)                                                                                \
    "nodes:\n  door: {type: source, every: " every "}\n  desk: {" desk "}\n  out: {type: sink}\n"            \
    "paths: [{from: door, to: desk}, {from: desk, to: out}]\n"

static void erlang_c_and_littles_law(void **state) {
    (void)state;
    Rig rig = rig_run(ONE_DESK(EXP("2s"), "type: facility, servers: 2, service: " EXP("3s")), 2e6);
    assert_near(rig_mean(&rig, "desk.waited"), 0.642857, 0.01);
    assert_near(rig_mean(&rig, "desk.waiting"), 3 * 1.285714, 0.15);
    assert_near(rig_mean(&rig, "desk.utilization"), 0.75, 0.005);
    double rate = (double)rig.sim.totals.left / 2e6;
    assert_near(rig_mean(&rig, "desk.queue"), rate * rig_mean(&rig, "desk.waiting"), 0.001);
    assert_near(rig_mean(&rig, "occupancy"), rate * rig_mean(&rig, "time_in_system"), 0.001);
    rig_free(&rig);
}

static void a_loss_server_follows_erlang_b(void **state) {
    (void)state;
    Rig rig = rig_run(ONE_DESK(EXP("1s"), "type: server, servers: 3, service: 2s"), 3e5);
    assert_near(rig_mean(&rig, "desk.lost"), 4.0 / 19, 0.005);
    rig_free(&rig);
}

static void a_full_queue_turns_people_away_as_in_mm1k(void **state) {
    (void)state;
    Rig rig = rig_run(
        ONE_DESK(EXP("1s"), "type: facility, capacity: 4, when_full: leave, service: " EXP("1s")), 3e5);
    assert_near(rig_mean(&rig, "desk.lost"), 0.2, 0.007);
    assert_near(rig_mean(&rig, "occupancy"), 2, 0.03);
    rig_free(&rig);
}

/* With patience distributed as the service, everybody stays as long as with a server of their own. */
static void impatient_people_give_a_poisson_head_count(void **state) {
    (void)state;
    Rig rig =
        rig_run(ONE_DESK(EXP("1s"), "type: facility, service: " EXP("2s") ", patience: " EXP("2s")), 3e5);
    assert_near(rig_mean(&rig, "occupancy"), 2, 0.02);
    assert_near(rig_mean(&rig, "desk.lost"), 1 - (1 - exp(-2)) / 2, 0.005);
    rig_free(&rig);
}

typedef struct {
    double stay[2], count[2];
} ByPriority;

static void note_stay(void *context, const Sim *sim, SimHappening what, const Entity *entity, int node,
                      int cart) {
    (void)node, (void)cart;
    ByPriority *sums = context;
    if (what == SIM_LEFT) {
        sums->stay[entity->priority] += sim->now - entity->entered;
        sums->count[entity->priority]++;
    }
}

static void expect_stays(const char *desk, double low, double high) {
    Buffer text = {0};
    buffer_printf(
        &text,
        "nodes:\n  a: {type: source, every: " EXP("4s") "}\n  b: {type: source, priority: 1, every: " EXP(
            "4s") "}\n"
                  "  desk: {type: facility, service: " EXP(
                      "1s") ", %s}\n  out: {type: sink}\n"
                            "paths: [{from: a, to: desk}, {from: b, to: desk}, {from: desk, to: out}]\n",
        desk);
    Rig rig = rig_load(text.data, 2);
    ByPriority sums = {0};
    rig.sim.observer = note_stay;
    rig.sim.observer_context = &sums;
    sim_open(&rig.sim, true);
    sim_run(&rig.sim, 1e6, INT64_MAX);
    assert_near(sums.stay[0] / sums.count[0], low, 0.05);
    assert_near(sums.stay[1] / sums.count[1], high, 0.03);
    rig_free(&rig), buffer_free(&text);
}

static void priorities_follow_cobham(void **state) {
    (void)state;
    expect_stays("queue: lifo", 2, 2);
    expect_stays("queue: priority", 1 + 4.0 / 3, 1 + 2.0 / 3);
    expect_stays("queue: priority, preempt: true", 8.0 / 3, 4.0 / 3);
}

/* Two equal exponential stations with no room between them finish two jobs in three service times. */
static void blocking_holds_the_server(void **state) {
    (void)state;
    Rig rig = rig_run(
        "nodes:\n  in: {type: source, every: 0.5s, most_inside: 10}\n  a: {type: facility, service: " EXP(
            "1s") "}\n"
                  "  b: {type: facility, capacity: 1, service: " EXP(
                      "1s") "}\n  out: {type: sink}\n"
                            "paths: [{from: in, to: a}, {from: a, to: b}, {from: b, to: out}]\n",
        2e5);
    assert_near((double)rig.sim.totals.left / 2e5, 2.0 / 3, 0.006);
    assert_near(rig_mean(&rig, "b.queue"), 0, 1e-6);
    assert_true(rig.sim.inside <= 10);
    rig_free(&rig);
}

static void the_shortest_queue_beats_a_random_one(void **state) {
    (void)state;
#define TWO_TILLS(choose)                                                                                    \
    "nodes:\n  in: {type: source, every: " EXP(                                                              \
        "1s") ", choose: " choose                                                                            \
              "}\n  a: {type: facility, service: " EXP(                                                      \
                  "1s") "}\n"                                                                                \
                        "  b: {type: facility, service: " EXP(                                               \
                            "1s") "}\n  out: {type: sink}\n"                                                 \
                                  "paths: [{from: in, to: a}, {from: in, to: b}, {from: a, to: out}, "       \
                                  "{from: b, to: out}]\n"
    Rig random = rig_run(TWO_TILLS("share"), 12e5), shortest = rig_run(TWO_TILLS("shortest-queue"), 3e5);
    assert_near(rig_mean(&random, "time_in_system"), 2, 0.04);
    assert_near(rig_mean(&shortest, "time_in_system"), 1.426, 0.02);
    assert_near(rig_mean(&shortest, "a.utilization"), rig_mean(&shortest, "b.utilization"), 0.01);
    rig_free(&random), rig_free(&shortest);
}

static void a_signal_opens_and_closes_a_facility(void **state) {
    (void)state;
    Rig rig = rig_run(
        "nodes:\n  in: {type: source, every: 10s}\n  line: {type: facility, service: 1s}\n  out: {type: "
        "sink}\n"
        "  light: {type: signal, controls: line, phases: [{servers: 0, for: 55s}, {servers: 1, for: 20s}]}\n"
        "paths: [{from: in, to: line}, {from: line, to: out}]\n",
        54);
    assert_near(rig_now(&rig, "line.queue"), 5, 0);
    sim_run(&rig.sim, 58.5, INT64_MAX);
    assert_int_equal(rig.sim.totals.left, 3);
    rig_free(&rig);
}

static void timetables_follow_the_local_clock_through_its_changes(void **state) {
    (void)state;
    Rig rig = rig_load(
        "timezone: Europe/Berlin\nnodes:\n  in: {type: source, arrivals: {'02:30': 3600, '09:00': 0}}\n"
        "  desk: {type: facility, service: 0.001s, schedule: {'08:00': 5, '17:00': 0}}\n  out: {type: sink}\n"
        "paths: [{from: in, to: desk}, {from: desk, to: out}]\n",
        1);
    const struct {
        Date date;
        double hours_to_eight, hours_arriving;
    } days[] = {{{2024, 3, 30}, 8, 6.5}, {{2024, 3, 31}, 7, 6}, {{2024, 10, 27}, 9, 7.5}};
    for (size_t i = 0; i < COUNT_OF(days); i++) {
        Instant midnight[2];
        zone_instants(rig.site->zone, date_to_days(days[i].date) * DAY, midnight);
        sim_clear(&rig.sim, rig.model, midnight[0], i);
        sim_open(&rig.sim, true);
        sim_run(&rig.sim, days[i].hours_to_eight * 3600, INT64_MAX);
        assert_int_equal(rig.sim.totals.left, 0);
        sim_run(&rig.sim, 20 * 3600, INT64_MAX);
        assert_near((double)rig.sim.totals.left, days[i].hours_arriving * 3600, 600);
    }
    rig_free(&rig);
}

static void a_crowd_slows_its_walkers(void **state) {
    (void)state;
#define CORRIDOR(crowding)                                                                                   \
    "speed: 1.34\ncrowding: " crowding "\nnodes:\n  a: {type: gate, every: 0.1s}\n  b: {type: gate}\n"       \
    "paths: [{from: a, to: b, length: 105.8, zone: hall}, {from: b, to: a}]\nzones: {hall: {area: 1000, "    \
    "use: walkway}}\n"
    Rig free_flow = rig_run(CORRIDOR("none"), 3000), crowded = rig_run(CORRIDOR("weidmann"), 3000);
    assert_near(rig_now(&free_flow, "hall.density"), 0.79, 0.002);
    assert_near(rig_now(&crowded, "hall.density"), 1, 0.005); /* where Weidmann's speed is 1.058 */
    assert_near(rig_now(&crowded, "hall.level"), 4, 0);
    rig_free(&free_flow), rig_free(&crowded);
}

static void breakdowns_take_their_share_of_capacity(void **state) {
    (void)state;
    Rig rig =
        rig_run(ONE_DESK("0.5s, most_inside: 5",
                         "type: facility, service: 1s, breakdowns: {every: " EXP("30s") ", repair: 10s}"),
                4e5);
    assert_near((double)rig.sim.totals.left / 4e5, 0.75, 0.006);
    rig_free(&rig);
}

static void a_child_draws_the_rest_of_a_service_given_its_past(void **state) {
    (void)state;
    Rig rig = rig_load(ONE_DESK("1d", "type: facility, service: {uniform: {min: 0s, max: 100s}}"), 1);
    Placed served = {.age = 60, .elapsed = 60, .due = NAN, .place = PLACE_SERVED, .node = 1, .type = NOWHERE};
    double sum = 0;
    for (uint64_t trial = 0; trial < 4000; trial++) {
        sim_clear(&rig.sim, rig.model, 0, trial);
        assert_true(sim_place(&rig.sim, &served, trial * 7919));
        sim_open(&rig.sim, true);
        sim_run(&rig.sim, INFINITY, 1);
        sum += rig.sim.now;
    }
    assert_near(sum / 4000, 20, 0.6);
    served.node = 2;
    assert_false(sim_place(&rig.sim, &served, 1));
    rig_free(&rig);
}

static void rules_meet_the_same_people(void **state) {
    (void)state;
    Rig one = rig_run(ONE_DESK(EXP("1s"), "type: facility, servers: 1, service: " EXP("0.8s")), 0);
    Rig two = rig_run(ONE_DESK(EXP("1s"), "type: facility, servers: 2, service: " EXP("0.8s")), 0);
    for (int second = 1; second < 2000; second++) {
        sim_run(&one.sim, second, INT64_MAX), sim_run(&two.sim, second, INT64_MAX);
        assert_int_equal(one.sim.totals.entered, two.sim.totals.entered);
        assert_true(two.sim.inside <= one.sim.inside);
    }
    rig_free(&one), rig_free(&two);
}

static void an_overloaded_site_stops_at_the_limit(void **state) {
    (void)state;
    Rig rig = rig_run(ONE_DESK("1s, batch: 1000", "type: facility, service: 1h"), 0);
    assert_false(sim_run(&rig.sim, 1e9, INT64_MAX));
    assert_int_equal(rig.sim.inside, MOST_ENTITIES);
    rig_free(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(erlang_c_and_littles_law),
        cmocka_unit_test(a_loss_server_follows_erlang_b),
        cmocka_unit_test(a_full_queue_turns_people_away_as_in_mm1k),
        cmocka_unit_test(impatient_people_give_a_poisson_head_count),
        cmocka_unit_test(priorities_follow_cobham),
        cmocka_unit_test(blocking_holds_the_server),
        cmocka_unit_test(the_shortest_queue_beats_a_random_one),
        cmocka_unit_test(a_signal_opens_and_closes_a_facility),
        cmocka_unit_test(timetables_follow_the_local_clock_through_its_changes),
        cmocka_unit_test(a_crowd_slows_its_walkers),
        cmocka_unit_test(breakdowns_take_their_share_of_capacity),
        cmocka_unit_test(a_child_draws_the_rest_of_a_service_given_its_past),
        cmocka_unit_test(rules_meet_the_same_people),
        cmocka_unit_test(an_overloaded_site_stops_at_the_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
