#include "ingest/logs/cell_fit_layout.h"

#include <math.h>

#include "core/base/numbers.h"
#include "ingest/logs/cell_fit_times.h"
#include "ingest/logs/site_text.h"

enum { FEWEST_FOR_A_STEP = 3, FEWEST_BLOCKS = 5, ANY = -2 };

typedef struct {
    double mean;     /* NAN until it is measured */
    bool is_erratic; /* more a wait for something that the log does not show than a journey */
} Travel;

typedef struct {
    Instant time;
    Duration so_far; /* for which all servers have been busy */
    bool is_full;    /* from now on */
} Fullness;

typedef struct {
    Buffer *text;
    CellHistory *history;
    LIST(const Operation *) * visits; /* by node */
    Travel *travel;                   /* by the node before (plus one) and the node */
    double *plain_time;               /* by node: the mean from start to finish */
    Samples samples;
    LIST(Fullness) fullness; /* of the station that is being measured */
} Writer;

/* ---- How many at once ---- */

typedef struct {
    Instant time;
    int change;
} Edge;

typedef LIST(Edge) Edges;

static int by_time(const void *left, const void *right) {
    const Edge *a = left, *b = right;
    return a->time != b->time ? ORDER_OF(a->time, b->time) : ORDER_OF(a->change, b->change);
}

static void add_stay(Edges *edges, Instant from, Instant to) {
    if (from == NO_TIME || to <= from)
        return;
    LIST_PUSH(*edges, (Edge){from, 1});
    LIST_PUSH(*edges, (Edge){to, -1});
}

/* The number present just after an arrival, at a quantile; at least 1. Sorts the edges. */
static int crowd_at(Edges *edges, double quantile) {
    if (!edges->count)
        return 1;
    qsort(edges->items, edges->count, sizeof(Edge), by_time);
    double *crowds = memory_new(edges->count, sizeof *crowds), present = 0;
    size_t count = 0;
    for (size_t i = 0; i < edges->count; i++) {
        present += edges->items[i].change;
        if (edges->items[i].change > 0)
            crowds[count++] = present;
    }
    numbers_sort(crowds, count);
    int crowd = (int)crowds[(size_t)ceil(quantile * (double)(count - 1))];
    free(crowds);
    return crowd;
}

/* Jobs that were held up before this station, with nowhere else to go, show that it fills up. */
static bool fills_up(const Writer *writer, int node) {
    size_t blocks = 0;
    for (size_t i = 0; i < writer->visits[node].count; i++)
        blocks +=
            writer->visits[node].items[i]->from != NOWHERE && writer->visits[node].items[i][-1].was_blocked;
    const CellHistory *history = writer->history;
    bool *feeds = memory_new(history->nodes.count, sizeof *feeds), is_only_way = true;
    for (size_t i = 0; i < writer->visits[node].count; i++)
        if (writer->visits[node].items[i]->from != NOWHERE)
            feeds[writer->visits[node].items[i]->from] = true;
    for (size_t i = 0; blocks >= FEWEST_BLOCKS && i < history->operations.count; i++) {
        const Operation *operation = &history->operations.items[i];
        is_only_way &= operation->from == NOWHERE || !feeds[operation->from] || operation->node == node;
    }
    free(feeds);
    return blocks >= FEWEST_BLOCKS && is_only_way;
}

static void trace_fullness(Writer *writer, const Edges *served, int servers) {
    writer->fullness.count = 0;
    Fullness now = {0};
    int busy = 0;
    for (size_t i = 0; i < served->count; i++) {
        Instant time = served->items[i].time;
        busy += served->items[i].change;
        now = (Fullness){time, now.so_far + (now.is_full ? time - now.time : 0), busy >= servers};
        LIST_PUSH(writer->fullness, now);
    }
}

static Duration full_until(const Writer *writer, Instant time) {
    size_t low = 0, high = writer->fullness.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (writer->fullness.items[middle].time <= time)
            low = middle + 1;
        else
            high = middle;
    }
    const Fullness *last = low ? &writer->fullness.items[low - 1] : &(Fullness){0};
    return last->so_far + (last->is_full ? time - last->time : 0);
}

static void size_station(Writer *writer, int node) {
    Edges served = {0}, bound = {0};
    for (size_t i = 0; i < writer->visits[node].count; i++) {
        const Operation *visit = writer->visits[node].items[i];
        /* Two reports on one job at one station take one server. */
        bool is_again = visit->from == node && visit->start != NO_TIME;
        add_stay(&served, is_again ? MAX(visit->start, visit->ready) : visit->start, visit->end);
        add_stay(&bound, visit->ready, visit->end);
    }
    PastNode *station = &writer->history->at[node];
    station->servers = crowd_at(&served, 0.99); /* a rare overlap is a slip of a clock */
    int most = crowd_at(&bound, 1);
    station->capacity = fills_up(writer, node) ? MAX(most, station->servers) : 0;
    trace_fullness(writer, &served, station->servers);
    free(served.items);
    free(bound.items);
}

