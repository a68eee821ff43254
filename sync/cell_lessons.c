#include "sync/cell_lessons.h"

#include "core/sim/variate.h"

/* Memories, and the weight of the site file, in jobs. */
static const double TIME_MEMORY = 150, ARRIVAL_MEMORY = 300, TYPE_MEMORY = 500;
static const double TIME_PRIOR = 2, ARRIVAL_PRIOR = 20, TYPE_PRIOR = 10;
static const double LEAST_CV = 0.01;

static double cv_of(const Distribution *time) {
    enum { DRAWS = 1000 };
    Dice dice = 1;
    double sum = 0, squares = 0;
    for (int i = 0; i < DRAWS; i++) {
        double draw = variate_time(time, &dice);
        sum += draw;
        squares += draw * draw;
    }
    return sum > 0 ? sqrt(MAX(0, squares * DRAWS / (sum * sum) - 1)) : 0;
}

void cell_lessons_init(CellLessons *lessons, const Model *model) {
    for (size_t step = 0, count = cell_step_count(model->site); step < count; step++) {
        double cv = cv_of(&model->steps[step].step.time);
        LIST_PUSH(lessons->steps, (TimeSums){0});
        LIST_PUSH(lessons->planned_cv, MAX(cv, LEAST_CV));
    }
    for (size_t node = 0; node < model->layout->nodes.count; node++)
        LIST_PUSH(lessons->arrivals, (Count){0});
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
    archive_sums(archive, lessons->types.items, lessons->types.count * sizeof(Count));
}

void cell_lessons_free(CellLessons *lessons) {
    free(lessons->steps.items);
    free(lessons->planned_cv.items);
    free(lessons->arrivals.items);
    free(lessons->types.items);
}

static void add_time(TimeSums *sums, double time, double kept) {
    *sums = (TimeSums){sums->count * kept + 1, sums->sum * kept + time, sums->squares * kept + time * time};
}

void cell_lessons_add_time(CellLessons *lessons, const Model *model, size_t step, double seconds) {
    double planned = model->steps[step].step.time.mean;
    if (!(planned > 0))
        return;
    /* A job that was left on a machine over the weekend says little about the next one. */
    CellStep known = cell_lessons_step(lessons, step);
    double cv = isnan(known.cv) ? lessons->planned_cv.items[step] : known.cv;
    add_time(&lessons->steps.items[step], fmin(seconds / planned, fmin(known.factor * (3 + 8 * cv), 1e4)),
             1 - 1 / TIME_MEMORY);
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
}

/* The site file's distribution stands until the times contradict its mean or its spread. */
CellStep cell_lessons_step(const CellLessons *lessons, size_t step) {
    TimeSums sums = lessons->steps.items[step];
    double planned_cv = lessons->planned_cv.items[step], weight = sums.count + TIME_PRIOR;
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
