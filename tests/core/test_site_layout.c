#include "tests/support/unit.h"

#include <math.h>
#include <stdio.h>

#include "core/base/files.h"
#include "core/sim/sim.h"
#include "core/site/dispatch.h"
#include "core/site/fruin.h"
#include "core/site/site.h"

#define NONE ((TextList){0})
#define SET(...) ((TextList){(const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__}))})
#define EXAMPLE(name) FORERUN_SOURCE_DIR "/ops/examples/sites/" name ".yaml"

static const char SHOP[] = "site: shop\n"
                           "nodes:\n"
                           "  door: {type: source, every: 1m}\n"
                           "  desk: {type: facility, service: 30s}\n"
                           "  out: {type: sink}\n"
                           "paths:\n"
                           "  - {from: door, to: desk}\n"
                           "  - {from: desk, to: out}\n";

static Site *parse(const char *text, TextList overrides) {
    Buffer mistakes = {0};
    Site *site = site_parse("s.yaml", (Bytes){text, strlen(text)}, overrides, &mistakes);
    assert_string_equal(buffer_text(&mistakes), "");
    require(site);
    return site;
}

static Site *load(const char *path, TextList overrides) {
    Buffer mistakes = {0};
    Site *site = site_load(path, overrides, &mistakes);
    assert_string_equal(buffer_text(&mistakes), "");
    require(site);
    return site;
}

static void assert_one_line(Buffer *mistakes, const char *part) {
    assert_contains(buffer_text(mistakes), part);
    assert_string_equal(strchr(buffer_text(mistakes), '\n'), "\n");
    buffer_free(mistakes);
}

static void assert_refused(const char *path, TextList overrides, const char *part) {
    Buffer mistakes = {0};
    assert_null(site_load(path, overrides, &mistakes));
    assert_one_line(&mistakes, part);
}

static void assert_shop_refused(const char *more, TextList overrides, const char *part) {
    Buffer text = {0}, mistakes = {0};
    buffer_printf(&text, "%s%s", SHOP, more);
    assert_null(site_parse("s.yaml", buffer_bytes(&text), overrides, &mistakes));
    assert_one_line(&mistakes, part);
    buffer_free(&text);
}

static void the_concourse_has_its_gates_metrics_and_rules(void **state) {
    (void)state;
    static const char *const metrics[] = {"entries",
                                          "exits",
                                          "occupancy",
                                          "paths.occupancy",
                                          "service-area.occupancy",
                                          "service-area.density",
                                          "service-area.level",
                                          "counters.queue",
                                          "counters.busy",
                                          "counters.waiting",
                                          "counters.utilization"};
    Site *site = load(EXAMPLE("concourse"), SET("nodes.counters.servers=2", "nodes.counters.capacity=50"));
    assert_true(site_has_gates(site) && !site_is_cell(site) && site->gates.count == 3);
    assert_true(site->trials.min == 64 && site->trials.max == 128);
    require(site->metrics.count == COUNT_OF(metrics) && site->rules.count == 3);
    for (size_t m = 0; m < COUNT_OF(metrics); m++)
        assert_string_equal(site->metrics.items[m].name, metrics[m]);
    const TimetableEntry *rush = &site->layout.nodes.items[0].arrivals.items[2];
    assert_true(rush->at == 6 * HOUR + 30 * MINUTE && rush->value == 620);
    for (size_t r = 0; r < 3; r++) {
        const Site *variant = site->rules.items[r].site;
        assert_int_equal(variant->layout.nodes.items[3].servers, r ? 3 + r : 2);
        assert_int_equal(variant->layout.nodes.items[3].capacity, 50);
        assert_true(variant->zone == site->zone && variant->text == site->text);
    }
    site_free(site);
}

