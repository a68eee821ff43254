/* Each event states where a job is, so the parent believes it and infers whatever must have happened unseen.
 * One lost event is thus mended by the job's next. Only an event that would move a job backwards, moments
 * after a later one, is taken to be out of order and passed over. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/base/random.h"
#include "core/base/text.h"
#include "core/sim/dice.h"
#include "schemas/topics.h"
#include "sync/cell_parent.h"

#define DISORDER (30 * SECOND)

typedef struct {
    CellParent *parent;
    const CellEvent *event;
    int node;
    const Emitter *out;
    Error *error;
    bool ok;
} Update;

PRINTF_LIKE(4, 5)
static void report(Update *update, const char *kind, const char *job, const char *format, ...) {
    Buffer message = {0};
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_add_printable(&message, text, strlen(text));
    Repair repair = {update->parent->site->name,
                     update->parent->time,
                     kind,
                     job,
                     update->event ? update->event->node : NULL,
                     buffer_text(&message)};
    update->ok = update->ok && emit(update->out, TOPIC_REPAIRS, &repair, update->error);
    buffer_free(&message);
}

static bool has_carts(const CellParent *parent) {
    return parent->model->layout->vehicles.count > 0;
}

static bool has_heard(const CellParent *parent, CellEventKind kind) {
    return parent->kinds_heard & 1 << kind;
}

/* A feed that tells only of operations is not tied to a plan: a job enters with its first one, its route is
 * just the usual one, and its operations may overlap. */
static bool is_unplanned(const CellParent *parent) {
    return !has_carts(parent) && !has_heard(parent, CELL_RELEASED);
}

static int route_length(const CellParent *parent, int type) {
    return (int)parent->model->jobs[type].type.route.count;
}

static int node_at(const CellParent *parent, int type, int step) {
    return step >= 0 && step < route_length(parent, type)
               ? parent->model->jobs[type].type.route.items[step].node
               : NOWHERE;
}

static bool serves(const CellParent *parent, int node) {
    return node != NOWHERE && model_serves(&parent->model->nodes[node]);
}

/* ---- Jobs ---- */

static Job *find_job(const CellParent *parent, const char *name) {
    uint64_t hash = random_at_text(0, name);
    for (Job *job = parent->jobs.items; job < parent->jobs.items + parent->jobs.count; job++)
        if (job->hash == hash && text_equal(job->name, name))
            return job;
    return NULL;
}

static void move_to(CellParent *parent, JobFacts *is, Whereabouts place, int node, bool seen) {
    double seconds = MAX(0, (double)(parent->time - is->since) / SECOND - is->stopped);
    if (is->place == PLACE_SERVED)
        is->worked += seconds;
    else if (is->place != PLACE_CARRIED)
        is->waited += seconds;
    if (node != is->node)
        is->came_from = is->node;
    is->open_elsewhere = MIN(is->open_elsewhere + is->open_here, MOST_OPEN_OPERATIONS);
    is->open_here = 0;
    is->place = place;
    is->node = node;
    is->since = parent->time;
    is->stopped = is->overtaken = 0;
    is->cart = NOWHERE;
    is->doubts = (is->doubts & ~(DOUBT_SINCE | DOUBT_ROUTE)) | (seen ? 0 : DOUBT_SINCE);
}

