#include "stats/study.h"

#include <math.h>

#include "stats/study_histogram.h"
#include "stats/study_interval.h"
#include "stats/study_load.h"

const char *const STUDY_METHODS[] = {"batch-means", "replications", NULL};

enum {
    MOST_BATCHES = 128,
    FEWEST_BATCHES = MOST_BATCHES / 2,
    FEWEST_FIXED_BATCHES = 16,
    FEWEST_REPLICATIONS = 48,
    WARMUP_BATCHES = 2,
    PILOT_LEAVERS = 10000,
    HISTOGRAM_LEAVERS = 1000000,
    EVENTS_FOR_ALL_ZERO = 2000000,
    EVENTS_FOR_NEAR_ZERO = 50000000
};

static const double PILOT_CORRELATION = 0.2;
static const double SECONDS_A_DAY = (double)DAY / SECOND;

typedef struct {
    const StudyRequest *request;
    const Model *model;
    StudyResult *result;
    Error *error;
    StudyWalk walk;
    double batch;    /* seconds after which the metric has forgotten its past */
    double settling; /* seconds after which the whole site has */
} Study;

typedef struct {
    Ratio items[MOST_BATCHES];
    size_t count;
} Batches;

static void add_ratio(Ratio *to, Ratio more) {
    to->sum += more.sum;
    to->weight += more.weight;
}

/* An odd batch at the end joins the last pair. */
static void join_pairs(Batches *batches) {
    size_t pairs = batches->count / 2;
    for (size_t i = 0; i < pairs; i++) {
        batches->items[i] = batches->items[2 * i];
        add_ratio(&batches->items[i], batches->items[2 * i + 1]);
    }
    if (batches->count % 2)
        add_ratio(&batches->items[pairs - 1], batches->items[batches->count - 1]);
    batches->count = pairs;
}

static double in_whole_days(const Study *study, double seconds) {
    return study->model->has_timetables ? ceil(seconds / SECONDS_A_DAY) * SECONDS_A_DAY : seconds;
}

static int64_t events_left(const Study *study) {
    return study->request->most_events - study->result->events;
}

static void start_walk(Study *study, const char *purpose) {
    study_walk_start(&study->walk, study->request, study->model, purpose, 0, events_left(study));
}

static bool fail_unobserved(const Study *study) {
    return FAIL(study->error, "%s was never observed: nobody to whom it applies came by",
                study->request->metric.name);
}

/* ---- The pilot run ---- */

static double correlation_after_warmup(const Batches *batches) {
    return study_interval(batches->items + WARMUP_BATCHES, batches->count - WARMUP_BATCHES, 0.9, true)
        .correlation;
}

/* The number of batches after which the occupancy has forgotten its past, or 0. It only sets the warm-up, so
 * a quarter as many batches will do, which spares a heavily loaded site most of its pilot. */
static int batches_to_forget(Batches heads) {
    if (correlation_after_warmup(&heads) <= PILOT_CORRELATION)
        return 1;
    join_pairs(&heads);
    join_pairs(&heads);
    return correlation_after_warmup(&heads) <= PILOT_CORRELATION ? 4 : 0;
}

/* Doubles its batches until those of the metric and of the occupancy are nearly uncorrelated. The occupancy
 * of an unstable site never is, however well the metric behaves. */
static bool run_pilot(Study *study) {
    StudyWalk *walk = &study->walk;
    Batches values = {0}, heads = {0};
    int64_t leavers = 0;
    double length = in_whole_days(
        study, fmax(16 / study_arrival_rate(study->model), study_slowest_cycle(study->model) / 2));
    start_walk(study, "pilot");
    while (study_walk_on(walk, length, INT64_MAX)) {
        leavers += walk->sim.totals.left;
        values.items[values.count++] = measure_over_period(&walk->sim, study->request->metric);
        heads.items[heads.count++] = measure_over_period(&walk->sim, (Metric){.kind = METRIC_OCCUPANCY});
        if (values.count < MOST_BATCHES)
            continue;
        if (leavers < PILOT_LEAVERS || correlation_after_warmup(&values) > PILOT_CORRELATION)
            study->batch = 0;
        else if (study->batch == 0)
            study->batch = length;
        study->settling = WARMUP_BATCHES * batches_to_forget(heads) * length;
        if (study->batch > 0 && study->settling > 0) {
            study->result->events += study_walk_events(walk);
            return true;
        }
        join_pairs(&values);
        join_pairs(&heads);
        length *= 2;
    }
    return study_walk_explain(walk, study->error);
}

/* ---- When to stop ---- */

static void take_interval(StudyResult *result, StudyInterval interval, size_t parts) {
    result->mean = interval.mean;
    result->low = interval.mean - interval.half_width;
    result->high = interval.mean + interval.half_width;
    result->independent = interval.independent;
    result->parts = (int64_t)parts;
}

