/* sync for a manufacturing cell: every event updates the parent, and each tick publishes it. */
#include <math.h>

#include "core/base/numbers.h"
#include "core/sim/measure.h"
#include "sync/cell_parent.h"
#include "sync/kinds.h"

enum { UTILIZATION_MEMORY = 100 }; /* intervals */

typedef struct {
    CellParent *parent;
    Ratio utilization; /* of late */
    /* Scratch. */
    CellSnapshot snapshot;
    Sim sim;
    LIST(MetricValue) values;
    LIST(CartPosition) carts;
    Buffer model;
} Sync;

static void *create(const StageSetup *setup, Error *error) {
    (void)error;
    Sync *state = memory_new(1, sizeof *state);
    state->parent = cell_parent_create(setup->site);
    return state;
}

static void destroy(void *opaque) {
    Sync *state = opaque;
    cell_parent_free(state->parent);
    cell_snapshot_free(&state->snapshot);
    sim_free(&state->sim);
    free(state->values.items);
    free(state->carts.items);
    buffer_free(&state->model);
    free(state);
}

static Ratio utilization_of(const CellParent *parent, size_t n, const Observation *tick) {
    const Node *node = &parent->model->nodes[n].node;
    if (!model_serves(&parent->model->nodes[n]))
        return (Ratio){0};
    double servers = node->servers, busy = parent->stations[n].busy_seconds;
    if (node->schedule.count)
        servers = node->schedule
                      .items[timetable_entry_at(&node->schedule, zone_local(parent->site->zone, tick->time))]
                      .value;
    return (Ratio){busy, MAX(busy, servers * (double)(tick->end - tick->time) / SECOND)};
}

static double mean_of(Ratio ratio) {
    return ratio.weight > 0 ? ratio.sum / ratio.weight : 0;
}

/* Head counts are read off a placed Sim, so that they mean just what they do in trials. */
static double measure(const Sync *state, Metric metric, const Observation *tick) {
    const CellParent *parent = state->parent;
    switch (metric.kind) {
    case METRIC_ENTRIES:
        return parent->entries;
    case METRIC_EXITS:
        return parent->exits;
    case METRIC_WAITING:
        return mean_of(
            (Ratio){parent->stations[metric.subject].waits, parent->stations[metric.subject].started});
    case METRIC_UTILIZATION:
        return mean_of(utilization_of(parent, (size_t)metric.subject, tick));
    default:
        return measure_now(&state->sim, metric);
    }
}

/* The mean over the jobs that finished last, with the range that holds nine in ten of them. */
static void add_criterion(Sync *state, int criterion) {
    const CellParent *parent = state->parent;
    double values[FINISHED_KEPT], sum = 0;
    size_t count = 0;
    for (size_t j = 0; j < parent->finished.count; j++)
        if (!isnan(parent->finished.items[j].criteria[criterion]))
            sum += values[count++] = parent->finished.items[j].criteria[criterion];
    if (FIRST_CRITERION + criterion == CRITERION_UTILIZATION)
        sum = values[count++] = mean_of(state->utilization);
    if (!count)
        return;
    numbers_sort(values, count);
    LIST_PUSH(state->values,
              (MetricValue){CRITERION_NAMES[criterion], sum / (double)count, values[count / 20],
                            values[count - 1 - count / 20], QUALITY_MEASURED});
}

static void list_values(Sync *state, const Observation *tick) {
    const Site *site = state->parent->site;
    cell_snapshot_place(&state->snapshot, &state->sim, state->parent->model, tick->end, 0);
    state->values.count = 0;
    for (size_t m = 0; m < site->metrics.count; m++) {
        double value = measure(state, site->metrics.items[m], tick);
        LIST_PUSH(state->values, (MetricValue){site->metrics.items[m].name, value, value, value,
                                               tick->silent.count ? QUALITY_MISSING : QUALITY_MEASURED});
    }
    for (int criterion = 0; criterion < CRITERION_COUNT; criterion++)
        add_criterion(state, criterion);
}