static void remember_finished(CellParent *parent, const JobFacts *is) {
    double stay = is->doubts & DOUBT_RELEASE ? NAN : (double)(parent->time - is->entered) / SECOND;
    double lateness =
        is->due == NO_TIME || is->doubts & DOUBT_RELEASE ? NAN : (double)(parent->time - is->due) / SECOND;
    FinishedJob finished;
    finished.criteria[CRITERION_TIME_IN_SYSTEM - FIRST_CRITERION] = stay;
    finished.criteria[CRITERION_WAITING - FIRST_CRITERION] = isnan(stay) ? NAN : is->waited;
    finished.criteria[CRITERION_PRODUCTIVITY - FIRST_CRITERION] = stay > 0 ? is->worked / stay : NAN;
    finished.criteria[CRITERION_UTILIZATION - FIRST_CRITERION] = NAN;
    finished.criteria[CRITERION_LATENESS - FIRST_CRITERION] = lateness;
    finished.criteria[CRITERION_TARDINESS - FIRST_CRITERION] = lateness < 0 ? 0 : lateness;
    if (parent->finished.count == FINISHED_KEPT)
        memmove(parent->finished.items, parent->finished.items + 1,
                --parent->finished.count * sizeof finished);
    LIST_PUSH(parent->finished, finished);
}

static void remember_gone(CellParent *parent, GoneJob job) {
    if (parent->gone.count == GONE_KEPT)
        memmove(parent->gone.items, parent->gone.items + 1, --parent->gone.count * sizeof job);
    LIST_PUSH(parent->gone, job);
}

static const GoneJob *find_gone(const CellParent *parent, uint64_t hash) {
    for (size_t i = parent->gone.count; i-- > 0;)
        if (parent->gone.items[i].hash == hash)
            return &parent->gone.items[i];
    return NULL;
}

/* Leaves a hole, which compact() closes, so that pointers to other jobs stay good. */
static void depart(CellParent *parent, Job *job, bool seen) {
    move_to(parent, &job->is, PLACE_NONE, job->is.node, true);
    if (seen)
        remember_finished(parent, &job->is);
    parent->exits += !(job->is.doubts & DOUBT_RETURNED);
    if (is_unplanned(parent))
        remember_gone(parent, (GoneJob){job->hash, seen && !(job->is.doubts & DOUBT_STRAYED)});
    job->hash = 0;
    for (size_t j = 0; j < parent->jobs.count; j++)
        parent->jobs.items[j].is.overtaken += parent->jobs.items[j].is.overtaken < 1 << 20;
}

static void compact(CellParent *parent) {
    size_t kept = 0;
    for (size_t j = 0; j < parent->jobs.count; j++) {
        if (parent->jobs.items[j].is.place == PLACE_NONE)
            free(parent->jobs.items[j].name);
        else
            parent->jobs.items[kept++] = parent->jobs.items[j];
    }
    parent->jobs.count = kept;
}

/* To the station of its present step, or out of the cell. */
static void deliver(CellParent *parent, Job *job, bool seen) {
    int next = node_at(parent, job->is.type, job->is.step);
    if (next == NOWHERE)
        depart(parent, job, seen);
    else
        move_to(parent, &job->is, PLACE_WAITING, next, seen);
}

static void leave_node(CellParent *parent, Job *job, int node, bool seen) {
    if (has_carts(parent)) {
        move_to(parent, &job->is, PLACE_OUTPUT, node, seen);
    } else {
        job->is.node = node;
        deliver(parent, job, seen);
    }
}

static void end_service(CellParent *parent, Job *job, bool seen) {
    job->is.step += !(job->is.doubts & DOUBT_ROUTE) && job->is.step < route_length(parent, job->is.type);
    leave_node(parent, job, job->is.node, seen);
}

/* The first step from `from` on that is at this node; else the last one before; else NOWHERE. */
static int find_step(const CellParent *parent, int type, int from, int node) {
    for (int step = from; step < route_length(parent, type); step++)
        if (node_at(parent, type, step) == node)
            return step;
    for (int step = from - 1; step >= 0; step--)
        if (node_at(parent, type, step) == node)
            return step;
    return NOWHERE;
}

