/* The parent of a cell, fed the engine's own events, whole and damaged. */
#include "tests/support/unit.h"

#include <stdio.h>

#include "core/base/random.h"
#include "core/base/text.h"
#include "core/sim/cell_snapshot.h"
#include "core/sim/measure.h"
#include "schemas/topics.h"
#include "sync/sync.h"

#define START (19723 * DAY)
#define EXAMPLE(name) FORERUN_SOURCE_DIR "/ops/examples/sites/" name ".yaml"
#define SET(...) ((TextList){(const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__}))})

typedef struct {
    Site *real, *believed;
    Model *model;
    Sim sim;
    void *sync;
    Random random;
    double dropped, doubled, swapped; /* shares of the events */
    bool restoring;
    Instant time;
    LIST(CellEvent) events;
    Arena arena;
    const Snapshot *snapshot;
    Buffer repairs;
} Plant;

static const char *name_of(Plant *plant, const char *start, int64_t number) {
    char name[32];
    snprintf(name, sizeof name, "%s%lld", start, (long long)number);
    return arena_text(&plant->arena, name);
}

static void observe(void *context, const Sim *sim, SimHappening what, const Entity *job, int node, int cart) {
    static const int kinds[] = {
        [SIM_ENTERED] = CELL_RELEASED,  [SIM_QUEUED] = -1,        [SIM_STARTED] = CELL_STARTED,
        [SIM_FINISHED] = CELL_FINISHED, [SIM_LOST] = -1,          [SIM_LOADED] = CELL_LOADED,
        [SIM_UNLOADED] = CELL_UNLOADED, [SIM_MOVED] = CELL_MOVED, [SIM_LEFT] = CELL_DEPARTED,
        [SIM_DOWN] = CELL_DOWN,         [SIM_UP] = CELL_UP};
    Plant *plant = context;
    const SiteLayout *layout = sim->model->layout;
    if (kinds[what] < 0 || random_uniform(&plant->random) < plant->dropped)
        return;
    CellEvent event = {.site = "cell",
                       .time = START + (Instant)(sim->now * SECOND),
                       .event = (CellEventKind)kinds[what],
                       .due = NO_TIME};
    event.job = job && what != SIM_MOVED ? name_of(plant, "j", job->serial) : NULL;
    event.vehicle = cart == NOWHERE ? NULL : name_of(plant, "", cart);
    if (node != NOWHERE)
        event.node =
            what == SIM_MOVED ? layout->vehicles.stops.items[node].name : layout->nodes.items[node].name;
    if (job && what == SIM_ENTERED) {
        event.type = layout->jobs.items[job->type].name;
        event.due = isnan(job->due) ? NO_TIME : START + (Instant)(job->due * SECOND);
    }
    LIST_PUSH(plant->events, event);
    CellEvent *last = &plant->events.items[plant->events.count - 1];
    if (plant->events.count > 1 && event.time - last[-1].time < 25 * SECOND &&
        random_uniform(&plant->random) < plant->swapped) {
        last[0] = last[-1];
        last[-1] = event;
    }
    if (random_uniform(&plant->random) < plant->doubled)
        LIST_PUSH(plant->events, event);
}

static bool take(void *context, int topic, const void *body, Error *error) {
    (void)error;
    Plant *plant = context;
    if (topic == TOPIC_SNAPSHOTS)
        plant->snapshot = layout_copy(topic_layout(topic), body, &plant->arena);
    else
        buffer_printf(&plant->repairs, "%s: %s\n", ((const Repair *)body)->kind,
                      ((const Repair *)body)->message);
    return true;
}

static void open_plant(Plant *plant, const char *path, TextList real, TextList believed) {
    Buffer mistakes = {0};
    Error error;
    plant->real = site_load(path, real, &mistakes);
    plant->believed = site_load(path, believed, &mistakes);
    assert_string_equal(buffer_text(&mistakes), "");
    plant->model = model_create(plant->real);
    plant->sync = sync_stage.create(&(StageSetup){plant->believed, 1, NULL}, &error);
    plant->random = random_stream(1);
    plant->time = START;
    plant->sim.observer = observe;
    plant->sim.observer_context = plant;
    sim_clear(&plant->sim, plant->model, START, 1);
    sim_open(&plant->sim, true);
}

static void close_plant(Plant *plant) {
    sync_stage.destroy(plant->sync);
    sim_free(&plant->sim), model_free(plant->model), site_free(plant->real), site_free(plant->believed);
    free(plant->events.items), arena_free(&plant->arena), buffer_free(&plant->repairs);
}

static void play(Plant *plant) {
    plant->events.count = 0;
    arena_reset(&plant->arena);
    measure_reset(&plant->sim);
    plant->time += plant->real->interval;
    sim_run(&plant->sim, (double)(plant->time - START) / SECOND, INT64_MAX);
}

