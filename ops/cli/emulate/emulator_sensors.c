#include "ops/cli/emulate/emulator_sensors.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static Instant instant_of(const Sim *sim, double seconds) {
    return sim->epoch + (Duration)floor(seconds * SECOND);
}

static bool is_lost(Sensors *sensors, int node, Instant from, Instant to) {
    for (size_t i = 0; i < sensors->faults->count; i++) {
        const Fault *fault = &sensors->faults->items[i];
        if (fault_touches(fault, node, from, to) &&
            (fault->kind == FAULT_OUTAGE ||
             (fault->kind == FAULT_DROP && dice_uniform(&sensors->dice) < fault->value)))
            return true;
    }
    return false;
}

static void count_person(Sensors *sensors, int node, bool inward, Instant time) {
    Direction other = inward ? DIRECTION_OUT : DIRECTION_IN;
    double expected = 1;
    for (size_t i = 0; i < sensors->faults->count; i++) {
        const Fault *fault = &sensors->faults->items[i];
        if (!fault_touches(fault, node, time, time + 1))
            continue;
        if (fault->kind == FAULT_MISCOUNT && fault->direction != other)
            expected = fmin(expected * (1 + fault->value), 1000);
        if (fault->kind == FAULT_SWAPPED)
            inward = !inward;
    }
    Tally *tally = &sensors->tallies[node];
    *(inward ? &tally->in : &tally->out) +=
        (int64_t)expected + (dice_uniform(&sensors->dice) < expected - floor(expected));
}

static void send_event(Sensors *sensors, const CellEvent *event) {
    if (!sensors->failed && sensors->output.event)
        sensors->failed = !sensors->output.event(sensors->output.context, event, sensors->error);
}

static void report_event(Sensors *sensors, const Sim *sim, SimHappening what, const Entity *entity, int node,
                         int cart) {
    static const CellEventKind kinds[] = {
        [SIM_ENTERED] = CELL_RELEASED, [SIM_STARTED] = CELL_STARTED,   [SIM_FINISHED] = CELL_FINISHED,
        [SIM_LOADED] = CELL_LOADED,    [SIM_UNLOADED] = CELL_UNLOADED, [SIM_MOVED] = CELL_MOVED,
        [SIM_LEFT] = CELL_DEPARTED,    [SIM_DOWN] = CELL_DOWN,         [SIM_UP] = CELL_UP};
    const SiteLayout *layout = &sensors->site->layout;
    CellEvent event = {sensors->site->name, instant_of(sim, sim->now), kinds[what], .due = NO_TIME};
    if (is_lost(sensors, what == SIM_MOVED ? NOWHERE : node, event.time, event.time + 1))
        return;
    char job[24], vehicle[24];
    if (entity) {
        snprintf(job, sizeof job, "j%" PRId64, entity->serial);
        event.job = job;
        event.type = entity->type == NOWHERE ? NULL : layout->jobs.items[entity->type].name;
        if (what == SIM_ENTERED && !isnan(entity->due))
            event.due = MIN(instant_of(sim, entity->due), LATEST_TIME - 1);
    }
    if (cart != NOWHERE) {
        snprintf(vehicle, sizeof vehicle, "cart-%d", cart + 1);
        event.vehicle = vehicle;
    }
    if (node != NOWHERE)
        event.node =
            what == SIM_MOVED ? layout->vehicles.stops.items[node].name : layout->nodes.items[node].name;
    send_event(sensors, &event);
}

void sensors_observe(void *context, const Sim *sim, SimHappening what, const Entity *entity, int node,
                     int cart) {
    Sensors *sensors = context;
    if (what == SIM_QUEUED || what == SIM_LOST)
        return;
    if (sim->model->has_jobs)
        report_event(sensors, sim, what, entity, node, cart);
    else if ((what == SIM_ENTERED || what == SIM_LEFT) && node != NOWHERE)
        count_person(sensors, node, what == SIM_ENTERED, instant_of(sim, sim->now));
}

void sensors_confirm_rule(Sensors *sensors, Instant time, const char *rule) {
    send_event(sensors, &(CellEvent){sensors->site->name, time, CELL_RULE, .due = NO_TIME, .rule = rule});
}

static void close_tally(Sensors *sensors, int node, Instant from, Instant to) {
    Tally *tally = &sensors->tallies[node];
    for (size_t i = 0; i < sensors->faults->count; i++) {
        const Fault *fault = &sensors->faults->items[i];
        if (fault->kind != FAULT_STUCK || !fault_touches(fault, node, from, to))
            continue;
        if (fault->direction != DIRECTION_OUT)
            tally->in = tally->last_in;
        if (fault->direction != DIRECTION_IN)
            tally->out = tally->last_out;
    }
    *tally = (Tally){.last_in = tally->in, .last_out = tally->out};
}

void sensors_close_interval(Sensors *sensors, Instant from, Instant to) {
    const SiteLayout *layout = &sensors->site->layout;
    if (layout->jobs.count || !sensors->output.count)
        return;
    for (int n = 0; n < (int)layout->nodes.count && !sensors->failed; n++) {
        if (!node_is_counted(&layout->nodes.items[n]))
            continue;
        close_tally(sensors, n, from, to);
        const Tally *tally = &sensors->tallies[n];
        GateCount count = {sensors->site->name, from,   layout->nodes.items[n].name, tally->last_in,
                           tally->last_out,     NO_TIME};
        if (!is_lost(sensors, n, from, to))
            sensors->failed = !sensors->output.count(sensors->output.context, &count, sensors->error);
    }
}