/* The commonest type that goes from `before` to `node`, or else that passes `node` at all. */
static int guess_type(const CellParent *parent, int before, int node) {
    int best = 0;
    double best_score = -1;
    for (int type = 0; type < (int)parent->types.count; type++) {
        double score = parent->model->jobs[type].type.share, fit = 0;
        for (int step = 0; step < route_length(parent, type); step++)
            if (node_at(parent, type, step) == node)
                fit = MAX(fit, 2 + 2 * (node_at(parent, type, step - 1) == before));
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
        if (node_at(parent, type, step) != node)
            continue;
        total += parent->model->jobs[type].type.share;
        if (dice_uniform(&dice) * total <= parent->model->jobs[type].type.share)
            drawn = type;
    }
    return drawn;
}

static int first_source(const CellParent *parent) {
    for (int node = 0; node < (int)parent->nodes.count; node++)
        if (parent->model->nodes[node].node.type == NODE_SOURCE)
            return node;
    return 0;
}

static bool is_loop(const CellParent *parent) {
    return parent->model->nodes[first_source(parent)].node.most_inside > 0;
}

static Job *add_job(Update *update, int node, bool released) {
    CellParent *parent = update->parent;
    const CellEvent *event = update->event;
    if (parent->jobs.count >= MOST_JOBS) {
        report(update, "too many jobs", event->job,
               "the cell holds %d jobs already, so this one is not followed", MOST_JOBS);
        return NULL;
    }
    int named = event->type ? names_find(&parent->types, event->type) : NOWHERE;
    int type = named == NOWHERE && is_unplanned(parent) ? draw_type(parent, event->job, 0, node) : named;
    type = type != NOWHERE ? type : guess_type(parent, NOWHERE, node);
    const Distribution *allowed = &parent->model->jobs[type].type.due;
    Instant due = event->due != NO_TIME || allowed->kind == DISTRIBUTION_NONE
                      ? event->due
                      : parent->time + llround(allowed->mean * SECOND);
    if (released && named == NOWHERE && parent->types.count > 1)
        report(update, "unknown type", event->job,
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

static void count_arrival(CellParent *parent, int source) {
    parent->entries++;
    parent->stations[source].arrivals++;
    parent->stations[source].last_arrival = parent->time;
}

/* With no releases, a job enters with its first operation, and a name that comes back to the head of its
 * route is a new job. Returns false for one that may have been inside when the feed began. */
static bool admit(Update *update, Job *job) {
    CellParent *parent = update->parent;
    bool is_start = update->event->event == CELL_STARTED || !has_heard(parent, CELL_STARTED);
    bool is_at_head = is_start && node_at(parent, job->is.type, 0) == update->node;
    const GoneJob *gone = find_gone(parent, job->hash);
    bool is_of_known_type = !update->event->type || !(job->is.doubts & DOUBT_TYPE);
    if (gone && !(is_at_head && (is_loop(parent) || (gone->kept_to_route && is_of_known_type)))) {
        report(update, "off route", job->name, "it was taken to have left, but has more work at %s",
               parent->nodes.items[update->node]);
        job->is.doubts |= DOUBT_RETURNED | (is_at_head ? 0 : DOUBT_STRAYED);
        job->is.step = is_at_head ? 0 : route_length(parent, job->is.type) - 1;
        return true;
    }
    if (!is_at_head && (!is_start || !parent->gone.count))
        return false;
    job->is.doubts &= ~DOUBT_RELEASE;
    count_arrival(parent, first_source(parent));
    return true;
}

static bool begins_next_lap(const Update *update, const JobFacts *is) {
    const CellParent *parent = update->parent;
    int reached = is->step - (is->place != PLACE_SERVED);
    return is_unplanned(parent) && is_loop(parent) && update->event->event == CELL_STARTED && reached > 0 &&
           find_step(parent, is->type, reached, update->node) == 0;
}

static Job *find_or_adopt(Update *update) {
    CellParent *parent = update->parent;
    Job *job = find_job(parent, update->event->job);
    if (job && begins_next_lap(update, &job->is)) {
        report(update, "missing event", job->name,
               "it begins another lap, so the last is taken to have ended");
        depart(parent, job, false);
        job = NULL;
    }
    if (job || !(job = add_job(update, update->node, false)))
        return job;
    job->is.place = PLACE_WALKING; /* nowhere yet, and so at odds with no event */
    if (is_unplanned(parent) && admit(update, job))
        return job;
    report(update, "unknown job", job->name,
           "it was not seen to be released, and is taken to be a %s that was inside",
           parent->types.items[job->is.type]);
    if (!serves(parent, update->node) || node_at(parent, job->is.type, 0) == update->node)
        count_arrival(parent, serves(parent, update->node) ? first_source(parent) : update->node);
    return job;
}

/* Sets the job's step to the one at the event's station, which may mean another type or a step back. */
static void bring_to_step(Update *update, Job *job) {
    CellParent *parent = update->parent;
    JobFacts *is = &job->is;
    int step = find_step(parent, is->type, is->step, update->node);
    bool may_retype = step != is->step && is->doubts & DOUBT_TYPE;
    int drawn =
        may_retype && is_unplanned(parent) ? draw_type(parent, job->name, is->step, update->node) : NOWHERE;
    if (drawn != NOWHERE) {
        is->type = drawn;
        step = is->step;
    } else if (is_unplanned(parent) && step != is->step &&
               (node_at(parent, is->type, is->step - 1) == update->node || is->came_from == update->node)) {
        /* More work at the station that it has just left. */
        step = node_at(parent, is->type, is->step - 1) == update->node ? is->step - 1 : step;
    } else if (may_retype) {
        is->type = guess_type(parent,
                              serves(parent, is->node) && is->node != update->node ? is->node : is->came_from,
                              update->node);
        is->step = MIN(is->step, route_length(parent, is->type));
        step = find_step(parent, is->type, is->step, update->node);
    } else if (step != is->step && is->place != PLACE_WALKING && (step == NOWHERE || step < is->step)) {
        if (!(is->doubts & DOUBT_STRAYED))
            report(update, "off route", job->name, "its route does not lead to %s now",
                   parent->nodes.items[update->node]);
        is->doubts |= is_unplanned(parent) ? DOUBT_STRAYED : 0;
    }
    is->step = step == NOWHERE ? is->step : step;
}

static void arrive(Update *update, Job *job, Whereabouts place, bool seen) {
    move_to(update->parent, &job->is, place, update->node, seen);
    if (node_at(update->parent, job->is.type, job->is.step) != update->node)
        job->is.doubts |= DOUBT_ROUTE;
}

/* Says what was not seen, unless the job is where this event expects it. */
static void note_gap(Update *update, const Job *job, bool expected) {
    static const char *const awaited[] = {[PLACE_WAITING] = "started",
                                          [PLACE_SERVED] = "finished",
                                          [PLACE_OUTPUT] = "loaded",
                                          [PLACE_CARRIED] = "unloaded"};
    if (!expected && job->is.place != PLACE_WALKING)
        report(update, "missing event", job->name, "%s came without the %s before it",
               CELL_EVENT_NAMES[update->event->event], awaited[job->is.place]);
}

static bool pass_over_if(Update *update, const Job *job, bool is_behind) {
    if (!is_behind || job->is.place == PLACE_WALKING || update->parent->time - job->is.since > DISORDER)
        return false;
    report(update, "out of order", job->name, "%s came after what follows it, or twice, and was passed over",
           CELL_EVENT_NAMES[update->event->event]);
    return true;
}

/* Whether the job has just done the event's station, and does not return there next. */
static bool is_past(const Update *update, const JobFacts *is) {
    return node_at(update->parent, is->type, is->step - 1) == update->node &&
           node_at(update->parent, is->type, is->step) != update->node;
}

/* ---- Stations ---- */

static void bring_up(Update *update, bool seen) {
    CellParent *parent = update->parent;
    Station *station = &parent->stations[update->node];
    if (station->down_since == NO_TIME)
        return;
    if (!seen)
        report(update, "missing event", NULL, "%s works again without an up",
               parent->nodes.items[update->node]);
    for (Job *job = parent->jobs.items; job < parent->jobs.items + parent->jobs.count; job++) {
        if (job->is.place == PLACE_SERVED && job->is.node == update->node) {
            job->is.stopped += (double)(parent->time - MAX(station->down_since, job->is.since)) / SECOND;
            job->is.doubts |= seen ? 0 : DOUBT_SINCE;
        }
    }
    station->down_since = NO_TIME;
}

static int most_servers(const ModelNode *node) {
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
    if (!oldest || busy < most_servers(node))
        return;
    if (node->node.preempt) {
        move_to(parent, &oldest->is, PLACE_WAITING, update->node, false);
        return;
    }
    report(update, "missing event", oldest->name,
           "it is taken to have finished, since %.80s started in its place", newcomer->name);
    end_service(parent, oldest, false);
}

/* A short pause between two jobs at a busy station holds up its queue just as the work does. A job that found
 * the station idle shows no such pause, and is given the usual one, lest it seem to have been quick. */
static double changeover(const Update *update, const JobFacts *was, const JobFacts *is) {
    static const double KEPT = 0.98;
    const CellParent *parent = update->parent;
    Station *station = &parent->stations[update->node];
    if (was->place != PLACE_WAITING || is->doubts & DOUBT_ROUTE || station->last_freed == NO_TIME ||
        most_servers(&parent->model->nodes[update->node]) > 1)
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

static void apply_started(Update *update, Job *job) {
    CellParent *parent = update->parent;
    JobFacts *is = &job->is;
    bool here = is->node == update->node;
    JobFacts was = *is;
    bool is_repeated = here && is->place == PLACE_SERVED;
    if (is_unplanned(parent)
            ? joins_open_work(update, is)
            : pass_over_if(update, job, is_repeated || (is->doubts & DOUBT_SINCE && is_past(update, is))))
        return;
    note_gap(update, job,
             is_unplanned(parent) || (is->place == PLACE_WAITING && (here || is->doubts & DOUBT_TYPE)));
    bring_up(update, false);
    make_room(update, job);
    if (here && is->place == PLACE_WAITING) {
        parent->stations[update->node].waits += (double)(parent->time - is->since) / SECOND;
        parent->stations[update->node].started++;
    }
    is->step +=
        is->place == PLACE_SERVED && !(is->doubts & DOUBT_ROUTE) && is->step < route_length(parent, is->type);
    bring_to_step(update, job);
    arrive(update, job, PLACE_SERVED, true);
    if (is_unplanned(parent))
        is->stopped = -changeover(update, &was, is);
}

static void apply_finished(Update *update, Job *job) {
    CellParent *parent = update->parent;
    JobFacts *is = &job->is;
    bool in_service = is->node == update->node && is->place == PLACE_SERVED;
    parent->stations[update->node].last_freed = parent->time;
    if (ends_other_work(is, in_service))
        return;
    bool tells_no_starts = is_unplanned(parent) && !has_heard(parent, CELL_STARTED);
    if (!in_service && !tells_no_starts && is_past(update, is) && is->place != PLACE_WALKING) {
        report(update, "out of order", job->name,
               "finished came after what follows it, or twice, and was passed over");
        return;
    }
    note_gap(update, job, in_service || tells_no_starts);
    bring_up(update, false);
    if (!in_service) {
        bring_to_step(update, job);
        arrive(update, job, PLACE_SERVED, false);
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
    end_service(parent, job, true);
    is->doubts |= start_was_seen ? 0 : DOUBT_SINCE;
}

/* ---- Carts ---- */

static int find_cart(Update *update) {
    CellParent *parent = update->parent;
    const char *name = update->event->vehicle ? update->event->vehicle : "cart";
    int cart = names_find(&parent->cart_names, name);
    if (cart == NOWHERE && parent->carts.count < MOST_CARTS) {
        cart = names_add(&parent->cart_names, name);
        LIST_PUSH(parent->carts, (CellCart){NOWHERE, NOWHERE});
    }
    return cart;
}

static void move_cart(CellParent *parent, int cart, int stop) {
    if (cart == NOWHERE || stop == NOWHERE)
        return;
    CellCart *own = &parent->carts.items[cart];
    *own = (CellCart){stop, own->stop == stop ? own->came_from : own->stop, parent->time};
}

static void apply_loaded(Update *update, Job *job) {
    CellParent *parent = update->parent;
    JobFacts *is = &job->is;
    bool ready = is->place == PLACE_OUTPUT && is->node == update->node;
    bool has_left = is->place == PLACE_CARRIED ? is->node == update->node
                                               : is->place != PLACE_OUTPUT && is->node != update->node &&
                                                     is->came_from == update->node;
    if (pass_over_if(update, job, has_left))
        return;
    note_gap(update, job, ready);
    if (!ready && serves(parent, update->node)) {
        bring_to_step(update, job);
        is->step += node_at(parent, is->type, is->step) == update->node;
    }
    int cart = find_cart(update);
    for (Job *other = parent->jobs.items;
         update->event->vehicle && other < parent->jobs.items + parent->jobs.count; other++) {
        if (other != job && other->is.place == PLACE_CARRIED && other->is.cart == cart) {
            report(update, "missing event", other->name,
                   "it is taken to have been unloaded, since its cart has loaded %.80s", job->name);
            deliver(parent, other, false);
        }
    }
    move_to(parent, is, PLACE_CARRIED, update->node, true);
    is->cart = cart;
    move_cart(parent, cart, parent->model->nodes[update->node].node.stop);
}

static void apply_unloaded(Update *update, Job *job) {
    CellParent *parent = update->parent;
    JobFacts *is = &job->is;
    if (pass_over_if(update, job, is->node == update->node && is->place <= PLACE_SERVED))
        return;
    note_gap(update, job, is->place == PLACE_CARRIED);
    move_cart(parent, find_cart(update), parent->model->nodes[update->node].node.stop);
    if (!serves(parent, update->node)) {
        depart(parent, job, true);
        return;
    }
    is->step += is->place == PLACE_SERVED && is->step < route_length(parent, is->type);
    bring_to_step(update, job);
    arrive(update, job, PLACE_WAITING, true);
}

static void apply_moved(Update *update) {
    CellParent *parent = update->parent;
    int stop = update->event->node ? names_find(&parent->stops, update->event->node) : NOWHERE;
    if (stop == NOWHERE && update->node != NOWHERE && has_carts(parent))
        stop = parent->model->nodes[update->node].node.stop;
    if (stop == NOWHERE)
        report(update, "unknown node", NULL, "moved names no stop of the track, and was passed over");
    else
        move_cart(parent, find_cart(update), stop);
}

/* ---- Any event ---- */

static void apply_released(Update *update) {
    CellParent *parent = update->parent;
    const CellEvent *event = update->event;
    Job *job = find_job(parent, event->job);
    if (job && parent->time - job->is.entered <= DISORDER &&
        (job->is.doubts & DOUBT_RELEASE || !job->is.step)) {
        report(update, "out of order", job->name, "released came after what follows it, or twice");
        job->is.due = event->due == NO_TIME ? job->is.due : event->due;
        job->is.doubts &= ~DOUBT_RELEASE;
        return;
    }
    if (job) {
        report(update, "missing event", job->name,
               "its name is released again, so the earlier job is taken to have departed");
        depart(parent, job, false);
    }
    int source = update->node != NOWHERE && parent->model->nodes[update->node].node.type == NODE_SOURCE
                     ? update->node
                     : first_source(parent);
    if ((job = add_job(update, source, true))) {
        count_arrival(parent, source);
        leave_node(parent, job, source, true);
    }
}

/* A job that reaches a sink, or ends its route where there are no carts, has departed already. */
static void apply_departed(Update *update) {
    Job *job = find_job(update->parent, update->event->job);
    if (!job)
        return;
    note_gap(update, job, false);
    depart(update->parent, job, true);
}

static void apply_to_job(Update *update) {
    CellEventKind kind = update->event->event;
    bool at_sink = kind == CELL_UNLOADED && !serves(update->parent, update->node);
    Job *job = at_sink ? find_job(update->parent, update->event->job) : find_or_adopt(update);
    if (job)
        (kind == CELL_STARTED    ? apply_started
         : kind == CELL_FINISHED ? apply_finished
         : kind == CELL_LOADED   ? apply_loaded
                                 : apply_unloaded)(update, job);
}

static void apply(Update *update) {
    CellParent *parent = update->parent;
    const CellEvent *event = update->event;
    CellEventKind kind = event->event;
    bool by_cart = kind == CELL_LOADED || kind == CELL_UNLOADED;
    parent->kinds_heard |= 1 << kind;
    if (kind == CELL_RULE || ((by_cart || kind == CELL_MOVED) && !has_carts(parent)))
        return;
    if (kind == CELL_MOVED)
        apply_moved(update);
    else if (!event->job && kind != CELL_DOWN && kind != CELL_UP)
        report(update, "no job", NULL, "%s names no job, and was passed over", CELL_EVENT_NAMES[kind]);
    else if (kind == CELL_RELEASED)
        apply_released(update);
    else if (kind == CELL_DEPARTED)
        apply_departed(update);
    else if (by_cart ? update->node == NOWHERE : !serves(parent, update->node))
        report(update, "unknown node", event->job,
               "%s names no station of the site file, and was passed over", CELL_EVENT_NAMES[kind]);
    else if (kind == CELL_UP)
        bring_up(update, true);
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
        report(&update, "unknown rule", NULL,
               "\"%.80s\" is no rule of the site file, so forecasts keep to the last",
               event->rule ? event->rule : "");
    else if (rule != parent->rule)
        cell_parent_set_rule(parent, rule);
    apply(&update);
    compact(parent);
    return update.ok;
}

/* With no word of departures, a job that ends short of its usual route just falls silent. */
static bool has_fallen_silent(const CellParent *parent, const JobFacts *is) {
    if (!is_unplanned(parent) || is->place != PLACE_WAITING)
        return false;
    int at = MIN(is->step, route_length(parent, is->type) - 1);
    const RouteStep *step = &parent->model->steps[parent->model->jobs[is->type].first_step + at].step;
    double quiet = (double)parent->site->input.longest_quiet / SECOND;
    if ((double)(parent->time - is->since) / SECOND <= 3 * (step->travel.mean + step->time.mean) + quiet)
        return false;
    /* In a long queue it would be silent too, but its station would be busy, or down. */
    const Station *station = &parent->stations[is->node];
    double offered = most_servers(&parent->model->nodes[is->node]) * (double)parent->site->interval / SECOND;
    return is->overtaken && station->down_since == NO_TIME && station->busy_seconds < offered / 2;
}

/* A rule may keep a job waiting for long, but hardly while this many others pass through. */
bool cell_parent_sweep(CellParent *parent, const Emitter *out, Error *error) {
    Update update = {parent, NULL, NOWHERE, out, error, true};
    int most = 200 + 20 * (int)parent->jobs.count;
    for (Job *job = parent->jobs.items; job < parent->jobs.items + parent->jobs.count; job++) {
        if (job->is.overtaken > most || has_fallen_silent(parent, &job->is)) {
            report(&update, "lost job", job->name,
                   "%d jobs have left since it was last heard of, so it is taken to be gone",
                   job->is.overtaken);
            if (is_unplanned(parent))
                depart(parent, job, false);
            job->is.place = PLACE_NONE;
        }
    }
    compact(parent);
    return update.ok;
}