static void deliver(Plant *plant) {
    Error error;
    Observation tick = {.site = "cell",
                        .time = plant->time - plant->real->interval,
                        .end = plant->time,
                        .events = {plant->events.items, plant->events.count}};
    assert_true(sync_stage.process(plant->sync, &(Record){.topic = TOPIC_OBSERVATIONS, .body = &tick},
                                   &(Emitter){take, plant}, &error));
    if (!plant->restoring)
        return;
    Buffer saved = {0};
    stage_save(&sync_stage, plant->sync, &saved);
    sync_stage.destroy(plant->sync);
    require((plant->sync = stage_restore(&sync_stage, &(StageSetup){plant->believed, 1, NULL},
                                         buffer_bytes(&saved), &error)));
    buffer_free(&saved);
}

static bool carts_agree(const Plant *plant) {
    for (size_t i = 0; i < plant->snapshot->carts.count; i++) {
        const CartPosition *seen = &plant->snapshot->carts.items[i];
        const Cart *cart = &plant->sim.carts.items[seen->vehicle[0] - '0'];
        bool loaded = cart->task == CART_CARRYING || cart->task == CART_UNLOADING;
        if (!text_equal(seen->stop, plant->real->layout.vehicles.stops.items[cart->stop].name) ||
            loaded != (seen->job != NULL) ||
            (loaded && strtoll(seen->job + 1, NULL, 10) != plant->sim.entities.items[cart->job].serial))
            return false;
    }
    return true;
}

/* Plays a tick, and says whether the parent has every metric and cart right. */
static bool tick_agrees(Plant *plant) {
    play(plant);
    deliver(plant);
    bool agrees = carts_agree(plant);
    for (size_t m = 0; m < plant->real->metrics.count; m++)
        agrees &= fabs(plant->snapshot->values.items[m].mean -
                       measure_now(&plant->sim, plant->real->metrics.items[m])) < 0.005;
    return agrees;
}

static int ticks_until_in_step(Plant *plant) {
    int ticks = 1;
    while (!tick_agrees(plant) && ticks < 1000)
        ticks++;
    return ticks;
}

