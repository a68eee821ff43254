/* Which job an event is about, and where on its route that puts it. */
#include <math.h>

#include "core/base/random.h"
#include "core/sim/dice.h"
#include "schemas/topics.h"
#include "sync/cell_update.h"

/* The first step from `from` on that is at this node; else the last one before; else NOWHERE. */
static int find_step(const CellParent *parent, int type, int from, int node) {
    for (int step = from; step < cell_route_length(parent, type); step++)
        if (cell_node_at(parent, type, step) == node)
            return step;
    for (int step = from - 1; step >= 0; step--)
        if (cell_node_at(parent, type, step) == node)
            return step;
    return NOWHERE;
}

/* The commonest type that goes from `before` to `node`, or else that passes `node` at all. */
static int guess_type(const CellParent *parent, int before, int node) {
    int best = 0;
    double best_score = -1;
    for (int type = 0; type < (int)parent->types.count; type++) {
        double score = parent->model->jobs[type].type.share, fit = 0;
        for (int step = 0; step < cell_route_length(parent, type); step++)
            if (cell_node_at(parent, type, step) == node)
                fit = MAX(fit, 2 + 2 * (cell_node_at(parent, type, step - 1) == before));
        if (score + fit > best_score) {
            best_score = score + fit;
            best = type;
        }
    }
    return best;
}

/* One of the types that have `node` at this step, drawn by share: if all jobs were taken for the commonest,
 * forecasts would jam its route. NOWHERE if there is none. */
static int draw_type(const CellParent *parent, const char *job, int step, int node) {
    int drawn = NOWHERE;
    double total = 0;
    Dice dice = random_at_text((uint64_t)parent->time, job);
    for (int type = 0; type < (int)parent->types.count; type++) {
        if (cell_node_at(parent, type, step) != node)
            continue;
        total += parent->model->jobs[type].type.share;
        if (dice_uniform(&dice) * total <= parent->model->jobs[type].type.share)
            drawn = type;
    }
    return drawn;
}

int cell_first_source(const CellParent *parent) {
    for (int node = 0; node < (int)parent->nodes.count; node++)
        if (parent->model->nodes[node].node.type == NODE_SOURCE)
            return node;
    return 0;
}

static bool is_loop(const CellParent *parent) {
    return parent->model->nodes[cell_first_source(parent)].node.most_inside > 0;
}

Job *cell_add_job(Update *update, int node, bool released) {
    CellParent *parent = update->parent;
    const CellEvent *event = update->event;
    if (parent->jobs.count >= MOST_JOBS) {
        cell_report(update, "too many jobs", event->job,
                    "the cell holds %d jobs already, so this one is not followed", MOST_JOBS);
        return NULL;
    }
    int named = event->type ? names_find(&parent->types, event->type) : NOWHERE;
    int type = named == NOWHERE && cell_is_unplanned(parent) ? draw_type(parent, event->job, 0, node) : named;
    type = type != NOWHERE ? type : guess_type(parent, NOWHERE, node);
    const Distribution *allowed = &parent->model->jobs[type].type.due;
    Instant due = event->due != NO_TIME || allowed->kind == DISTRIBUTION_NONE
                      ? event->due
                      : parent->time + llround(allowed->mean * SECOND);
    if (released && named == NOWHERE && parent->types.count > 1)
        cell_report(update, "unknown type", event->job,
                    "\"%.80s\" is no job type of the site file, so its route is guessed",
                    event->type ? event->type : "");
    if (named != NOWHERE)
        cell_lessons_add_type(&parent->lessons, parent->model, type);
    JobFacts is = {.entered = parent->time,
                   .since = parent->time,
                   .due = due,
                   .place = PLACE_OUTPUT,
                   .node = node,
                   .came_from = NOWHERE,
                   .type = type,
                   .cart = NOWHERE,
                   .doubts =
                       (released ? 0 : DOUBT_RELEASE | DOUBT_SINCE) | (named == NOWHERE ? DOUBT_TYPE : 0)};
    LIST_PUSH(parent->jobs, (Job){memory_copy_text(event->job), random_at_text(0, event->job), is});
    return &parent->jobs.items[parent->jobs.count - 1];
}

void cell_count_arrival(CellParent *parent, int source) {
    parent->entries++;
    parent->stations[source].arrivals++;
    parent->stations[source].last_arrival = parent->time;
}

/* With no releases, a job enters with its first operation, and a name that comes back to the head of its
 * route is a new job. Returns false for one that may have been inside when the feed began. */