static void the_cell_has_its_track_jobs_and_criteria(void **state) {
    (void)state;
    Site *site = load(EXAMPLE("cell"), NONE);
    const Vehicles *vehicles = &site->layout.vehicles;
    assert_true(site_is_cell(site) && site->trials.min == 128 && site->trials.max == 256);
    assert_true(vehicles->count == 2 && vehicles->handling == 20 && vehicles->stops.count == 5);
    assert_string_equal(vehicles->stops.items[site->layout.nodes.items[3].stop].name, "n10");
    assert_string_equal(DISPATCH_NAMES[site->rules.items[2].site->layout.vehicles.dispatch], "nearest");
    assert_true(site->layout.jobs.items[2].due.mean == 5 * 3600 &&
                site->layout.jobs.items[2].route.count == 4);
    assert_true(site->criteria.items[3].kind == CRITERION_LATENESS);
    site_free(site);
}

static void a_horizon_in_jobs_becomes_steps(void **state) {
    (void)state;
    const struct {
        const char *horizon, *alerts;
        int steps;
    } cases[] = {{"horizon={jobs: 100}", "alerts=[]", 12},
                 {"horizon={jobs: 5}", "alerts=[]", 7},
                 {"horizon={jobs: 1}", "alerts=[]", 4},
                 {"horizon={jobs: 1}", "alerts.0.within=605m", 61},
                 {"horizon={jobs: 9, time: 1h}", "alerts=[]", 6}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Site *site = load(EXAMPLE("cell"), SET(cases[i].horizon, cases[i].alerts));
        assert_int_equal(site->steps, cases[i].steps);
        assert_true(site->horizon == site->steps * site->interval && site->horizon_jobs > 0);
        site_free(site);
    }
    assert_refused(EXAMPLE("concourse"), SET("horizon={jobs: 5}"), "no gates");
}

static void defaults_fill_what_is_left_out(void **state) {
    (void)state;
    Site *site = parse(SHOP, SET("paths.2={from: door, to: out, share: 0.5}", "paths.3={from: door, to: out}",
                                 "rules={a: null}"));
    const Node *desk = &site->layout.nodes.items[1];
    assert_true(site->layout.paths.items[0].share == 0.25 && site->layout.paths.items[3].share == 0.25);
    assert_true(desk->servers == 1 && desk->overflow == NOWHERE && desk->stop == NOWHERE && isnan(desk->x));
    assert_true(site->layout.speed.mean == 1.34 && site->criteria.count == 2);
    site_free(site);
    site = parse(SHOP, SET("criteria={utilization: {}, waiting: {}}"));
    assert_true(site->criteria.items[0].goal == GOAL_MAX && site->criteria.items[1].goal == GOAL_MIN);
    site_free(site);
    site = parse("site: plain", NONE);
    assert_true(site->rules.count == 1 && site->rules.items[0].site == site && site->metrics.count == 3);
    assert_string_equal(site->rules.items[0].name, "default");
    site_free(site);
}

static void metrics_are_found_by_name(void **state) {
    (void)state;
    Site *site = parse(SHOP, NONE);
    Metric metric;
    Error error;
    assert_true(site_find_metric(site, "desk.lost", &metric, &error) && metric.kind == METRIC_LOST &&
                metric.subject == 1);
    assert_true(site_find_metric(site, "waiting", &metric, &error) && metric.kind == CRITERION_WAITING);
    assert_false(site_find_metric(site, "desk.queu", &metric, &error));
    assert_contains(error.message, "did you mean \"desk.queue\"?");
    site_free(site);
}