static void whole_events_give_the_real_state_at_every_tick(void **state) {
    (void)state;
    const char *breaking =
        "nodes.lathe.breakdowns={every: {exponential: {mean: 5h}}, repair: {exponential: {mean: 30m}}}";
    const struct {
        const char *path;
        TextList settings;
    } cases[] = {
        {EXAMPLE("cell"), {0}},
        {EXAMPLE("cell"), SET("vehicles.dispatch=nearest", breaking)},
        {EXAMPLE("cell"), SET("vehicles.dispatch=earliest-due", "nodes.deburring.queue=least-slack")},
        {EXAMPLE("job-shop"), {0}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Plant plant = {.restoring = i == 1};
        open_plant(&plant, cases[i].path, cases[i].settings, cases[i].settings);
        for (int tick = 0; tick < 1500; tick++)
            if (!tick_agrees(&plant))
                fail_msg("case %zu differs at tick %d", i, tick);
        assert_int_equal(plant.snapshot->carts.count, plant.real->layout.vehicles.count);
        assert_string_equal(buffer_text(&plant.repairs), "");
        close_plant(&plant);
    }
}

static void it_is_back_in_step_within_ten_ticks_of_losing_events(void **state) {
    (void)state;
    Plant plant = {0};
    open_plant(&plant, EXAMPLE("cell"), SET("vehicles.dispatch=nearest"), SET("vehicles.dispatch=nearest"));
    int slowest = 0, wrong = 0;
    for (int spell = 0; spell < 200; spell++) {
        plant.dropped = 0.01;
        for (int tick = 0; tick < 36; tick++)
            wrong += !tick_agrees(&plant);
        plant.dropped = 0;
        int ticks = ticks_until_in_step(&plant);
        slowest = MAX(slowest, ticks);
    }
    print_message("out of step at %d of 7200 ticks; back within %d\n", wrong, slowest);
    assert_true(wrong > 0 && slowest <= 10);
    assert_contains(plant.repairs.data, "came without the finished");
    assert_contains(plant.repairs.data, "unknown job");
    close_plant(&plant);
}

static void repeated_and_swapped_events_leave_no_trace(void **state) {
    (void)state;
    Plant plant = {0};
    open_plant(&plant, EXAMPLE("cell"), SET("vehicles.dispatch=nearest"), SET("vehicles.dispatch=nearest"));
    for (int spell = 0; spell < 100; spell++) {
        plant.doubled = plant.swapped = 0.1;
        for (int tick = 0; tick < 20; tick++)
            tick_agrees(&plant);
        plant.doubled = plant.swapped = 0;
        assert_in_range(ticks_until_in_step(&plant), 1, 4);
    }
    assert_contains(plant.repairs.data, "out of order");
    close_plant(&plant);
}

static void jobs_that_were_inside_at_the_start_are_found(void **state) {
    (void)state;
    for (int skipped = 50; skipped < 70; skipped++) {
        Plant plant = {0};
        open_plant(&plant, EXAMPLE("cell"), SET("vehicles.dispatch=nearest"),
                   SET("vehicles.dispatch=nearest"));
        for (int tick = 0; tick < skipped; tick++)
            play(&plant);
        assert_in_range(ticks_until_in_step(&plant), 1, 30);
        assert_contains(plant.repairs.data, "unknown job");
        close_plant(&plant);
    }
}

static void any_events_at_all_leave_a_state_that_restores(void **state) {
    (void)state;
    static const char *const nodes[] = {"dock", "lathe", "deburring", "shipping", "n9",
                                        "s1",   "s3",    "done",      "nowhere",  NULL};
    for (int shop = 0; shop < 2; shop++) {
        Plant plant = {.restoring = true};
        open_plant(&plant, shop ? EXAMPLE("job-shop") : EXAMPLE("cell"), (TextList){0}, (TextList){0});
        Random random = random_stream(3);
        for (int tick = 0; tick < 400; tick++) {
            play(&plant);
            for (CellEvent *event = plant.events.items; event < plant.events.items + plant.events.count;
                 event++) {
                event->event = (CellEventKind)random_below(&random, CELL_RULE + 1);
                event->node = nodes[random_below(&random, COUNT_OF(nodes))];
                event->job = random_below(&random, 9) ? name_of(&plant, "j", random_below(&random, 6)) : NULL;
            }
            deliver(&plant);
            assert_true(plant.snapshot->values.items[2].mean <= 6);
        }
        close_plant(&plant);
    }
}

static void times_and_the_arrival_rate_are_learned(void **state) {
    (void)state;
    Plant plant = {0};
    open_plant(&plant, EXAMPLE("job-shop"),
               SET("nodes.orders.every={exponential: {mean: 0.4h}}",
                   "jobs.a.route.0.time={gamma: {mean: 0.7h, cv: 0.2}}"),
               (TextList){0});
    for (int tick = 0; tick < 1000; tick++)
        tick_agrees(&plant);
    CellSnapshot learned = {0};
    Archive archive = archive_restoring(plant.snapshot->model);
    cell_snapshot_archive(&learned, plant.believed, &archive);
    assert_null(archive.problem);
    assert_near(learned.steps.items[0].factor, 0.7 / 0.5, 0.05);
    assert_near(learned.steps.items[0].cv, 0.2, 0.04);
    assert_near(learned.steps.items[1].factor, 1, 0.15);
    assert_near(learned.nodes.items[0].arrivals / learned.nodes.items[0].expected, 0.25 / 0.4, 0.07);
    cell_snapshot_free(&learned);
    close_plant(&plant);
}

/* The mean and mean square of the lathe's scores over some ticks. */
static void score_lathe(Plant *plant, int ticks, double *mean, double *square) {
    double count = *mean = *square = 0;
    while (ticks--) {
        tick_agrees(plant);
        for (const Check *check = plant->snapshot->checks.items;
             check < plant->snapshot->checks.items + plant->snapshot->checks.count; check++) {
            double weight = text_equal(check->metric, "lathe.time") ? 1 / ++count : 0;
            *mean += weight * (check->score - *mean);
            *square += weight * (check->score * check->score - *square);
        }
    }
}

static void a_slower_station_shows_in_its_scores_and_is_learned_in_a_day(void **state) {
    (void)state;
    Plant plant = {0};
    open_plant(&plant, EXAMPLE("cell"), SET("vehicles.dispatch=nearest"), SET("vehicles.dispatch=nearest"));
    double mean, square;
    score_lathe(&plant, 20 * 144, &mean, &square);
    assert_near(mean, 0, 0.1);
    assert_near(square, 1, 0.12);
    plant.sim.nodes.items[3].slowness = 1.3;
    score_lathe(&plant, 48, &mean, &square);
    assert_true(mean > 0.4);
    score_lathe(&plant, 96, &mean, &square);
    score_lathe(&plant, 2 * 144, &mean, &square);
    assert_near(mean, 0, 0.25);
    close_plant(&plant);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whole_events_give_the_real_state_at_every_tick),
        cmocka_unit_test(it_is_back_in_step_within_ten_ticks_of_losing_events),
        cmocka_unit_test(repeated_and_swapped_events_leave_no_trace),
        cmocka_unit_test(jobs_that_were_inside_at_the_start_are_found),
        cmocka_unit_test(any_events_at_all_leave_a_state_that_restores),
        cmocka_unit_test(times_and_the_arrival_rate_are_learned),
        cmocka_unit_test(a_slower_station_shows_in_its_scores_and_is_learned_in_a_day),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