/* ---- Times ---- */

static Travel *travel_of(const Writer *writer, int from, int node) {
    return &writer->travel[(size_t)(from + 1) * writer->history->nodes.count + (size_t)node];
}

/* The mean gap before a station, of jobs that waited for no other there. If jobs wait longer than that while
 * it has a server free, as they do overnight, then that long. */
static Travel measure_travel(const Writer *writer, int from, int node) {
    double unqueued = 0, unqueued_count = 0, unexplained = 0, squares = 0, gaps = 0, count = 0;
    for (size_t i = 0; i < writer->visits[node].count; i++) {
        const Operation *visit = writer->visits[node].items[i];
        if (visit->from != from || visit->ready == NO_TIME || visit->start == NO_TIME)
            continue;
        Instant ready = MIN(visit->ready, visit->start);
        Duration gap = visit->start - ready,
                 full = full_until(writer, visit->start) - full_until(writer, ready);
        count++;
        gaps += history_seconds(gap);
        unexplained += history_seconds(gap - full);
        squares += pow(history_seconds(gap - full), 2);
        if (visit->last_freed <= ready) {
            unqueued_count++;
            unqueued += history_seconds(gap);
        }
    }
    return (Travel){fmax(unqueued / fmax(1, unqueued_count), unexplained / fmax(1, count)),
                    unexplained > gaps / 2 && squares * count > 1.5 * unexplained * unexplained};
}

/* NAN if it is not known. With only a finish, the work began when both the job and the station were free. */
static double plain_time(const Operation *visit) {
    Instant start = visit->start != NO_TIME ? visit->start : MAX(visit->ready, visit->last_freed);
    return start == NO_TIME || visit->end == NO_TIME
               ? NAN
               : fmax(0, history_seconds(visit->end - start) - visit->stopped);
}

/* As the parent model reckons it: a short pause between two jobs at a busy station is part of the work. */
static double changeover(const Writer *writer, const Operation *visit) {
    if (writer->history->has_releases || writer->history->at[visit->node].servers > 1 ||
        visit->start == NO_TIME || visit->ready == NO_TIME || visit->last_freed == NO_TIME ||
        history_seconds(visit->last_freed - visit->ready) <=
            travel_of(writer, visit->from, visit->node)->mean)
        return 0;
    double pause = history_seconds(visit->start - visit->last_freed);
    return pause <= writer->plain_time[visit->node] / 2 ? pause : 0;
}

/* Of all visits to a node or, unless `step` is ANY, of those at that step of jobs like `like`. */
static Samples *sample_times(Writer *writer, int node, int step, const PastJob *like) {
    const CellHistory *history = writer->history;
    bool has_starts = false;
    for (size_t i = 0; i < writer->visits[node].count; i++)
        has_starts |= writer->visits[node].items[i]->start != NO_TIME;
    writer->samples.count = 0;
    for (size_t i = 0; i < writer->visits[node].count; i++) {
        const Operation *visit = writer->visits[node].items[i];
        const PastJob *job = &history->jobs.items[visit->job];
        bool is_alike = step == ANY || (job->type == like->type &&
                                        visit - history->operations.items == (ptrdiff_t)job->first + step);
        if (is_alike && (visit->start != NO_TIME || !has_starts) && !isnan(plain_time(visit)))
            LIST_PUSH(writer->samples, plain_time(visit) + changeover(writer, visit));
    }
    return &writer->samples;
}

static void measure_station(Writer *writer, int node) {
    size_station(writer, node);
    writer->plain_time[node] = cell_fit_mean(sample_times(writer, node, ANY, NULL));
    for (size_t i = 0; i < writer->visits[node].count; i++) {
        int from = writer->visits[node].items[i]->from;
        if (isnan(travel_of(writer, from, node)->mean))
            *travel_of(writer, from, node) = measure_travel(writer, from, node);
    }
}

/* ---- Nodes ---- */

static void write_key(Buffer *text, const char *name) {
    buffer_add(text, "  ");
    site_text_add_name(text, name);
    buffer_add(text, ":\n");
}