static void list_carts(Sync *state) {
    const CellParent *parent = state->parent;
    state->carts.count = 0;
    for (size_t c = 0; c < parent->carts.count; c++) {
        CellCart cart = parent->carts.items[c];
        LIST_PUSH(state->carts,
                  (CartPosition){parent->cart_names.items[c],
                                 cart.stop == NOWHERE ? NULL : parent->stops.items[cart.stop],
                                 cart.came_from == NOWHERE ? NULL : parent->stops.items[cart.came_from], NULL,
                                 NULL});
    }
    for (const Job *job = parent->jobs.items; job < parent->jobs.items + parent->jobs.count; job++) {
        if (job->is.place != PLACE_CARRIED || job->is.cart == NOWHERE)
            continue;
        const JobType *type = &parent->model->jobs[job->is.type].type;
        int target = (size_t)job->is.step < type->route.count ? type->route.items[job->is.step].node
                                                              : parent->model->sink;
        int goal = target == NOWHERE ? NOWHERE : parent->model->nodes[target].node.stop;
        state->carts.items[job->is.cart].job = job->name;
        state->carts.items[job->is.cart].goal = goal == NOWHERE ? NULL : parent->stops.items[goal];
    }
}

static void learn_from_interval(Sync *state, const Observation *tick) {
    CellParent *parent = state->parent;
    state->utilization.sum *= 1 - 1.0 / UTILIZATION_MEMORY;
    state->utilization.weight *= 1 - 1.0 / UTILIZATION_MEMORY;
    for (size_t n = 0; n < parent->nodes.count; n++) {
        Ratio use = utilization_of(parent, n, tick);
        state->utilization =
            (Ratio){state->utilization.sum + use.sum, state->utilization.weight + use.weight};
        cell_lessons_add_arrivals(&parent->lessons, parent->model, (int)n, parent->stations[n].arrivals,
                                  tick->time, tick->end);
    }
}

static bool follow(CellParent *parent, const Observation *tick, const Emitter *out, Error *error) {
    cell_parent_pass_time(parent, tick->time);
    parent->entries = parent->exits = 0;
    parent->checks.count = 0;
    for (Station *station = parent->stations; station < parent->stations + parent->nodes.count; station++)
        *station = (Station){.down_since = station->down_since,
                             .last_arrival = station->last_arrival,
                             .last_freed = station->last_freed,
                             .pause_sum = station->pause_sum,
                             .pause_count = station->pause_count};
    for (size_t e = 0; e < tick->events.count; e++) {
        CellEvent event = tick->events.items[e];
        event.time = MIN(event.time, tick->end);
        if (!cell_parent_apply(parent, &event, out, error))
            return false;
    }
    cell_parent_pass_time(parent, tick->end);
    return cell_parent_sweep(parent, out, error);
}

static bool process(void *opaque, const Record *record, const Emitter *out, Error *error) {
    Sync *state = opaque;
    CellParent *parent = state->parent;
    const Observation *tick = record->body;
    if (tick->end <= parent->time)
        return true; /* delivered twice */
    if (!follow(parent, tick, out, error))
        return false;
    if (!tick->silent.count)
        learn_from_interval(state, tick);
    cell_parent_describe(parent, &state->snapshot);
    list_values(state, tick);
    list_carts(state);
    buffer_truncate(&state->model, 0);
    Archive archive = archive_saving(&state->model);
    cell_snapshot_archive(&state->snapshot, parent->site, &archive);
    Snapshot snapshot = {.site = parent->site->name,
                         .time = tick->end,
                         .rule = parent->site->rules.items[parent->rule].name,
                         .values = {state->values.items, state->values.count},
                         .silent = tick->silent,
                         .model = buffer_bytes(&state->model),
                         .carts = {state->carts.items, state->carts.count},
                         .checks = {parent->checks.items, parent->checks.count}};
    return emit(out, TOPIC_SNAPSHOTS, &snapshot, error);
}

static void archive_state(void *opaque, Archive *archive) {
    Sync *state = opaque;
    ARCHIVE(archive, state->utilization);
    cell_parent_archive(state->parent, archive);
}

const Stage cell_sync = {.create = create, .destroy = destroy, .process = process, .archive = archive_state};
