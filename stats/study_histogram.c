#include "stats/study_histogram.h"

#include <math.h>

typedef struct {
    Metric metric;
    Tally *tally;
    Ratio before;
} Watcher;

static bool is_head_count(MetricKind kind) {
    return kind == METRIC_OCCUPANCY || kind == METRIC_WALKING || kind == METRIC_VEHICLE_QUEUE ||
           kind == METRIC_ZONE_OCCUPANCY || kind == METRIC_QUEUE || kind == METRIC_BUSY;
}

bool study_has_histogram(MetricKind kind) {
    return is_head_count(kind) || kind == METRIC_ZONE_DENSITY || kind == METRIC_WAITING ||
           (kind >= CRITERION_TIME_IN_SYSTEM && kind != CRITERION_UTILIZATION);
}

/* An observer is told in the middle of a change, so the value that held is read from its sum over time. */
static void watch_level(void *context, const Sim *sim, SimHappening what, const Entity *entity, int node,
                        int cart) {
    (void)what, (void)entity, (void)node, (void)cart;
    Watcher *watcher = context;
    Ratio now = measure_over_period(sim, watcher->metric);
    double held = now.weight - watcher->before.weight;
    if (held <= 1e-11 * sim->now) /* too short to be told from rounding */
        return;
    double value = fmax(0, (now.sum - watcher->before.sum) / held);
    tally_add(watcher->tally, is_head_count(watcher->metric.kind) ? round(value) : value, held);
    watcher->before = now;
}

static double value_on_leaving(MetricKind kind, const Entity *entity, double now) {
    double stay = now - entity->entered, late = now - entity->due;
    switch (kind) {
    case CRITERION_TIME_IN_SYSTEM:
        return stay;
    case CRITERION_WAITING:
        return entity->waited;
    case CRITERION_PRODUCTIVITY:
        return stay > 0 ? entity->worked / stay : 1;
    default:
        return kind == CRITERION_TARDINESS && late < 0 ? 0 : late;
    }
}

static void watch_persons(void *context, const Sim *sim, SimHappening what, const Entity *entity, int node,
                          int cart) {
    (void)cart;
    Watcher *watcher = context;
    if (watcher->metric.kind != METRIC_WAITING && what == SIM_LEFT)
        tally_add(watcher->tally, value_on_leaving(watcher->metric.kind, entity, sim->now), 1);
    else if (watcher->metric.kind == METRIC_WAITING && what == SIM_STARTED &&
             node == watcher->metric.subject && entity->done == 0)
        tally_add(watcher->tally, sim->now - entity->since, 1);
}

bool study_walk_tallying(StudyWalk *walk, double length, int64_t leavers, Tally *tally) {
    Watcher watcher = {.metric = walk->request->metric, .tally = tally};
    bool whole = is_head_count(watcher.metric.kind);
    *tally = (Tally){.width = whole ? 1 : 0};
    walk->sim.observer = whole || watcher.metric.kind == METRIC_ZONE_DENSITY ? watch_level : watch_persons;
    walk->sim.observer_context = &watcher;
    bool ok = study_walk_on(walk, length, leavers);
    walk->sim.observer = NULL;
    walk->sim.observer_context = NULL;
    return ok;
}
