#include "sync/cell_parent.h"

#include <math.h>
#include <stdio.h>

#include "core/base/random.h"

static double seconds_between(Instant from, Instant to) {
    return from == NO_TIME ? NAN : (double)MAX(0, to - from) / SECOND;
}

CellParent *cell_parent_create(const Site *site) {
    const SiteLayout *layout = &site->layout;
    CellParent *parent = memory_new(1, sizeof *parent);
    *parent = (CellParent){
        .site = site, .time = NO_TIME, .stations = memory_new(layout->nodes.count, sizeof(Station))};
    cell_parent_set_rule(parent, 0);
    cell_lessons_init(&parent->lessons, parent->model);
    for (size_t n = 0; n < layout->nodes.count; n++) {
        names_add(&parent->nodes, layout->nodes.items[n].name);
        char metric[2 * SITE_LONGEST_NAME + 8];
        snprintf(metric, sizeof metric, "%s.time", layout->nodes.items[n].name);
        names_add(&parent->time_metrics, metric);
        parent->stations[n] =
            (Station){.down_since = NO_TIME, .last_arrival = NO_TIME, .last_freed = NO_TIME};
    }
    for (size_t s = 0; s < layout->vehicles.stops.count; s++)
        names_add(&parent->stops, layout->vehicles.stops.items[s].name);
    for (size_t j = 0; j < layout->jobs.count; j++)
        names_add(&parent->types, layout->jobs.items[j].name);
    return parent;
}

void cell_parent_free(CellParent *parent) {
    for (size_t j = 0; j < parent->jobs.count; j++)
        free(parent->jobs.items[j].name);
    Names *names[] = {&parent->cart_names, &parent->nodes, &parent->stops, &parent->types,
                      &parent->time_metrics};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        names_free(names[i]);
    cell_lessons_free(&parent->lessons);
    model_free(parent->model);
    free(parent->jobs.items);
    free(parent->carts.items);
    free(parent->finished.items);
    free(parent->gone.items);
    free(parent->checks.items);
    free(parent->stations);
    free(parent);
}

void cell_parent_set_rule(CellParent *parent, int rule) {
    model_free(parent->model);
    parent->model = model_create(parent->site->rules.items[rule].site);
    parent->rule = rule;
}

void cell_parent_pass_time(CellParent *parent, Instant time) {
    double seconds = seconds_between(parent->time, time);
    for (const Job *job = parent->jobs.items; seconds > 0 && job < parent->jobs.items + parent->jobs.count;
         job++)
        if (job->is.place == PLACE_SERVED)
            parent->stations[job->is.node].busy_seconds += seconds;
    parent->time = MAX(parent->time, time);
}

/* ---- Saving ---- */

static bool is_time(Instant time) {
    return time == NO_TIME || (time >= EARLIEST_TIME && time <= 2 * LATEST_TIME);
}

static bool is_among(int32_t index, const Names *names, bool may_be_nowhere) {
    return (may_be_nowhere && index == NOWHERE) || (index >= 0 && (size_t)index < names->count);
}

static bool job_is_sound(const CellParent *parent, const Job *job) {
    const JobFacts *is = &job->is;
    return job->name && is_time(is->entered) && is->entered != NO_TIME && is_time(is->since) &&
           is->since != NO_TIME && is_time(is->due) && is_among(is->node, &parent->nodes, false) &&
           is_among(is->came_from, &parent->nodes, true) && is_among(is->type, &parent->types, false) &&
           is_among(is->cart, &parent->cart_names, true) && is->step >= 0 &&
           (size_t)is->step <= parent->site->layout.jobs.items[is->type].route.count && is->overtaken >= 0 &&
           is->overtaken < 1 << 30 && is->open_here >= 0 && is->open_here <= MOST_OPEN_OPERATIONS &&
           is->open_elsewhere >= 0 && is->open_elsewhere <= MOST_OPEN_OPERATIONS;
}

static void archive_contents(CellParent *parent, Archive *archive) {
    names_archive(&parent->cart_names, archive);
    ARCHIVE_LIST(archive, parent->carts);
    bool sound = parent->carts.count == parent->cart_names.count;
    for (size_t c = 0; c < parent->carts.count; c++)
        sound = sound && is_among(parent->carts.items[c].stop, &parent->stops, true) &&
                is_among(parent->carts.items[c].came_from, &parent->stops, true);
    for (size_t j = 0, count = archive_count(archive, parent->jobs.count, sizeof(JobFacts)); j < count; j++) {
        if (archive->restoring)
            LIST_PUSH(parent->jobs, (Job){0});
        Job *job = &parent->jobs.items[j];
        archive_text(archive, &job->name);
        ARCHIVE(archive, job->is);
        sound = sound && job_is_sound(parent, job);
        job->hash = job->name ? random_at_text(0, job->name) : 0;
    }
    ARCHIVE_ARRAY(archive, parent->stations, parent->nodes.count);
    for (size_t n = 0; n < parent->nodes.count; n++)
        sound = sound && is_time(parent->stations[n].down_since) &&
                is_time(parent->stations[n].last_arrival) && is_time(parent->stations[n].last_freed) &&
                parent->stations[n].pause_sum >= 0 && parent->stations[n].pause_sum < 1e12 &&
                parent->stations[n].pause_count >= 0;
    ARCHIVE(archive, parent->kinds_heard);
    ARCHIVE_LIST(archive, parent->gone);
    ARCHIVE_LIST(archive, parent->finished);
    cell_lessons_archive(&parent->lessons, archive);
    archive_require(archive,
                    sound && parent->finished.count <= FINISHED_KEPT && parent->gone.count <= GONE_KEPT,
                    "it is damaged");
}

