/* What a cell's events teach: its processing times, its arrival rates and its mix of jobs. Each starts from
 * the site file and forgets slowly, and is kept relative to the rule in force, so it carries over to others.
 */
#pragma once

#include "core/sim/cell_snapshot.h"
#include "schemas/records.h"

/* Weighted sums of times, each as a multiple of its planned mean. */
typedef struct {
    double count, sum, squares;
} TimeSums;

typedef struct {
    double seen, expected;
} Count;

/* Cumulative sums of the evidence that something has risen, and that it has fallen, each with what was seen
 * and expected since it left 0. */
typedef struct {
    double sum[2];
    Count since[2];
} Change;

enum { PLANNED_POINTS = 100 };

/* A step's distribution in the site file, as multiples of its mean. */
typedef struct {
    double cv;
    double points[PLANNED_POINTS]; /* the middles of as many equal shares */
} PlannedTime;

typedef struct {
    LIST(TimeSums) steps;
    LIST(PlannedTime) planned; /* by step; not saved */
    LIST(Change) changes;      /* by node: of a station's times, or a source's rate */
    LIST(Count) arrivals;      /* by node */
    LIST(Count) types;
} CellLessons;

void cell_lessons_init(CellLessons *lessons, const Model *model);
void cell_lessons_archive(CellLessons *lessons, Archive *archive);
void cell_lessons_free(CellLessons *lessons);

/* `step` is a position in the model's steps. Returns how the time compares with what was believed before; the
 * caller fills in the metric and the time. Its score is NAN if the step was planned to take none. */
Check cell_lessons_add_time(CellLessons *lessons, const Model *model, size_t step, double seconds);
void cell_lessons_add_type(CellLessons *lessons, const Model *model, int type);
void cell_lessons_add_arrivals(CellLessons *lessons, const Model *model, int node, double seen, Instant from,
                               Instant to);

CellStep cell_lessons_step(const CellLessons *lessons, size_t step);

/* Fills the steps and the favour, and the arrivals of nodes that are there already. */
void cell_lessons_tell(const CellLessons *lessons, CellSnapshot *snapshot);
