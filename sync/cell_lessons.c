#include "sync/cell_lessons.h"

#include <gsl/gsl_cdf.h>

#include "core/base/numbers.h"
#include "core/sim/variate.h"

/* Memories, and the weight of the site file, in jobs. */
static const double TIME_MEMORY = 150, ARRIVAL_MEMORY = 300, TYPE_MEMORY = 500;
static const double TIME_PRIOR = 2, ARRIVAL_PRIOR = 20, TYPE_PRIOR = 10;
static const double LEAST_CV = 0.01;

/* A change is accepted later than the control charts report it, and starts the memory afresh. */
static const double CHANGE_PROOF = 18, COUNT_AFTER_CHANGE = 12;

static PlannedTime study_planned(const Distribution *time) {
    enum { EACH = 40, DRAWS = EACH * PLANNED_POINTS };
    double *draws = memory_new(DRAWS, sizeof *draws), sum = 0, squares = 0;
    Dice dice = 1;
    for (int i = 0; i < DRAWS && time->mean > 0; i++) {
        sum += draws[i] = variate_time(time, &dice) / time->mean;
        squares += draws[i] * draws[i];
    }
    numbers_sort(draws, DRAWS);
    double cv = sum > 0 ? sqrt(MAX(0, squares * DRAWS / (sum * sum) - 1)) : 0;
    PlannedTime planned = {.cv = MAX(cv, LEAST_CV)};
    for (int point = 0; point < PLANNED_POINTS; point++)
        planned.points[point] = draws[point * EACH + EACH / 2];
    free(draws);
    return planned;
}

void cell_lessons_init(CellLessons *lessons, const Model *model) {
    for (size_t step = 0, count = cell_step_count(model->site); step < count; step++) {
        LIST_PUSH(lessons->steps, (TimeSums){0});
        LIST_PUSH(lessons->planned, study_planned(&model->steps[step].step.time));
    }
    for (size_t node = 0; node < model->layout->nodes.count; node++) {
        LIST_PUSH(lessons->arrivals, (Count){0});
        LIST_PUSH(lessons->changes, (Change){0});
    }
    for (size_t type = 0; type < model->layout->jobs.count; type++)
        LIST_PUSH(lessons->types, (Count){0});
}

static void archive_sums(Archive *archive, void *items, size_t size) {
    archive_bytes(archive, items, size);
    for (const double *sum = items; sum < (const double *)items + size / sizeof *sum; sum++)
        archive_require(archive, *sum >= 0 && *sum < 1e11, "it is damaged");
}

void cell_lessons_archive(CellLessons *lessons, Archive *archive) {
    archive_sums(archive, lessons->steps.items, lessons->steps.count * sizeof(TimeSums));
    archive_sums(archive, lessons->arrivals.items, lessons->arrivals.count * sizeof(Count));
    archive_sums(archive, lessons->changes.items, lessons->changes.count * sizeof(Change));
    archive_sums(archive, lessons->types.items, lessons->types.count * sizeof(Count));
}

void cell_lessons_free(CellLessons *lessons) {
    free(lessons->steps.items);
    free(lessons->planned.items);
    free(lessons->changes.items);
    free(lessons->arrivals.items);
    free(lessons->types.items);
}

static void add_time(TimeSums *sums, double time, double kept) {
    *sums = (TimeSums){sums->count * kept + 1, sums->sum * kept + time, sums->squares * kept + time * time};
}

/* Returns whether the change is proved, and then what was seen and expected since it began. */
static bool weigh_change(Change *change, double rise, double fall, Count now, Count *since) {
    const double evidence[] = {rise, fall};
    for (int way = 0; way < 2; way++) {
        change->sum[way] = MAX(0, change->sum[way] + evidence[way]);
        Count *count = &change->since[way];
        *count = change->sum[way] > 0 ? (Count){count->seen + now.seen, count->expected + now.expected}
                                      : (Count){0};
        if (change->sum[way] > CHANGE_PROOF) {
            *since = *count;
            *change = (Change){0};
            return true;
        }
    }
    return false;
}

/* The cube root of a gamma variate is nearly normal (Wilson and Hilferty). */
static double gamma_score(double time, double mean, double cv) {
    return (cbrt(time / mean) - 1 + cv * cv / 9) / (cv / 3);
}

static double planned_score(const PlannedTime *planned, double time) {
    const double *points = planned->points;
    int above = 0;
    while (above < PLANNED_POINTS && points[above] < time)
        above++;
    if (above == 0 || above == PLANNED_POINTS || planned->cv == LEAST_CV) /* in a tail, or a constant */
        return gamma_score(time, 1, planned->cv);
    double between = (time - points[above - 1]) / (points[above] - points[above - 1]);
    return gsl_cdf_ugaussian_Pinv((above - 0.5 + between) / PLANNED_POINTS);
}

static double cv_in_use(const CellLessons *lessons, size_t step, CellStep known) {
    return isnan(known.cv) ? lessons->planned.items[step].cv : known.cv;
}

/* What one type of job has shown of a station goes for the others. */
static void rescale_station(CellLessons *lessons, const Model *model, int node, double ratio) {
    for (size_t step = 0; step < lessons->steps.count; step++) {
        if (model->steps[step].step.node != node)
            continue;
        CellStep known = cell_lessons_step(lessons, step);
        double mean = fmin(known.factor * ratio, 1e4), cv = cv_in_use(lessons, step, known),
               count = COUNT_AFTER_CHANGE;
        lessons->steps.items[step] = (TimeSums){count, count * mean, count * mean * mean * (1 + cv * cv)};
    }
}