static void an_alert_takes_fruin_letters(void **state) {
    (void)state;
    Site *site = load(EXAMPLE("concourse"), SET("alerts.0.above=C", "alerts.0.clear_below=B",
                                                "alerts.1={name: l, metric: service-area.level, above: A}"));
    const AlertRule *density = &site->alerts.items[0], *level = &site->alerts.items[1];
    assert_true(fruin_level(AREA_QUEUING, density->above) == 3 &&
                fruin_level(AREA_QUEUING, density->above + 1e-6) == 4);
    assert_true(fruin_level(AREA_QUEUING, density->clear_below) == 2);
    assert_true(1 < level->clear_below && level->above < 2);
    site_free(site);
    assert_refused(EXAMPLE("concourse"), SET("alerts.0.above=F"), "nothing is worse");
    assert_refused(EXAMPLE("concourse"), SET("alerts.0.above=B", "alerts.0.clear_below=C"),
                   "must not exceed");
    assert_refused(EXAMPLE("cell"), SET("alerts.0.above=C"), "take a letter");
}

static void a_layout_that_cannot_run_is_refused(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"paths.0.to=dsek", "did you mean \"desk\"?"},
        {"paths.0.share=0.9", "add up to 0.9"},
        {"paths.1.to=door", "nobody gets out"},
        {"paths.2={from: out, to: door}", "nobody gets out"},
        {"paths.2={from: door, to: door}", "in no time"},
        {"paths=[{from: door, to: desk}]", "no path starts here"},
        {"nodes.door.every=0s", "door.every"},
        {"nodes.door.every=null", "nobody arrives"},
        {"nodes.door.batch=0", "at least 0.5"},
        {"nodes.door.servers=2", "is a source, which has no servers"},
        {"nodes.door.arrivals={'08:00': 5}", "both every and arrivals"},
        {"nodes.desk.type=facilty", "did you mean"},
        {"nodes.desk.service=null", "how long it takes"},
        {"nodes.desk.servers=0", "never has a server"},
        {"nodes.desk.servers=10001", "out of range"},
        {"nodes.desk.schedule={'8:00': 1, '08:00': 2}", "08:00 is given twice"},
        {"nodes.desk.preempt=true", "needs queue: priority"},
        {"nodes.desk.when_full=leave", "give it a capacity"},
        {"nodes.desk.overflow=desk", "in no time"},
        {"nodes.desk.overflow=door", "in no time"},
        {"nodes.desk.breakdowns={every: 1h}", "both every and repair"},
        {"nodes.desk.at=[1]", "two numbers"},
        {"nodes.light={type: signal, controls: desk}", "needs controls, and phases"},
        {"nodes.light={type: signal, controls: out, phases: [{servers: 1, for: 1m}]}",
         "no servers to control"},
        {"nodes.light={type: signal, controls: desk, phases: [{servers: 0, for: 1m}]}", "never has a server"},
        {"zones.z={area: 5, nodes: [desk, desk]}", "listed twice"},
        {"zones.z={area: 5}", "nothing is in it"},
        {"zones.paths={area: 5, nodes: [desk]}", "choose another name"},
        {"criteria.wating={}", "did you mean \"waiting\"?"},
        {"criteria.lateness={}", "only jobs"},
        {"speed=0", "speed"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_shop_refused("", SET(cases[i][0]), cases[i][1]);
}

static void a_cell_that_cannot_run_is_refused(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"jobs.shaft.share=0.5", "add up to 1.2"},
        {"jobs.shaft.route=[]", "no steps"},
        {"jobs.shaft.route.0.time=null", "has no service"},
        {"jobs.shaft.route.0.node=dock", "does no work"},
        {"jobs.shaft.route.0.travel=1m", "reached by cart"},
        {"nodes.front={type: gate}", "no gates"},
        {"nodes.lathe.stop=null", "give it a stop"},
        {"nodes.lathe.stop=n77", "no stop \"n77\""},
        {"nodes.shipping.type=facility", "a sink"},
        {"paths=[{from: dock, to: lathe}]", "follow their routes"},
        {"vehicles.count=4", "3 of the 4"},
        {"vehicles.count=33", "out of range"},
        {"vehicles.track.0.time=0s", "out of range"},
        {"vehicles.track.4={from: a, to: b, time: 1m}", "no track leads here"},
        {"vehicles.track.4={from: n8, to: n8, time: 1m}", "both ends"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(EXAMPLE("cell"), SET(cases[i][0]), cases[i][1]);
}