void cell_parent_archive(CellParent *parent, Archive *archive) {
    archive_version(archive, 1);
    char *rule = memory_copy_text(parent->site->rules.items[parent->rule].name);
    uint64_t print = cell_fingerprint(parent->site);
    archive_text(archive, &rule);
    ARCHIVE(archive, parent->time);
    ARCHIVE(archive, print);
    archive_require(archive, is_time(parent->time), "it is damaged");
    if (archive->restoring)
        cell_parent_set_rule(parent, MAX(0, site_find_rule(parent->site, rule)));
    free(rule);
    if (print == cell_fingerprint(parent->site))
        archive_contents(parent, archive);
    else
        archive->rest.size = 0;
}

/* ---- Describing ---- */

static Placed describe_job(const CellParent *parent, const JobFacts *is, const int *busy) {
    const ModelJob *type = &parent->model->jobs[is->type];
    Instant down_since = parent->stations[is->node].down_since;
    Instant until = is->place == PLACE_SERVED && down_since != NO_TIME ? down_since : parent->time;
    Placed placed = {.age = seconds_between(is->entered, parent->time),
                     .elapsed = MAX(0, seconds_between(is->since, until) - is->stopped),
                     .waited = is->waited,
                     .worked = is->worked,
                     .due = is->due == NO_TIME ? NAN : (double)(is->due - parent->time) / SECOND,
                     .place = is->place,
                     .node = is->node,
                     .path = NOWHERE,
                     .type = is->type,
                     .step = is->step,
                     .priority = type->type.priority,
                     .cart = is->cart,
                     .came_from = is->came_from};
    if (is->doubts & DOUBT_ROUTE || ((size_t)is->step == type->type.route.count && is->place <= PLACE_SERVED))
        placed.step = MAX(0, is->step - 1); /* so that it goes on with its own route afterwards */
    /* No event tells when a job that travels without a cart has arrived. If its time is erratic, a job that
     * is not served though it could be is still on its way. */
    const ModelStep *step = &parent->model->steps[type->first_step + placed.step];
    if (is->place == PLACE_WAITING && !parent->model->layout->vehicles.count &&
        (placed.elapsed < step->step.travel.mean ||
         (step->step.travel.kind == DISTRIBUTION_EXPONENTIAL &&
          busy[is->node] < parent->model->nodes[is->node].node.servers)))
        placed.place = PLACE_WALKING;
    return placed;
}

/* Nor does one tell that a job is blocked: it is so if its next station has no room. */
static void mark_blocked(const CellParent *parent, PlacedList *jobs) {
    int *present = memory_new(parent->nodes.count, sizeof *present);
    for (int pass = 0; pass < 2; pass++) {
        for (Placed *job = jobs->items; job < jobs->items + jobs->count; job++) {
            int limit = parent->model->nodes[job->node].limit, came_from = job->came_from;
            if ((job->place == PLACE_SERVED) != (pass == 0) || job->place > PLACE_SERVED)
                continue;
            if (++present[job->node] > limit && limit && pass == 1 && came_from != NOWHERE) {
                job->place = PLACE_BLOCKED;
                job->node = came_from;
            }
        }
    }
    free(present);
}

static int longest_there_first(const void *left, const void *right) {
    const Job *a = *(const Job *const *)left, *b = *(const Job *const *)right;
    return a->is.since != b->is.since ? (a->is.since > b->is.since) - (a->is.since < b->is.since)
                                      : (a > b) - (a < b);
}

void cell_parent_describe(const CellParent *parent, CellSnapshot *snapshot) {
    const Job **order = memory_new(parent->jobs.count, sizeof *order);
    for (size_t j = 0; j < parent->jobs.count; j++)
        order[j] = &parent->jobs.items[j];
    qsort(order, parent->jobs.count, sizeof *order, longest_there_first);
    snapshot->jobs.count = snapshot->nodes.count = snapshot->carts.count = 0;
    int *busy = memory_new(parent->nodes.count, sizeof *busy);
    for (size_t j = 0; j < parent->jobs.count; j++)
        busy[order[j]->is.node] += order[j]->is.place == PLACE_SERVED;
    for (size_t j = 0; j < parent->jobs.count; j++)
        LIST_PUSH(snapshot->jobs, describe_job(parent, &order[j]->is, busy));
    free(busy);
    free(order);
    if (!parent->model->layout->vehicles.count)
        mark_blocked(parent, &snapshot->jobs);
    for (const Station *station = parent->stations; station < parent->stations + parent->nodes.count;
         station++)
        LIST_PUSH(snapshot->nodes,
                  (CellNode){.down_for = seconds_between(station->down_since, parent->time),
                             .since_arrival = seconds_between(station->last_arrival, parent->time)});
    for (size_t c = 0; c < parent->carts.count; c++)
        LIST_PUSH(snapshot->carts, parent->carts.items[c]);
    cell_lessons_tell(&parent->lessons, snapshot);
}