static bool admit(Update *update, Job *job) {
    CellParent *parent = update->parent;
    bool is_start = update->event->event == CELL_STARTED || !cell_has_heard(parent, CELL_STARTED);
    bool is_at_head = is_start && cell_node_at(parent, job->is.type, 0) == update->node;
    const GoneJob *gone = cell_find_gone(parent, job->hash);
    bool is_of_known_type = !update->event->type || !(job->is.doubts & DOUBT_TYPE);
    if (gone && !(is_at_head && (is_loop(parent) || (gone->kept_to_route && is_of_known_type)))) {
        cell_report(update, "off route", job->name, "it was taken to have left, but has more work at %s",
                    parent->nodes.items[update->node]);
        job->is.doubts |= DOUBT_RETURNED | (is_at_head ? 0 : DOUBT_STRAYED);
        job->is.step = is_at_head ? 0 : cell_route_length(parent, job->is.type) - 1;
        return true;
    }
    if (!is_at_head && (!is_start || !parent->gone.count))
        return false;
    job->is.doubts &= ~DOUBT_RELEASE;
    cell_count_arrival(parent, cell_first_source(parent));
    return true;
}

static bool begins_next_lap(const Update *update, const JobFacts *is) {
    const CellParent *parent = update->parent;
    int reached = is->step - (is->place != PLACE_SERVED);
    return cell_is_unplanned(parent) && is_loop(parent) && update->event->event == CELL_STARTED &&
           reached > 0 && find_step(parent, is->type, reached, update->node) == 0;
}

Job *cell_find_or_adopt(Update *update) {
    CellParent *parent = update->parent;
    Job *job = cell_find_job(parent, update->event->job);
    if (job && begins_next_lap(update, &job->is)) {
        cell_report(update, "missing event", job->name,
                    "it begins another lap, so the last is taken to have ended");
        cell_depart(parent, job, false);
        job = NULL;
    }
    if (job || !(job = cell_add_job(update, update->node, false)))
        return job;
    job->is.place = PLACE_WALKING; /* nowhere yet, and so at odds with no event */
    if (cell_is_unplanned(parent) && admit(update, job))
        return job;
    cell_report(update, "unknown job", job->name,
                "it was not seen to be released, and is taken to be a %s that was inside",
                parent->types.items[job->is.type]);
    if (!cell_serves(parent, update->node) || cell_node_at(parent, job->is.type, 0) == update->node)
        cell_count_arrival(parent,
                           cell_serves(parent, update->node) ? cell_first_source(parent) : update->node);
    return job;
}

void cell_bring_to_step(Update *update, Job *job) {
    CellParent *parent = update->parent;
    JobFacts *is = &job->is;
    int step = find_step(parent, is->type, is->step, update->node);
    bool may_retype = step != is->step && is->doubts & DOUBT_TYPE;
    int drawn = may_retype && cell_is_unplanned(parent) ? draw_type(parent, job->name, is->step, update->node)
                                                        : NOWHERE;
    if (drawn != NOWHERE) {
        is->type = drawn;
        step = is->step;
    } else if (cell_is_unplanned(parent) && step != is->step &&
               (cell_node_at(parent, is->type, is->step - 1) == update->node ||
                is->came_from == update->node)) {
        /* More work at the station that it has just left. */
        step = cell_node_at(parent, is->type, is->step - 1) == update->node ? is->step - 1 : step;
    } else if (may_retype) {
        is->type = guess_type(
            parent, cell_serves(parent, is->node) && is->node != update->node ? is->node : is->came_from,
            update->node);
        is->step = MIN(is->step, cell_route_length(parent, is->type));
        step = find_step(parent, is->type, is->step, update->node);
    } else if (step != is->step && is->place != PLACE_WALKING && (step == NOWHERE || step < is->step)) {
        if (!(is->doubts & DOUBT_STRAYED))
            cell_report(update, "off route", job->name, "its route does not lead to %s now",
                        parent->nodes.items[update->node]);
        is->doubts |= cell_is_unplanned(parent) ? DOUBT_STRAYED : 0;
    }
    is->step = step == NOWHERE ? is->step : step;
}

void cell_arrive(Update *update, Job *job, Whereabouts place, bool seen) {
    cell_move_to(update->parent, &job->is, place, update->node, seen);
    if (cell_node_at(update->parent, job->is.type, job->is.step) != update->node)
        job->is.doubts |= DOUBT_ROUTE;
}

void cell_note_gap(Update *update, const Job *job, bool expected) {
    static const char *const awaited[] = {[PLACE_WAITING] = "started",
                                          [PLACE_SERVED] = "finished",
                                          [PLACE_OUTPUT] = "loaded",
                                          [PLACE_CARRIED] = "unloaded"};
    if (!expected && job->is.place != PLACE_WALKING)
        cell_report(update, "missing event", job->name, "%s came without the %s before it",
                    CELL_EVENT_NAMES[update->event->event], awaited[job->is.place]);
}

bool cell_pass_over_if(Update *update, const Job *job, bool is_behind) {
    if (!is_behind || job->is.place == PLACE_WALKING || update->parent->time - job->is.since > DISORDER)
        return false;
    cell_report(update, "out of order", job->name,
                "%s came after what follows it, or twice, and was passed over",
                CELL_EVENT_NAMES[update->event->event]);
    return true;
}

bool cell_is_past(const Update *update, const JobFacts *is) {
    return cell_node_at(update->parent, is->type, is->step - 1) == update->node &&
           cell_node_at(update->parent, is->type, is->step) != update->node;
}
