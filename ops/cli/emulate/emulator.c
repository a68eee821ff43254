#include "ops/cli/emulate/emulator.h"

#include "core/base/random.h"
#include "core/base/text.h"
#include "core/sim/measure.h"
#include "core/sim/variate.h"
#include "ingest/grid.h"
#include "ops/cli/emulate/emulator_sensors.h"

struct Emulator {
    EmulatorPlan plan;
    uint64_t address;
    Model **models; /* by rule */
    Sim sim;
    Sensors sensors;
    Faults faults;
    Instant now, next_day;
    int rule;
    bool is_confirmed;
    EmulatorTotals totals;
};

Emulator *emulator_create(const EmulatorPlan *plan, EmulatorOutput output, Error *error) {
    const Site *site = plan->site;
    if (!site->layout.nodes.count) {
        error_set(error,
                  "%s: %s has no layout, so there is nothing to emulate; give it nodes and paths, as "
                  "docs/site-file.md shows",
                  site->source, site->name);
        return NULL;
    }
    Emulator *emulator = memory_new(1, sizeof *emulator);
    *emulator = (Emulator){.plan = *plan,
                           .address = random_at_text(random_at_text(plan->seed, "emulator"), site->name),
                           .models = memory_new(site->rules.count, sizeof(Model *)),
                           .now = plan->start,
                           .next_day = plan->start,
                           .rule = plan->rule,
                           .totals.in_force = memory_new(site->rules.count, sizeof(Duration))};
    for (size_t r = 0; r < site->rules.count; r++)
        emulator->models[r] = model_create(site->rules.items[r].site);
    emulator->sensors = (Sensors){.site = site,
                                  .faults = &emulator->faults,
                                  .output = output,
                                  .dice = random_at_text(emulator->address, "sensors"),
                                  .tallies = memory_new(site->layout.nodes.count, sizeof(Tally))};
    sim_clear(&emulator->sim, emulator->models[plan->rule], plan->start, emulator->address);
    sim_open(&emulator->sim, true);
    emulator->sim.observer = sensors_observe;
    emulator->sim.observer_context = &emulator->sensors;
    return emulator;
}

void emulator_free(Emulator *emulator) {
    if (!emulator)
        return;
    sim_free(&emulator->sim);
    for (size_t r = 0; r < emulator->plan.site->rules.count; r++)
        model_free(emulator->models[r]);
    free(emulator->models);
    free(emulator->totals.in_force);
    free(emulator->faults.items);
    free(emulator->sensors.tallies);
    free(emulator);
}

void emulator_add_fault(Emulator *emulator, Fault fault) {
    LIST_PUSH(emulator->faults, fault);
}

/* The switch is left to the next advance, since it may start work and so cause events. */
void emulator_switch_rule(Emulator *emulator, int rule) {
    emulator_add_fault(emulator, (Fault){FAULT_SWITCH, emulator->now, INT64_MAX, NOWHERE, .rule = rule});
}

const EmulatorTotals *emulator_totals(const Emulator *emulator) {
    return &emulator->totals;
}

Instant emulator_now(const Emulator *emulator) {
    return emulator->now;
}

static const char *emulator_rule(const Emulator *emulator) {
    return emulator->plan.site->rules.items[emulator->rule].name;
}

static bool is_open(const Node *node, Duration clock) {
    const Timetable *arrivals = &node->arrivals;
    if (!arrivals->count)
        return node_is_entrance(node) && node->every.kind != DISTRIBUTION_NONE;
    size_t at = arrivals->count - 1;
    for (size_t i = 0; i < arrivals->count && arrivals->items[i].at <= clock; i++)
        at = i;
    return arrivals->items[at].value > 0;
}

/* At one entrance while it is open, 1.5 to 3 times the arrivals for 10 to 45 minutes. */
static void add_random_surge(Emulator *emulator, Instant midnight, Dice *dice) {
    enum { TRIES = 1000 };
    const Site *site = emulator->plan.site;
    for (int tries = 0; tries < TRIES; tries++) {
        Fault surge = {.kind = FAULT_SURGE, .node = (int)(dice_bits(dice) % site->layout.nodes.count)};
        surge.from = midnight + (Duration)(dice_bits(dice) % DAY);
        surge.to = surge.from + 10 * MINUTE + (Duration)(dice_bits(dice) % (35 * MINUTE));
        surge.value = 1.5 + 1.5 * dice_uniform(dice);
        if (is_open(&site->layout.nodes.items[surge.node],
                    floor_mod(zone_local(site->zone, surge.from), DAY))) {
            emulator_add_fault(emulator, surge);
            return;
        }
    }
}

