/* Each event states where a job is, so the parent believes it and infers whatever must have happened unseen.
 * One lost event is thus mended by the job's next. Only an event that would move a job backwards, moments
 * after a later one, is taken to be out of order and passed over. */
#include "schemas/topics.h"
#include "sync/cell_update.h"

static void apply_released(Update *update) {
    CellParent *parent = update->parent;
    const CellEvent *event = update->event;
    Job *job = cell_find_job(parent, event->job);
    if (job && parent->time - job->is.entered <= DISORDER &&
        (job->is.doubts & DOUBT_RELEASE || !job->is.step)) {
        cell_report(update, "out of order", job->name, "released came after what follows it, or twice");
        job->is.due = event->due == NO_TIME ? job->is.due : event->due;
        job->is.doubts &= ~DOUBT_RELEASE;
        return;
    }
    if (job) {
        cell_report(update, "missing event", job->name,
                    "its name is released again, so the earlier job is taken to have departed");
        cell_depart(parent, job, false);
    }
    int source = update->node != NOWHERE && parent->model->nodes[update->node].node.type == NODE_SOURCE
                     ? update->node
                     : cell_first_source(parent);
    if ((job = cell_add_job(update, source, true))) {
        cell_count_arrival(parent, source);
        cell_leave_node(parent, job, source, true);
    }
}

/* A job that reaches a sink, or ends its route where there are no carts, has departed already. */
static void apply_departed(Update *update) {
    Job *job = cell_find_job(update->parent, update->event->job);
    if (!job)
        return;
    cell_note_gap(update, job, false);
    cell_depart(update->parent, job, true);
}

static void apply_to_job(Update *update) {
    CellEventKind kind = update->event->event;
    bool at_sink = kind == CELL_UNLOADED && !cell_serves(update->parent, update->node);
    Job *job = at_sink ? cell_find_job(update->parent, update->event->job) : cell_find_or_adopt(update);
    if (job)
        (kind == CELL_STARTED    ? cell_apply_started
         : kind == CELL_FINISHED ? cell_apply_finished
         : kind == CELL_LOADED   ? cell_apply_loaded
                                 : cell_apply_unloaded)(update, job);
}

static void apply(Update *update) {
    CellParent *parent = update->parent;
    const CellEvent *event = update->event;
    CellEventKind kind = event->event;
    bool by_cart = kind == CELL_LOADED || kind == CELL_UNLOADED;
    parent->kinds_heard |= 1 << kind;
    if (kind == CELL_RULE || ((by_cart || kind == CELL_MOVED) && !cell_has_carts(parent)))
        return;
    if (kind == CELL_MOVED)
        cell_apply_moved(update);
    else if (!event->job && kind != CELL_DOWN && kind != CELL_UP)
        cell_report(update, "no job", NULL, "%s names no job, and was passed over", CELL_EVENT_NAMES[kind]);
    else if (kind == CELL_RELEASED)
        apply_released(update);
    else if (kind == CELL_DEPARTED)
        apply_departed(update);
    else if (by_cart ? update->node == NOWHERE : !cell_serves(parent, update->node))
        cell_report(update, "unknown node", event->job,
                    "%s names no station of the site file, and was passed over", CELL_EVENT_NAMES[kind]);
    else if (kind == CELL_UP)
        cell_bring_up(update, true);
    else if (kind != CELL_DOWN)
        apply_to_job(update);
    else if (parent->stations[update->node].down_since == NO_TIME)
        parent->stations[update->node].down_since = parent->time;
}

bool cell_parent_apply(CellParent *parent, const CellEvent *event, const Emitter *out, Error *error) {
    Update update = {parent, event, event->node ? names_find(&parent->nodes, event->node) : NOWHERE,
                     out,    error, true};
    cell_parent_pass_time(parent, event->time);
    int rule = event->event == CELL_RULE ? site_find_rule(parent->site, event->rule) : parent->rule;
    if (rule == NOWHERE)
        cell_report(&update, "unknown rule", NULL,
                    "\"%.80s\" is no rule of the site file, so forecasts keep to the last",
                    event->rule ? event->rule : "");
    else if (rule != parent->rule)
        cell_parent_set_rule(parent, rule);
    apply(&update);
    cell_compact(parent);
    return update.ok;
}

/* With no word of departures, a job that ends short of its usual route just falls silent. */
static bool has_fallen_silent(const CellParent *parent, const JobFacts *is) {
    if (!cell_is_unplanned(parent) || is->place != PLACE_WAITING)
        return false;
    int at = MIN(is->step, cell_route_length(parent, is->type) - 1);
    const RouteStep *step = &parent->model->steps[parent->model->jobs[is->type].first_step + at].step;
    double quiet = (double)parent->site->input.longest_quiet / SECOND;
    if ((double)(parent->time - is->since) / SECOND <= 3 * (step->travel.mean + step->time.mean) + quiet)
        return false;
    /* In a long queue it would be silent too, but its station would be busy, or down. */
    const Station *station = &parent->stations[is->node];
    double offered =
        cell_most_servers(&parent->model->nodes[is->node]) * (double)parent->site->interval / SECOND;
    return is->overtaken && station->down_since == NO_TIME && station->busy_seconds < offered / 2;
}

/* A rule may keep a job waiting for long, but hardly while this many others pass through. */
bool cell_parent_sweep(CellParent *parent, const Emitter *out, Error *error) {
    Update update = {parent, NULL, NOWHERE, out, error, true};
    int most = 200 + 20 * (int)parent->jobs.count;
    for (Job *job = parent->jobs.items; job < parent->jobs.items + parent->jobs.count; job++) {
        if (job->is.overtaken > most || has_fallen_silent(parent, &job->is)) {
            cell_report(&update, "lost job", job->name,
                        "%d jobs have left since it was last heard of, so it is taken to be gone",
                        job->is.overtaken);
            if (cell_is_unplanned(parent))
                cell_depart(parent, job, false);
            job->is.place = PLACE_NONE;
        }
    }
    cell_compact(parent);
    return update.ok;
}
