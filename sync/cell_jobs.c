/* The jobs that a cell's parent follows: finding them, moving them, and letting them go. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/base/random.h"
#include "core/base/text.h"
#include "sync/cell_update.h"

void cell_report(Update *update, const char *kind, const char *job, const char *format, ...) {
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

bool cell_has_carts(const CellParent *parent) {
    return parent->model->layout->vehicles.count > 0;
}

bool cell_has_heard(const CellParent *parent, CellEventKind kind) {
    return parent->kinds_heard & 1 << kind;
}

bool cell_is_unplanned(const CellParent *parent) {
    return !cell_has_carts(parent) && !cell_has_heard(parent, CELL_RELEASED);
}

int cell_route_length(const CellParent *parent, int type) {
    return (int)parent->model->jobs[type].type.route.count;
}

int cell_node_at(const CellParent *parent, int type, int step) {
    return step >= 0 && step < cell_route_length(parent, type)
               ? parent->model->jobs[type].type.route.items[step].node
               : NOWHERE;
}

bool cell_serves(const CellParent *parent, int node) {
    return node != NOWHERE && model_serves(&parent->model->nodes[node]);
}

Job *cell_find_job(const CellParent *parent, const char *name) {
    uint64_t hash = random_at_text(0, name);
    for (Job *job = parent->jobs.items; job < parent->jobs.items + parent->jobs.count; job++)
        if (job->hash == hash && text_equal(job->name, name))
            return job;
    return NULL;
}

void cell_move_to(CellParent *parent, JobFacts *is, Whereabouts place, int node, bool seen) {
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

const GoneJob *cell_find_gone(const CellParent *parent, uint64_t hash) {
    for (size_t i = parent->gone.count; i-- > 0;)
        if (parent->gone.items[i].hash == hash)
            return &parent->gone.items[i];
    return NULL;
}

void cell_depart(CellParent *parent, Job *job, bool seen) {
    cell_move_to(parent, &job->is, PLACE_NONE, job->is.node, true);
    if (seen)
        remember_finished(parent, &job->is);
    parent->exits += !(job->is.doubts & DOUBT_RETURNED);
    if (cell_is_unplanned(parent))
        remember_gone(parent, (GoneJob){job->hash, seen && !(job->is.doubts & DOUBT_STRAYED)});
    job->hash = 0;
    for (size_t j = 0; j < parent->jobs.count; j++)
        parent->jobs.items[j].is.overtaken += parent->jobs.items[j].is.overtaken < 1 << 20;
}

void cell_compact(CellParent *parent) {
    size_t kept = 0;
    for (size_t j = 0; j < parent->jobs.count; j++) {
        if (parent->jobs.items[j].is.place == PLACE_NONE)
            free(parent->jobs.items[j].name);
        else
            parent->jobs.items[kept++] = parent->jobs.items[j];
    }
    parent->jobs.count = kept;
}

void cell_deliver(CellParent *parent, Job *job, bool seen) {
    int next = cell_node_at(parent, job->is.type, job->is.step);
    if (next == NOWHERE)
        cell_depart(parent, job, seen);
    else
        cell_move_to(parent, &job->is, PLACE_WAITING, next, seen);
}

void cell_leave_node(CellParent *parent, Job *job, int node, bool seen) {
    if (cell_has_carts(parent)) {
        cell_move_to(parent, &job->is, PLACE_OUTPUT, node, seen);
    } else {
        job->is.node = node;
        cell_deliver(parent, job, seen);
    }
}

void cell_end_service(CellParent *parent, Job *job, bool seen) {
    job->is.step += !(job->is.doubts & DOUBT_ROUTE) && job->is.step < cell_route_length(parent, job->is.type);
    cell_leave_node(parent, job, job->is.node, seen);
}
