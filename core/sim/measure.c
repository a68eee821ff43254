#include "core/sim/measure.h"

#include "core/sim/engine.h"
#include "core/site/fruin.h"

/* A head count, with the sum over time that goes with it. */
typedef struct {
    double count, time;
} Heads;

static void add_heads(Heads *heads, int count, double time) {
    heads->count += count;
    heads->time += time;
}

static Heads walkers_in(const Sim *sim, bool everywhere, int zone) {
    Heads heads = {0};
    for (size_t w = 0; w < sim->ways.count; w++)
        if (everywhere || sim->model->ways[w].path.zone == zone)
            add_heads(&heads, sim->ways.items[w].walkers, sim->ways.items[w].walker_time);
    return heads;
}

static Heads heads_in_zone(const Sim *sim, int zone) {
    Heads heads = walkers_in(sim, false, zone);
    const Area *area = &sim->model->layout->zones.items[zone];
    for (size_t i = 0; i < area->nodes.count; i++) {
        const NodeState *node = &sim->nodes.items[area->nodes.items[i]];
        add_heads(&heads, node->waiting + node->busy, node->waiting_time + node->busy_time);
    }
    return heads;
}

double engine_density(const Sim *sim, int zone) {
    return heads_in_zone(sim, zone).count / sim->model->layout->zones.items[zone].area;
}

/* Returns whether the metric is a head count, or follows from one. */
static bool find_heads(const Sim *sim, Metric metric, Heads *heads) {
    switch (metric.kind) {
    case METRIC_OCCUPANCY:
        *heads = (Heads){sim->inside, sim->totals.inside_time};
        return true;
    case METRIC_WALKING:
        *heads = walkers_in(sim, true, NOWHERE);
        return true;
    case METRIC_VEHICLE_QUEUE:
        *heads = (Heads){sim->outputs, sim->totals.output_time};
        return true;
    case METRIC_ZONE_OCCUPANCY:
    case METRIC_ZONE_DENSITY:
    case METRIC_ZONE_LEVEL:
        *heads = heads_in_zone(sim, metric.subject);
        return true;
    case METRIC_QUEUE:
        *heads =
            (Heads){sim->nodes.items[metric.subject].waiting, sim->nodes.items[metric.subject].waiting_time};
        return true;
    case METRIC_BUSY:
        *heads = (Heads){sim->nodes.items[metric.subject].busy, sim->nodes.items[metric.subject].busy_time};
        return true;
    default:
        return false;
    }
}

static double from_heads(const Sim *sim, Metric metric, double heads) {
    if (metric.kind != METRIC_ZONE_DENSITY && metric.kind != METRIC_ZONE_LEVEL)
        return heads;
    const Area *area = &sim->model->layout->zones.items[metric.subject];
    return metric.kind == METRIC_ZONE_LEVEL ? fruin_level(area->use, heads / area->area) : heads / area->area;
}

static Ratio utilization(const Sim *sim, size_t first, size_t end) {
    Ratio ratio = {0};
    for (const NodeState *node = sim->nodes.items + first; node < sim->nodes.items + end; node++) {
        double busy = MAX(0, node->busy_time + node->busy * sim->now);
        ratio.sum += busy;
        ratio.weight +=
            MAX(busy, node->server_time + node->servers * sim->now); /* a closing server finishes its work */
    }
    return ratio;
}

static Ratio of_facility(const Sim *sim, Metric metric) {
    const NodeState *node = &sim->nodes.items[metric.subject];
    if (metric.kind == METRIC_UTILIZATION)
        return utilization(sim, (size_t)metric.subject, (size_t)metric.subject + 1);
    if (metric.kind == METRIC_LOST)
        return (Ratio){(double)node->lost, (double)(node->lost + node->started)};
    return (Ratio){metric.kind == METRIC_WAITING ? node->waits : (double)node->delayed,
                   (double)node->started};
}

Ratio measure_over_period(const Sim *sim, Metric metric) {
    const SimTotals *totals = &sim->totals;
    double period = sim->now - sim->totals_since,
           intervals = period * SECOND / (double)sim->model->site->interval;
    Heads heads;
    if (find_heads(sim, metric, &heads)) {
        double mean = period > 0 ? MAX(0, heads.time + heads.count * sim->now) / period : 0;
        return (Ratio){from_heads(sim, metric, mean) * period, period};
    }
    switch (metric.kind) {
    case METRIC_ENTRIES:
        return (Ratio){(double)totals->entered, intervals};
    case METRIC_EXITS:
        return (Ratio){(double)totals->left, intervals};
    case CRITERION_TIME_IN_SYSTEM:
        return (Ratio){totals->time_in_system, (double)totals->left};
    case CRITERION_WAITING:
        return (Ratio){totals->waited, (double)totals->left};
    case CRITERION_PRODUCTIVITY:
        return (Ratio){totals->productivity, (double)totals->left};
    case CRITERION_UTILIZATION:
        return utilization(sim, 0, sim->nodes.count);
    case CRITERION_LATENESS:
        return (Ratio){totals->lateness, (double)totals->had_due};
    case CRITERION_TARDINESS:
        return (Ratio){totals->tardiness, (double)totals->had_due};
    default:
        return of_facility(sim, metric);
    }
}

double measure_now(const Sim *sim, Metric metric) {
    Heads heads;
    if (find_heads(sim, metric, &heads))
        return from_heads(sim, metric, heads.count);
    Ratio ratio = measure_over_period(sim, metric);
    if (metric.kind == METRIC_ENTRIES || metric.kind == METRIC_EXITS)
        return ratio.sum;
    return ratio.weight > 0 ? ratio.sum / ratio.weight : 0;
}

void measure_reset(Sim *sim) {
    double now = sim->totals_since = sim->now;
    sim->totals = (SimTotals){.inside_time = -sim->inside * now, .output_time = -sim->outputs * now};
    for (NodeState *node = sim->nodes.items; node < sim->nodes.items + sim->nodes.count; node++) {
        node->waiting_time = -node->waiting * now;
        node->busy_time = -node->busy * now;
        node->server_time = -node->servers * now;
        node->waits = 0;
        node->started = node->delayed = node->lost = node->entered = node->left = 0;
    }
    for (WayState *way = sim->ways.items; way < sim->ways.items + sim->ways.count; way++)
        way->walker_time = -way->walkers * now;
}