/* Sets the ending either way. A mean of NAN ends too, once it is clear that nothing will be observed. */
static bool is_enough(const Study *study, StudyInterval interval, int64_t events) {
    double precision = study->request->precision, size = fabs(interval.mean);
    StudyEnding *ending = &study->result->ending;
    *ending = STUDY_OUT_OF_WORK;
    /* Dividing by 1 + precision makes it relative to the true mean, not to the estimate. */
    if (size > 0 && interval.independent && interval.half_width <= size * precision / (1 + precision))
        *ending = STUDY_PRECISE;
    else if (!(size > interval.half_width) &&
             events >= (interval.half_width > 0 ? EVENTS_FOR_NEAR_ZERO : EVENTS_FOR_ALL_ZERO))
        *ending = STUDY_ZERO;
    return *ending != STUDY_OUT_OF_WORK;
}

/* ---- Batch means ---- */

static bool run_batches(Study *study) {
    StudyWalk *walk = &study->walk;
    StudyResult *result = study->result;
    Batches batches = {0};
    /* The run spans many swings of the whole site, even if the metric seems to feel none. */
    result->part_length = in_whole_days(study, fmax(2 * study->batch, study->settling / 8));
    start_walk(study, "batches");
    study_walk_on(walk, result->warmup, INT64_MAX);
    while (study_walk_on(walk, result->part_length, INT64_MAX)) {
        batches.items[batches.count++] = measure_over_period(&walk->sim, study->request->metric);
        result->observations += study_walk_observations(walk);
        if (batches.count == MOST_BATCHES) {
            join_pairs(&batches);
            result->part_length *= 2;
        }
        if (batches.count < FEWEST_BATCHES)
            continue;
        StudyInterval interval =
            study_interval(batches.items, batches.count, study->request->confidence, true);
        take_interval(result, interval, batches.count);
        /* Every look is a chance to stop by luck, so there are few. */
        result->ending = STUDY_OUT_OF_WORK;
        if (batches.count % 16 == 0 && is_enough(study, interval, study_walk_events(walk)))
            break;
    }
    result->events += study_walk_events(walk);
    return walk->state == WALK_GOING || (walk->state == WALK_OUT_OF_WORK && result->parts) ||
           study_walk_explain(walk, study->error);
}

static bool run_fixed_length(Study *study) {
    StudyWalk *walk = &study->walk;
    StudyResult *result = study->result;
    Batches batches = {0};
    int64_t to_come = study->request->entities;
    result->ending = STUDY_FIXED_LENGTH;
    result->part_length = in_whole_days(study, 4 / study_arrival_rate(study->model));
    start_walk(study, "batches");
    study_walk_on(walk, result->warmup, INT64_MAX);
    while (to_come > 0) {
        if (!study_walk_on(walk, result->part_length, to_come))
            return study_walk_explain(walk, study->error);
        to_come -= walk->sim.totals.left;
        result->observations += study_walk_observations(walk);
        Ratio batch = measure_over_period(&walk->sim, study->request->metric);
        if (to_come <= 0 && batches.count) /* the last is cut short */
            add_ratio(&batches.items[batches.count - 1], batch);
        else
            batches.items[batches.count++] = batch;
        if (batches.count == MOST_BATCHES) {
            join_pairs(&batches);
            result->part_length *= 2;
        }
    }
    result->events += study_walk_events(walk);
    for (;;) {
        take_interval(result, study_interval(batches.items, batches.count, study->request->confidence, true),
                      batches.count);
        if (result->independent || batches.count / 2 < FEWEST_FIXED_BATCHES)
            return true;
        join_pairs(&batches);
        result->part_length *= 2;
    }
}

/* ---- Replications ---- */

typedef struct {
    Ratio value;
    int64_t observations, events;
    WalkState state;
} Replication;

typedef struct {
    const Study *study;
    StudyWalk *walks; /* one for each thread */
    Replication *replications;
    size_t first;
    int64_t events_each;
} Round;

static void replicate(void *context, size_t task, int worker) {
    Round *round = context;
    const Study *study = round->study;
    StudyWalk walk = round->walks[worker]; /* a copy, so that threads share no cache line */
    study_walk_start(&walk, study->request, study->model, "replication", round->first + task,
                     round->events_each);
    study_walk_on(&walk, study->result->warmup, INT64_MAX);
    study_walk_on(&walk, study->result->part_length, INT64_MAX);
    round->replications[task] =
        (Replication){measure_over_period(&walk.sim, study->request->metric), study_walk_observations(&walk),
                      study_walk_events(&walk), walk.state};
    round->walks[worker] = walk;
}

typedef LIST(Ratio) Ratios;

/* Adds `count` replications, or none if one stopped short: study->walk is then that one. */
static bool run_round(Study *study, StudyWalk *walks, size_t count, Ratios *values) {
    Round round = {study, walks, memory_new(count, sizeof(Replication)), values->count,
                   events_left(study) / (int64_t)count};
    pool_run(study->request->pool, count, replicate, &round);
    size_t whole = 0;
    while (whole < count && round.replications[whole].state == WALK_GOING)
        whole++;
    for (size_t i = 0; i < count; i++) {
        study->result->events += round.replications[i].events;
        if (whole == count) {
            LIST_PUSH(*values, round.replications[i].value);
            study->result->observations += round.replications[i].observations;
        }
    }
    if (whole < count) { /* again, to see how it ended */
        round.walks = &study->walk;
        replicate(&round, whole, 0);
    }
    free(round.replications);
    return whole == count;
}