static void a_mistake_is_blamed_on_the_rule_that_makes_it(void **state) {
    (void)state;
    assert_shop_refused("rules:\n  a:\n    nodes.desk.servers: x\n", NONE,
                        "s.yaml:11: rules.a: nodes.desk.servers");
    assert_shop_refused("rules:\n  a: {nodes.desk.servers: 0}\n", NONE,
                        "s.yaml:10: rules.a: nodes.desk: it never");
    assert_shop_refused("rules:\n  a: {interval: 1m}\n", NONE,
                        "s.yaml:10: rules.a: a rule cannot change interval");
    assert_shop_refused("rules:\n  a: {nodes.more: {type: sink}}\n", NONE, "which nodes there are");
    assert_shop_refused("rules:\n  a: {paths.0.to: out}\n", NONE, "which paths there are");
    assert_shop_refused("rules: {a: {}, b: {}}\n", SET("paths.0.share=0.5"), "add up to 0.5");
    assert_refused(EXAMPLE("cell"), SET("rules.more={vehicles.count: 3}"), "number of carts");
}

static void parts_are_written_out_under_their_names(void **state) {
    (void)state;
    Site *site = load(EXAMPLE("mall"), SET("nodes.bank-teller.capacity=9"));
    Site *again = parse(site->text, NONE);
    const SiteLayout *layout = &again->layout;
    require(layout->nodes.count == 10 && layout->paths.count == 10);
    assert_string_equal(layout->nodes.items[layout->paths.items[0].from].name, "food-split-exit");
    assert_string_equal(layout->nodes.items[layout->paths.items[9].from].name, "bank-teller");
    assert_true(layout->paths.items[0].share == 0.05 && layout->nodes.items[8].capacity == 9);
    assert_int_equal(again->rules.items[1].site->layout.nodes.items[8].servers, 2);
    site_free(again);
    site_free(site);
    assert_shop_refused("parts: {bank: bank.yaml}\n", NONE, "only a file on disk");
}

static void assert_whole_refused(const char *part_text, const char *told) {
    char *whole = unit_file("whole.yaml", "site: whole\nparts: {p: part.yaml}\n");
    Buffer part = {0};
    Error error;
    buffer_printf(&part, "%.*spart.yaml", (int)(strlen(whole) - strlen("whole.yaml")), whole);
    require(files_write(buffer_text(&part), (Bytes){part_text, strlen(part_text)}, &error));
    assert_refused(whole, NONE, told);
    buffer_free(&part);
    free(whole);
}

static void a_mistake_in_a_part_names_its_file(void **state) {
    (void)state;
    assert_whole_refused("nodes:\n  g: {type: gate}\n  h: {type: gaet}\n", "part.yaml:3: nodes.p-h.type");
    assert_whole_refused("nodes:\n\tg: 1\n", "part.yaml:2: this line is indented with a tab");
    assert_whole_refused("\nparts: {back: ./whole.yaml}\n", "would include itself");
    assert_whole_refused("\nparts: {q: absent.yaml}\n", "part.yaml:2: parts.q: cannot open");
    assert_whole_refused("parts: {q: /part.yaml}\n", "relative to this file");
    assert_whole_refused("parts: {q: .}\n", "not a plain file");
    assert_whole_refused("site: empty\n", "whole.yaml:2: parts.p: a part must have nodes");
    assert_whole_refused("speed: 1\nnodes: {g: {type: gate}}\n", "outermost file");
}