/* A day's luck follows from the seed and its date alone. */
static void begin_day(Emulator *emulator) {
    const EmulatorPlan *plan = &emulator->plan;
    LocalTime local = zone_local(plan->site->zone, emulator->now);
    uint64_t day = random_at(emulator->address, (uint64_t)floor_div(local, DAY));
    emulator->next_day = zone_next_clock(plan->site->zone, emulator->now + 1, 0);
    Dice dice = random_at_text(day, "level");
    Distribution level = distribution_gamma(1, plan->vary);
    emulator_add_fault(emulator, (Fault){FAULT_SURGE, emulator->now, emulator->next_day, NOWHERE,
                                         .value = variate_draw(&level, &dice)});
    dice = random_at_text(day, "surges");
    Distribution surges = {.kind = DISTRIBUTION_POISSON, .parameter = {plan->surges_a_day}, .unit = 1};
    for (int left = plan->surges_a_day > 0 ? (int)variate_draw(&surges, &dice) : 0; left > 0; left--)
        add_random_surge(emulator, emulator->now - floor_mod(local, DAY), &dice);
}

static void follow_switches(Emulator *emulator) {
    int before = emulator->rule;
    for (size_t i = 0; i < emulator->faults.count; i++) {
        Fault *fault = &emulator->faults.items[i];
        if (fault->kind == FAULT_SWITCH && fault->from == emulator->now) {
            emulator->rule = fault->rule;
            emulator->is_confirmed = false;
            fault->to = fault->from;
        }
    }
    if (!emulator->is_confirmed)
        sensors_confirm_rule(&emulator->sensors, emulator->now, emulator_rule(emulator));
    emulator->is_confirmed = true;
    if (emulator->rule != before) {
        sim_switch(&emulator->sim, emulator->models[emulator->rule]);
        emulator->totals.switches++;
    }
}

static double factor_now(const Emulator *emulator, FaultKind kind, int node) {
    double factor = 1;
    for (size_t i = 0; i < emulator->faults.count; i++) {
        const Fault *fault = &emulator->faults.items[i];
        if (fault->kind == kind && fault_touches(fault, node, emulator->now, emulator->now + 1))
            factor *= fault->value;
    }
    return CLAMP(factor, 1e-6, 1e6);
}

/* Sets all that holds from now on, and returns when that next changes. */
static Instant apply_faults(Emulator *emulator) {
    if (emulator->now >= emulator->next_day)
        begin_day(emulator);
    for (int n = 0; n < (int)emulator->sim.nodes.count; n++) {
        sim_set_pace(&emulator->sim, n, factor_now(emulator, FAULT_SURGE, n));
        emulator->sim.nodes.items[n].slowness = factor_now(emulator, FAULT_SLOW, n);
    }
    follow_switches(emulator);
    Instant change = emulator->next_day;
    for (size_t i = 0; i < emulator->faults.count; i++) {
        const Fault *fault = &emulator->faults.items[i];
        Instant next = fault->from > emulator->now ? fault->from : fault->to;
        if (next > emulator->now)
            change = MIN(change, next);
    }
    return change;
}

static void forget_past_faults(Emulator *emulator) {
    size_t kept = 0;
    for (size_t i = 0; i < emulator->faults.count; i++)
        if (emulator->faults.items[i].to > emulator->now)
            emulator->faults.items[kept++] = emulator->faults.items[i];
    emulator->faults.count = kept;
}

static bool tell_truth(Emulator *emulator, Error *error) {
    const EmulatorOutput *output = &emulator->sensors.output;
    const Site *site = emulator->plan.site;
    for (size_t i = 0; output->truth && i < site->metrics.count; i++) {
        Metric metric = site->metrics.items[i];
        if (!output->truth(output->context, emulator->now, metric.name, measure_now(&emulator->sim, metric),
                           error))
            return false;
    }
    return true;
}

static void add_to_totals(Emulator *emulator) {
    EmulatorTotals *totals = &emulator->totals;
    for (int c = 0; c < CRITERION_COUNT; c++) {
        Ratio more = measure_over_period(&emulator->sim, (Metric){.kind = FIRST_CRITERION + c});
        totals->criteria[c].sum += more.sum;
        totals->criteria[c].weight += more.weight;
    }
    totals->left += emulator->sim.totals.left;
    totals->inside = emulator->sim.inside;
}

bool emulator_advance(Emulator *emulator, Error *error) {
    return emulator_advance_until(emulator, INT64_MAX, error);
}

bool emulator_advance_until(Emulator *emulator, Instant until, Error *error) {
    const Site *site = emulator->plan.site;
    Instant from = grid_span(site, emulator->now).start, to = grid_span(site, emulator->now).end;
    until = MIN(until, to);
    emulator->sensors.error = error;
    if (emulator->now == from)
        measure_reset(&emulator->sim);
    while (emulator->now < until && !emulator->sensors.failed) {
        Instant change = apply_faults(emulator), next = MIN(change, until);
        emulator->totals.in_force[emulator->rule] += next - emulator->now;
        emulator->now = next;
        if (!sim_run(&emulator->sim, (double)(emulator->now - emulator->plan.start) / SECOND, INT64_MAX))
            return FAIL(error,
                        "%s came to hold %s at once by %s; more arrive than it can serve, so add servers or "
                        "lower the arrivals",
                        site->name, text_count(MOST_ENTITIES).text, instant_text(to).text);
    }
    if (emulator->now < to)
        return !emulator->sensors.failed;
    add_to_totals(emulator);
    sensors_close_interval(&emulator->sensors, from, to);
    forget_past_faults(emulator);
    return !emulator->sensors.failed && tell_truth(emulator, error);
}