/* A name of our own gives way to those of the log. */
static void write_new_key(Buffer *text, const Names *taken, const char *wanted) {
    Buffer name = {0};
    buffer_add(&name, wanted);
    for (int number = 2; names_find(taken, buffer_text(&name)) >= 0; number++) {
        buffer_truncate(&name, 0);
        buffer_printf(&name, "%s-%d", wanted, number);
    }
    write_key(text, buffer_text(&name));
    buffer_free(&name);
}

static Samples *sample_arrivals(Writer *writer) {
    const CellHistory *history = writer->history;
    Samples *gaps = &writer->samples;
    gaps->count = 0;
    for (const PastJob *job = history->jobs.items; job < history->jobs.items + history->jobs.count; job++)
        if (!history->has_releases)
            LIST_PUSH(*gaps, history_seconds(job->began));
    for (size_t i = 0; i < history->events.count; i++)
        if (history->events.items[i].kind == CELL_RELEASED)
            LIST_PUSH(*gaps, history_seconds(history->events.items[i].time));
    numbers_sort(gaps->items, gaps->count);
    for (size_t i = 1; i < gaps->count; i++)
        gaps->items[i - 1] = gaps->items[i] - gaps->items[i - 1];
    gaps->count -= gaps->count > 0;
    if (cell_fit_mean(gaps) < 0.01) { /* all came at once, so take the pace at which they were worked off */
        Duration span = history->events.items[history->events.count - 1].time - history->events.items[0].time;
        gaps->count = 0;
        LIST_PUSH(*gaps, fmax(1, history_seconds(span) / (double)history->jobs.count));
    }
    numbers_sort(gaps->items, gaps->count);
    return gaps;
}

static void write_source(Writer *writer) {
    const CellHistory *history = writer->history;
    Buffer *text = writer->text;
    if (history->source != NOWHERE && !history->at[history->source].is_station)
        write_key(text, history->nodes.items[history->source]);
    else
        write_new_key(text, &history->nodes, "source");
    buffer_add(text, "    type: source\n");
    Samples *gaps = sample_arrivals(writer);
    if (!history->is_loop) {
        buffer_printf(text, "    # The time from one job's %s to the next one's.\n    every: ",
                      history->has_releases ? "release" : "first operation");
        cell_fit_add_distribution(text, gaps);
        buffer_add(text, "\n");
        return;
    }
    Edges inside = {0};
    for (size_t i = 0; i < history->jobs.count; i++)
        add_stay(&inside, history->jobs.items[i].began, history->jobs.items[i].ended);
    buffer_printf(
        text,
        "    # A closed loop: %zu ids go round, and each lap is a job. This many are usually on a lap.\n"
        "    most_inside: %d\n    # While there is room, laps begin this soon after each other.\n"
        "    every: ",
        history->ids.count, crowd_at(&inside, 0.5));
    free(inside.items);
    cell_fit_add_time(text, gaps->count ? fmax(0.01, gaps->items[gaps->count / 10]) : 1);
    buffer_add(text, "\n");
}

static void write_breakdowns(Writer *writer, PastNode *station) {
    Buffer *text = writer->text;
    const CellHistory *history = writer->history;
    buffer_printf(text, "    # %zu seen.\n    breakdowns:\n      every: ", station->repairs.count);
    if (station->up_times.count >= 10 && cell_fit_mean(&station->up_times) >= 0.01) {
        cell_fit_add_distribution(text, &station->up_times);
    } else { /* with few, the time since the last one counts too */
        double since =
            history_seconds(history->events.items[history->events.count - 1].time - station->up_since);
        buffer_add(text, "{exponential: {mean: ");
        cell_fit_add_time(
            text, fmax(0.01, cell_fit_mean(&station->up_times) + since / (double)station->up_times.count));
        buffer_add(text, "}}");
    }
    buffer_add(text, "\n      repair: ");
    cell_fit_add_distribution(text, &station->repairs);
    buffer_add(text, "\n");
}

static void write_station(Writer *writer, int node) {
    Buffer *text = writer->text;
    PastNode *station = &writer->history->at[node];
    Samples *times = sample_times(writer, node, ANY, NULL);
    buffer_printf(text, "  # Operations timed: %zu%s\n", times->count,
                  times->count < 10 ? ". That is few: check its time." : "");
    write_key(text, writer->history->nodes.items[node]);
    buffer_printf(text, "    type: facility\n    servers: %d\n    service: ", station->servers);
    cell_fit_add_distribution(text, times);
    buffer_add(text, "\n");
    if (station->capacity)
        buffer_printf(text, "    # Jobs were blocked before it, and it never held more.\n    capacity: %d\n",
                      station->capacity);
    if (station->repairs.count)
        write_breakdowns(writer, station);
}

/* ---- Jobs ---- */