static void the_examples_in_the_guide_load(void **state) {
    (void)state;
    Buffer guide = {0};
    Error error;
    require(files_read(FORERUN_SOURCE_DIR "/docs/layouts.md", 1 << 20, &guide, &error));
    int loaded = 0;
    for (char *at = guide.data; (at = strstr(at, "```yaml\n")); at += strlen(at) + 1) {
        at += strlen("```yaml\n");
        char *end = strstr(at, "```");
        require(end);
        *end = 0;
        if (strstr(at, "parts:"))
            continue;
        site_free(parse(at, NONE));
        loaded++;
    }
    assert_int_equal(loaded, 2);
    buffer_free(&guide);
}

static void run_every_rule(const Site *site) {
    for (size_t r = 0; r < site->rules.count; r++) {
        Model *model = model_create(site->rules.items[r].site);
        Sim sim = {0};
        sim_clear(&sim, model, 8 * HOUR, r);
        sim_open(&sim, true);
        sim_run(&sim, 3600, INT64_MAX);
        assert_true(sim.now == 3600 && sim.totals.left <= sim.totals.entered);
        sim_free(&sim);
        model_free(model);
    }
}

static void whatever_loads_runs(void **state) {
    (void)state;
    static const char *const keys[] = {"nodes.door.every",
                                       "nodes.door.batch",
                                       "nodes.door.choose",
                                       "nodes.desk.type",
                                       "nodes.desk.service",
                                       "nodes.desk.servers",
                                       "nodes.desk.overflow",
                                       "nodes.desk.patience",
                                       "nodes.desk.capacity",
                                       "nodes.out.type",
                                       "paths.0.to",
                                       "paths.1.to",
                                       "paths.1.time",
                                       "paths.2",
                                       "nodes.x",
                                       "zones",
                                       "jobs",
                                       "rules",
                                       "vehicles",
                                       "paths",
                                       "nodes"};
    static const char *const values[] = {
        "null",
        "0",
        "1",
        "0s",
        "5s",
        "door",
        "desk",
        "out",
        "server",
        "gate",
        "shortest-queue",
        "[]",
        "{}",
        "[1]",
        "{a: 1}",
        "{a: {}}",
        "{from: out, to: door, share: 0.5}",
        "{from: desk, to: desk}",
        "{from: door, to: out}",
        "{type: signal, controls: desk, phases: [{servers: 0, for: 1m}, {servers: 2, for: 5s}]}"};
    Dice dice = 1;
    int loaded = 0;
    for (int round = 0; round < 5000; round++) {
        char edits[2][200];
        for (int e = 0; e < 2; e++) {
            const char *key = keys[dice_bits(&dice) % COUNT_OF(keys)];
            snprintf(edits[e], sizeof edits[e], "%s=%s", key, values[dice_bits(&dice) % COUNT_OF(values)]);
        }
        Buffer mistakes = {0};
        Site *site = site_parse("s", (Bytes){SHOP, strlen(SHOP)}, SET(edits[0], edits[1]), &mistakes);
        assert_true((site != NULL) == (mistakes.size == 0));
        if (site && site->layout.nodes.count) {
            run_every_rule(site);
            loaded++;
        }
        site_free(site);
        buffer_free(&mistakes);
    }
    assert_true(loaded > 20);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_concourse_has_its_gates_metrics_and_rules),
        cmocka_unit_test(the_cell_has_its_track_jobs_and_criteria),
        cmocka_unit_test(a_horizon_in_jobs_becomes_steps),
        cmocka_unit_test(defaults_fill_what_is_left_out),
        cmocka_unit_test(metrics_are_found_by_name),
        cmocka_unit_test(an_alert_takes_fruin_letters),
        cmocka_unit_test(a_layout_that_cannot_run_is_refused),
        cmocka_unit_test(a_cell_that_cannot_run_is_refused),
        cmocka_unit_test(a_mistake_is_blamed_on_the_rule_that_makes_it),
        cmocka_unit_test(parts_are_written_out_under_their_names),
        cmocka_unit_test(a_mistake_in_a_part_names_its_file),
        cmocka_unit_test(the_examples_in_the_guide_load),
        cmocka_unit_test(whatever_loads_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