static bool run_replications(Study *study) {
    const StudyRequest *request = study->request;
    StudyResult *result = study->result;
    /* What a short warm-up leaves of the empty start is diluted until it is far below the precision. */
    double diluted = (study->settling - result->warmup) / request->precision;
    result->part_length = in_whole_days(study, fmax(fmax(6 * study->batch, study->settling), diluted));
    size_t threads = (size_t)pool_threads(request->pool);
    StudyWalk *walks = memory_new(threads, sizeof *walks);
    Ratios values = {0};
    while (run_round(study, walks, values.count ? values.count / 4 : FEWEST_REPLICATIONS, &values)) {
        StudyInterval interval = study_interval(values.items, values.count, request->confidence, false);
        interval.independent = true;
        take_interval(result, interval, values.count);
        if (is_enough(study, interval, result->events))
            break;
    }
    for (size_t i = 0; i < threads; i++)
        sim_free(&walks[i].sim);
    free(walks);
    free(values.items);
    return study->walk.state == WALK_GOING || (study->walk.state == WALK_OUT_OF_WORK && result->parts) ||
           study_walk_explain(&study->walk, study->error);
}

/* ---- The whole ---- */

/* A run of its own, so that no observer slows the others. It has a bound of its own too. */
static bool run_histogram(Study *study) {
    const StudyRequest *request = study->request;
    StudyResult *result = study->result;
    StudyWalk *walk = &study->walk;
    double length = (double)result->parts * result->part_length;
    length = fmin(length, in_whole_days(study, HISTOGRAM_LEAVERS / study_arrival_rate(study->model)));
    study_walk_start(walk, request, study->model, "batches", 0, request->most_events);
    study_walk_on(walk, result->warmup, INT64_MAX);
    study_walk_tallying(walk, request->entities ? INFINITY : length,
                        request->entities ? request->entities : INT64_MAX, &result->histogram);
    return walk->state == WALK_GOING || walk->state == WALK_OUT_OF_WORK ||
           study_walk_explain(walk, study->error);
}

static bool estimate(Study *study) {
    const StudyRequest *request = study->request;
    if (!(study_arrival_rate(study->model) > 0))
        return FAIL(study->error, "nobody arrives: give a source or a gate `every` or `arrivals`");
    if (!study_check_loads(study->model, study->error) || (!request->entities && !run_pilot(study)))
        return false;
    study->result->warmup = request->warmup == NO_TIME ? study->settling : (double)request->warmup / SECOND;
    bool ok = request->entities                       ? run_fixed_length(study)
              : request->method == STUDY_REPLICATIONS ? run_replications(study)
                                                      : run_batches(study);
    if (ok && isnan(study->result->mean))
        return fail_unobserved(study);
    return ok && (!request->histogram || run_histogram(study));
}

StudyRequest study_request(const Site *site, Metric metric) {
    return (StudyRequest){.site = site,
                          .metric = metric,
                          .precision = 0.05,
                          .confidence = 0.95,
                          .warmup = NO_TIME,
                          .seed = 1,
                          .most_events = 2000000000};
}

bool study_check(const StudyRequest *request, Error *error) {
    if (!(request->precision > 0 && request->precision < 1))
        return FAIL(error, "the precision must lie between 0 and 1, such as 0.05 or 5%%");
    if (!(request->confidence >= 0.5 && request->confidence < 1))
        return FAIL(error, "the confidence must be at least 0.5 and below 1, such as 0.95 or 95%%");
    if ((request->warmup < 0 && request->warmup != NO_TIME) || request->entities < 0)
        return FAIL(error, "neither the warm-up nor the number of entities can be negative");
    if (request->entities && request->method == STUDY_REPLICATIONS)
        return FAIL(error, "a fixed number of entities makes one run, so there can be no replications");
    if (request->entities > request->most_events)
        return FAIL(error, "so many entities need more events than are allowed");
    if (request->metric.kind == METRIC_ZONE_LEVEL)
        return FAIL(error, "%s is a grade, which has no mean; study the zone's density",
                    request->metric.name);
    if (request->histogram && !study_has_histogram(request->metric.kind))
        return FAIL(error, "%s is a share or a rate, which has no histogram", request->metric.name);
    return true;
}

bool study_run(const StudyRequest *request, StudyResult *result, Error *error) {
    *result = (StudyResult){0};
    if (!request->site->layout.nodes.count)
        return FAIL(error, "a study needs a site with `nodes`");
    if (!study_check(request, error))
        return false;
    Model *model = model_create(request->site);
    Study study = {.request = request, .model = model, .result = result, .error = error};
    bool ok = estimate(&study);
    sim_free(&study.walk.sim);
    model_free(model);
    return ok;
}
