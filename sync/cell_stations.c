/* Events at stations: started, finished and up. */
#include <math.h>

#include "sync/cell_update.h"

void cell_bring_up(Update *update, bool seen) {
    CellParent *parent = update->parent;
    Station *station = &parent->stations[update->node];
    if (station->down_since == NO_TIME)
        return;
    if (!seen)
        cell_report(update, "missing event", NULL, "%s works again without an up",
                    parent->nodes.items[update->node]);
    for (Job *job = parent->jobs.items; job < parent->jobs.items + parent->jobs.count; job++) {
        if (job->is.place == PLACE_SERVED && job->is.node == update->node) {
            job->is.stopped += (double)(parent->time - MAX(station->down_since, job->is.since)) / SECOND;
            job->is.doubts |= seen ? 0 : DOUBT_SINCE;
        }
    }
    station->down_since = NO_TIME;
}

int cell_most_servers(const ModelNode *node) {
    int most = node->is_signalled ? INT32_MAX : node->node.servers;
    for (size_t i = 0; i < node->node.schedule.count; i++)
        most = MAX(most, (int)node->node.schedule.items[i].value);
    return most;
}

static void make_room(Update *update, const Job *newcomer) {
    CellParent *parent = update->parent;
    Job *oldest = NULL;
    int busy = 0;
    for (Job *job = parent->jobs.items; job < parent->jobs.items + parent->jobs.count; job++) {
        if (job != newcomer && job->is.place == PLACE_SERVED && job->is.node == update->node) {
            busy++;
            oldest = oldest && oldest->is.since <= job->is.since ? oldest : job;
        }
    }
    const ModelNode *node = &parent->model->nodes[update->node];
    if (!oldest || busy < cell_most_servers(node))
        return;
    if (node->node.preempt) {
        cell_move_to(parent, &oldest->is, PLACE_WAITING, update->node, false);
        return;
    }
    cell_report(update, "missing event", oldest->name,
                "it is taken to have finished, since %.80s started in its place", newcomer->name);
    cell_end_service(parent, oldest, false);
}

/* A short pause between two jobs at a busy station holds up its queue just as the work does. A job that found
 * the station idle shows no such pause, and is given the usual one, lest it seem to have been quick. */
static double changeover(const Update *update, const JobFacts *was, const JobFacts *is) {
    static const double KEPT = 0.98;
    const CellParent *parent = update->parent;
    Station *station = &parent->stations[update->node];
    if (was->place != PLACE_WAITING || is->doubts & DOUBT_ROUTE || station->last_freed == NO_TIME ||
        cell_most_servers(&parent->model->nodes[update->node]) > 1)
        return 0;
    const RouteStep *step = &parent->model->steps[parent->model->jobs[is->type].first_step + is->step].step;
    double pause = (double)(parent->time - station->last_freed) / SECOND;
    bool is_seen = (double)(station->last_freed - was->since) / SECOND > step->travel.mean &&
                   pause <= step->time.mean / 2;
    station->pause_sum = station->pause_sum * KEPT + (is_seen ? pause : 0);
    station->pause_count = station->pause_count * KEPT + 1;
    return is_seen ? pause : station->pause_sum / station->pause_count;
}

/* Whether the start is that of a second report on work that is under way. Otherwise notes any overlap. */
static bool joins_open_work(Update *update, JobFacts *is) {
    if (is->place != PLACE_SERVED)
        return false;
    is->open_here = MIN(is->open_here + 1, MOST_OPEN_OPERATIONS);
    is->doubts |= DOUBT_SINCE;
    return is->node == update->node;
}

/* Whether the finish is that of an operation that another one overlaps. */
static bool ends_other_work(JobFacts *is, bool in_service) {
    int32_t *open = in_service ? &is->open_here : &is->open_elsewhere;
    if (!*open)
        return false;
    --*open;
    return true;
}

void cell_apply_started(Update *update, Job *job) {
    CellParent *parent = update->parent;
    JobFacts *is = &job->is;
    bool here = is->node == update->node;
    JobFacts was = *is;
    bool is_repeated = here && is->place == PLACE_SERVED;
    if (cell_is_unplanned(parent)
            ? joins_open_work(update, is)
            : cell_pass_over_if(update, job,
                                is_repeated || (is->doubts & DOUBT_SINCE && cell_is_past(update, is))))
        return;
    cell_note_gap(update, job,
                  cell_is_unplanned(parent) ||
                      (is->place == PLACE_WAITING && (here || is->doubts & DOUBT_TYPE)));
    cell_bring_up(update, false);
    make_room(update, job);
    if (here && is->place == PLACE_WAITING) {
        parent->stations[update->node].waits += (double)(parent->time - is->since) / SECOND;
        parent->stations[update->node].started++;
    }
    is->step += is->place == PLACE_SERVED && !(is->doubts & DOUBT_ROUTE) &&
                is->step < cell_route_length(parent, is->type);
    cell_bring_to_step(update, job);
    cell_arrive(update, job, PLACE_SERVED, true);
    if (cell_is_unplanned(parent))
        is->stopped = -changeover(update, &was, is);
}

void cell_apply_finished(Update *update, Job *job) {
    CellParent *parent = update->parent;
    JobFacts *is = &job->is;
    bool in_service = is->node == update->node && is->place == PLACE_SERVED;
    parent->stations[update->node].last_freed = parent->time;
    if (ends_other_work(is, in_service))
        return;
    bool tells_no_starts = cell_is_unplanned(parent) && !cell_has_heard(parent, CELL_STARTED);
    if (!in_service && !tells_no_starts && cell_is_past(update, is) && is->place != PLACE_WALKING) {
        cell_report(update, "out of order", job->name,
                    "finished came after what follows it, or twice, and was passed over");
        return;
    }
    cell_note_gap(update, job, in_service || tells_no_starts);
    cell_bring_up(update, false);
    if (!in_service) {
        cell_bring_to_step(update, job);
        cell_arrive(update, job, PLACE_SERVED, false);
    } else if (!(is->doubts & (DOUBT_SINCE | DOUBT_ROUTE))) {
        double seconds = MAX(0, (double)(parent->time - is->since) / SECOND - is->stopped);
        Check check = cell_lessons_add_time(
            &parent->lessons, parent->model,
            (size_t)parent->model->jobs[is->type].first_step + (size_t)is->step, seconds);
        check.metric = parent->time_metrics.items[update->node];
        check.time = parent->time;
        if (!isnan(check.score))
            LIST_PUSH(parent->checks, check);
    }
    bool start_was_seen = in_service;
    cell_end_service(parent, job, true);
    is->doubts |= start_was_seen ? 0 : DOUBT_SINCE;
}