Check cell_lessons_add_time(CellLessons *lessons, const Model *model, size_t step, double seconds) {
    double planned = model->steps[step].step.time.mean;
    if (!(planned > 0))
        return (Check){.score = NAN};
    CellStep known = cell_lessons_step(lessons, step);
    double time = seconds / planned;
    double score = isnan(known.cv) ? planned_score(&lessons->planned.items[step], time)
                                   : gamma_score(time, known.factor, known.cv);
    /* A job that was left on a machine over the weekend says little about the next one. */
    time = fmin(time, fmin(known.factor * (3 + 8 * cv_in_use(lessons, step, known)), 1e4));
    add_time(&lessons->steps.items[step], time, 1 - 1 / TIME_MEMORY);
    int node = model->steps[step].step.node;
    double bounded = CLAMP(score, -2.5, 2.5);
    Count since;
    if (weigh_change(&lessons->changes.items[node], bounded - 0.35, -bounded - 0.35,
                     (Count){time / known.factor, 1}, &since))
        rescale_station(lessons, model, node, since.seen / since.expected);
    return (Check){.observed = seconds, .expected = planned * known.factor, .score = CLAMP(score, -8, 8)};
}

void cell_lessons_add_type(CellLessons *lessons, const Model *model, int type) {
    for (size_t other = 0; other < lessons->types.count; other++) {
        Count *count = &lessons->types.items[other];
        count->seen += ((int)other == type) - count->seen / TYPE_MEMORY;
        count->expected += model->jobs[other].type.share - count->expected / TYPE_MEMORY;
    }
}

static double expected_arrivals(const Model *model, const Node *source, Instant from, Instant to) {
    if (source->every.kind != DISTRIBUTION_NONE)
        return (double)(to - from) / SECOND / source->every.mean;
    enum { POINTS = 12 };
    double per_hour = 0;
    for (int point = 0; source->arrivals.count && point < POINTS; point++) {
        LocalTime local = zone_local(model->site->zone, from + (to - from) * (2 * point + 1) / (2 * POINTS));
        per_hour += source->arrivals.items[timetable_entry_at(&source->arrivals, local)].value / POINTS;
    }
    return per_hour * (double)(to - from) / HOUR;
}

void cell_lessons_add_arrivals(CellLessons *lessons, const Model *model, int node, double seen, Instant from,
                               Instant to) {
    const Node *source = &model->nodes[node].node;
    if (source->type != NODE_SOURCE || source->most_inside) /* then departures set the rate */
        return;
    double expected = expected_arrivals(model, source, from, to);
    if (source->batch.kind != DISTRIBUTION_NONE && source->batch.mean > 0)
        seen /= source->batch.mean;
    Count *count = &lessons->arrivals.items[node];
    double pace = (count->seen + ARRIVAL_PRIOR) / (count->expected + ARRIVAL_PRIOR),
           kept = exp(-expected * pace / ARRIVAL_MEMORY);
    *count = (Count){count->seen * kept + seen, fmin(count->expected * kept + expected, 1e10)};
    /* Poisson log-likelihood ratios, for a rate half as high again and for one a third lower. */
    double believed = expected * pace, rise = seen * log(1.5) - believed / 2,
           fall = believed / 3 - seen * log(1.5);
    Count since;
    if (weigh_change(&lessons->changes.items[node], rise, fall, (Count){seen, expected}, &since))
        *count = since;
}

/* The site file's distribution stands until the times contradict its mean or its spread. */
CellStep cell_lessons_step(const CellLessons *lessons, size_t step) {
    TimeSums sums = lessons->steps.items[step];
    double planned_cv = lessons->planned.items[step].cv, weight = sums.count + TIME_PRIOR;
    if (sums.count < 2)
        return (CellStep){1, NAN};
    double mean = MAX(sums.sum / sums.count, 1e-6),
           scatter = MAX(0, sums.squares / (mean * mean) - sums.count);
    double cv = MAX(sqrt((scatter + TIME_PRIOR * planned_cv * planned_cv) / (weight - 1)), LEAST_CV);
    double mean_doubt = fabs(mean - 1) * sqrt(sums.count) / planned_cv;
    double spread_doubt = fabs(log(cv / planned_cv)) * sqrt(sums.count / (0.5 + planned_cv * planned_cv));
    if (mean_doubt < 2 && spread_doubt < 2.5)
        return (CellStep){1, NAN};
    /* The plainer the contradiction, the less the site file counts. */
    double prior = TIME_PRIOR / MAX(1, mean_doubt * mean_doubt / 4);
    return (CellStep){(mean * sums.count + prior) / (sums.count + prior), cv};
}

void cell_lessons_tell(const CellLessons *lessons, CellSnapshot *snapshot) {
    snapshot->steps.count = snapshot->favour.count = 0;
    for (size_t step = 0; step < lessons->steps.count; step++)
        LIST_PUSH(snapshot->steps, cell_lessons_step(lessons, step));
    for (const Count *count = lessons->types.items; count < lessons->types.items + lessons->types.count;
         count++)
        LIST_PUSH(snapshot->favour, (count->seen + TYPE_PRIOR) / (count->expected + TYPE_PRIOR));
    for (size_t node = 0; node < snapshot->nodes.count; node++) {
        snapshot->nodes.items[node].arrivals = lessons->arrivals.items[node].seen + ARRIVAL_PRIOR;
        snapshot->nodes.items[node].expected = lessons->arrivals.items[node].expected + ARRIVAL_PRIOR;
    }
}
