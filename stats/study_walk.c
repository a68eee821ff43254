#include "stats/study_walk.h"

#include <math.h>

#include "core/base/random.h"
#include "core/base/text.h"
#include "core/sim/engine.h"
#include "stats/study_load.h"

enum { SLICE_EVENTS = 1 << 15, ENDLESS_BACKLOG = 10000 };

static const Instant EPOCH = 19723 * DAY; /* 2024-01-01 */

void study_walk_start(StudyWalk *walk, const StudyRequest *request, const Model *model, const char *purpose,
                      uint64_t number, int64_t most_events) {
    double gap = 1 / study_arrival_rate(model);
    *walk = (StudyWalk){.sim = walk->sim,
                        .request = request,
                        .most_events = most_events,
                        .slice = 100 * gap,
                        .next_look = model->has_timetables ? (double)DAY / SECOND
                                                           : fmax(100 * gap, study_slowest_cycle(model))};
    uint64_t address = random_at_text(random_at_text(request->seed, request->site->name), purpose);
    sim_clear(&walk->sim, model, EPOCH, random_at(address, number));
    sim_open(&walk->sim, true);
}

/* Those held up by a node, leaving out a queue that its capacity or people's patience keeps in bounds. */
static int backlog_at(const Sim *sim, size_t n) {
    const ModelNode *node = &sim->model->nodes[n];
    const NodeState *state = &sim->nodes.items[n];
    int count = node->limit || node->node.patience.kind != DISTRIBUTION_NONE ? 0 : state->waiting;
    for (int id = state->blocked.first; id != NOWHERE; id = sim->entities.items[id].next)
        count++;
    return count;
}

static int longest_backlog(const Sim *sim, const char **name) {
    int longest = sim->outputs;
    *name = longest ? "the vehicles" : "the way out";
    for (size_t n = 0; n < sim->nodes.count; n++) {
        int backlog = backlog_at(sim, n);
        if (backlog > longest) {
            longest = backlog;
            *name = sim->model->nodes[n].node.name;
        }
    }
    return longest;
}

/* An overloaded queue doubles as the time does. A stable one at a load of 0.999 is hardly ever so long. */
static void look_at_backlog(StudyWalk *walk) {
    const char *name;
    int backlog = longest_backlog(&walk->sim, &name);
    walk->growths = backlog > 1.5 * walk->backlog ? walk->growths + 1 : 0;
    walk->backlog = backlog;
    walk->next_look *= 2;
    if (backlog >= ENDLESS_BACKLOG && walk->growths >= 4)
        walk->state = WALK_UNSTABLE;
}

static void run_slice(StudyWalk *walk, double until, int64_t leavers) {
    Sim *sim = &walk->sim;
    double from = sim->now, end = fmin(fmin(until, from + walk->slice), walk->next_look);
    double last = sim->model->has_timetables ? (double)(LATEST_TIME - WEEK - EPOCH) / SECOND : 1e13;
    int64_t before = study_walk_events(walk);
    if (walk->request->cancel && atomic_load(walk->request->cancel))
        walk->state = WALK_CANCELLED;
    else if (!sim->events.count)
        walk->state = WALK_STUCK;
    else if (study_walk_events(walk) >= walk->most_events || end > last)
        walk->state = WALK_OUT_OF_WORK;
    else if (!sim_run(sim, end, MIN(leavers, sim->totals.left + SLICE_EVENTS)))
        walk->state = WALK_UNSTABLE;
    else if (sim->now >= walk->next_look)
        look_at_backlog(walk);
    if (study_walk_events(walk) - before < SLICE_EVENTS)
        walk->slice = fmax(walk->slice, 2 * (sim->now - from));
}

bool study_walk_on(StudyWalk *walk, double length, int64_t leavers) {
    Sim *sim = &walk->sim;
    double until = sim->now + length;
    measure_reset(sim);
    while (walk->state == WALK_GOING && sim->now < until && sim->totals.left < leavers)
        run_slice(walk, until, leavers);
    return walk->state == WALK_GOING;
}

int64_t study_walk_events(const StudyWalk *walk) {
    /* A batch arrives in one event, but each member is work, even one that is turned away at once. */
    return MAX((int64_t)(walk->sim.sequence >> SUBJECT_BITS), walk->sim.serials);
}

int64_t study_walk_observations(const StudyWalk *walk) {
    Metric metric = walk->request->metric;
    bool has_own_count = metric.kind == METRIC_WAITING || metric.kind == METRIC_WAITED ||
                         metric.kind == METRIC_LOST || metric.kind == CRITERION_LATENESS ||
                         metric.kind == CRITERION_TARDINESS;
    return has_own_count ? (int64_t)measure_over_period(&walk->sim, metric).weight : walk->sim.totals.left;
}

bool study_walk_explain(const StudyWalk *walk, Error *error) {
    const char *name;
    int backlog = longest_backlog(&walk->sim, &name);
    double days = walk->sim.now * SECOND / DAY;
    if (walk->state == WALK_CANCELLED)
        return FAIL(error, "the study was cancelled");
    if (walk->state == WALK_STUCK)
        return FAIL(error,
                    "the system is unstable: after %.1f days nobody can move, with %d waiting for %s; "
                    "look for full facilities that block each other",
                    days, backlog, name);
    if (walk->state == WALK_UNSTABLE)
        return FAIL(error,
                    "the system is unstable: after %.1f days %s are inside, and the %s who wait for %s keep "
                    "growing in number; give it more capacity or fewer arrivals",
                    days, text_count(walk->sim.inside).text, text_count(backlog).text, name);
    return FAIL(
        error,
        "no estimate within the bound on the work (%s events, %.0f days): the system may be unstable, "
        "with %s waiting for %s; shorten the warm-up or allow more events",
        text_count(study_walk_events(walk)).text, days, text_count(backlog).text, name);
}