static void write_step(Writer *writer, const PastJob *job, int step) {
    Buffer *text = writer->text;
    const Operation *visit = &writer->history->operations.items[job->first + (size_t)step];
    buffer_add(text, "      - {node: ");
    site_text_add_name(text, writer->history->nodes.items[visit->node]);
    double usual = cell_fit_mean(sample_times(writer, visit->node, ANY, NULL)), squares = 0;
    Samples *own = sample_times(writer, visit->node, step, job);
    double mean = cell_fit_mean(own), count = (double)own->count;
    for (size_t i = 0; i < own->count; i++)
        squares += pow(own->items[i] - mean, 2);
    if (own->count >= FEWEST_FOR_A_STEP &&
        fabs(mean - usual) > fmax(0.03 * usual, 3 * sqrt(squares / (count - 1) / count))) {
        buffer_add(text, ", time: ");
        cell_fit_add_distribution(text, own);
    }
    Travel travel = *travel_of(writer, visit->from, visit->node);
    if (travel.mean >= 0.001) {
        buffer_add(text, travel.is_erratic ? ", travel: {exponential: {mean: " : ", travel: ");
        cell_fit_add_time(text, travel.mean);
        buffer_add(text, travel.is_erratic ? "}}" : "");
    }
    buffer_add(text, "}\n");
}

static void write_due(Writer *writer, int type) {
    const CellHistory *history = writer->history;
    writer->samples.count = 0;
    for (const PastJob *job = history->jobs.items; job < history->jobs.items + history->jobs.count; job++)
        if (job->type == type && job->due != NO_TIME)
            LIST_PUSH(writer->samples, fmax(0, history_seconds(job->due - job->began)));
    if (!writer->samples.count)
        return;
    buffer_add(writer->text, "    due: ");
    cell_fit_add_distribution(writer->text, &writer->samples);
    buffer_add(writer->text, "\n");
}

static void write_jobs(Writer *writer, const FittedTypes *types) {
    Buffer *text = writer->text, name = {0};
    const CellHistory *history = writer->history;
    buffer_printf(
        text,
        "\n# The commonest types, each with its most typical route. Of the %zu jobs seen whole, %zu took\n"
        "# just one of these routes. A step with no time takes the station's service.\njobs:\n",
        types->whole_jobs, types->exact_jobs);
    size_t total = 0;
    for (size_t i = 0; i < types->count; i++)
        total += types->items[i].jobs;
    for (size_t i = 0; i < types->count; i++) {
        const FittedType *type = &types->items[i];
        buffer_printf(text, "  # Jobs seen: %zu%s\n", type->jobs,
                      i ? "" : ". It takes the share that is left.");
        buffer_truncate(&name, 0);
        buffer_printf(&name, "route-%zu", i + 1);
        if (type->type == NOWHERE)
            write_new_key(text, &history->types, name.data);
        else
            write_key(text, history->types.items[type->type]);
        if (i)
            buffer_printf(text, "    share: %.3f\n", fmax(0.001, (double)type->jobs / (double)total));
        write_due(writer, type->type);
        buffer_add(text, "    route:\n");
        const PastJob *job = &history->jobs.items[type->example];
        for (int step = 0; step < (int)MIN(job->count, MOST_FITTED_STEPS); step++)
            write_step(writer, job, step);
    }
    buffer_free(&name);
}

void cell_fit_write_layout(Buffer *text, CellHistory *history, const FittedTypes *types) {
    size_t nodes = history->nodes.count;
    Writer writer = {.text = text,
                     .history = history,
                     .visits = memory_new(nodes, sizeof *writer.visits),
                     .travel = memory_new((nodes + 1) * nodes, sizeof(Travel)),
                     .plain_time = memory_new(nodes, sizeof(double))};
    for (size_t i = 0; i < (nodes + 1) * nodes; i++)
        writer.travel[i].mean = NAN;
    for (size_t i = 0; i < history->operations.count; i++)
        LIST_PUSH(writer.visits[history->operations.items[i].node], &history->operations.items[i]);
    buffer_add(text, "\n# A station has as many servers as it had jobs in work at once.\nnodes:\n");
    write_source(&writer);
    for (int node = 0; node < (int)nodes; node++) {
        if (history->at[node].is_station) {
            measure_station(&writer, node);
            write_station(&writer, node);
        }
    }
    write_new_key(text, &history->nodes, "sink");
    buffer_add(text, "    type: sink\n");
    write_jobs(&writer, types);
    for (size_t node = 0; node < nodes; node++)
        free((void *)writer.visits[node].items);
    free(writer.visits);
    free(writer.travel);
    free(writer.plain_time);
    free(writer.samples.items);
    free(writer.fullness.items);
}
