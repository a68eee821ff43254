#include "stats/habit.h"

#include <math.h>

#include "core/base/memory.h"
#include "stats/chart.h"

/* In scores. The starting belief weighs as much as PRIOR of them, so that a change which comes early is not
 * taken for the habit. */
enum { PRIOR = 200, MEMORY = 4000, TAIL_PRIOR = 10, TAIL_MEMORY = 200 };

#define SMOOTHING 0.1
#define LEAST_VARIANCE 0.5
#define MOST_CORRELATION 0.7
#define TAIL_START 2.5
#define NORMAL_EXCESS 0.3227 /* the mean of z - TAIL_START over the normal z that are beyond it */

static void learn_tail(Habit *habit, double standardized) {
    double excess = (fabs(standardized) - TAIL_START) / NORMAL_EXCESS;
    if (excess <= 0)
        return;
    habit->tail_count = fmin(habit->tail_count + 1, TAIL_MEMORY);
    excess = fmin(excess, HABIT_CLIP * (1 + habit->tail));
    habit->tail += (excess - 1 - habit->tail) / (habit->tail_count + TAIL_PRIOR);
}

static void learn_long_run(Habit *habit, double standardized, double weight) {
    habit->smooth = chart_ewma_next(habit->smooth, SMOOTHING, CLAMP(standardized, -HABIT_CLIP, HABIT_CLIP));
    /* Clipped at three deviations, so that a real change teaches little. */
    double square = fmin(pow(habit->smooth / chart_ewma_deviation(SMOOTHING), 2), 9 * habit_long_run(habit));
    habit->long_run += weight * (square - 1 - habit->long_run);
}

double habit_standardize(Habit *habit, double score) {
    double variance = fmax(1 + habit->square, LEAST_VARIANCE);
    double correlation = CLAMP(habit->product / variance, 0, MOST_CORRELATION);
    double standardized =
        (score - habit->mean - correlation * habit->last) / sqrt(variance * (1 - correlation * correlation));

    habit->count = fmin(habit->count + 1, MEMORY);
    double weight = 1 / (habit->count + PRIOR), centred = CLAMP(score - habit->mean, -HABIT_CLIP, HABIT_CLIP);
    habit->mean += weight * centred;
    habit->square += weight * (centred * centred - 1 - habit->square);
    habit->product += weight * (centred * habit->last - habit->product);
    habit->last = centred;
    learn_long_run(habit, standardized, weight);
    learn_tail(habit, standardized);
    return standardized;
}

double habit_long_run(const Habit *habit) {
    /* Only what exceeds the estimate's own standard error, since luck would otherwise only ever widen limits.
     */
    double error = sqrt(2 * habit->count / SMOOTHING) / (habit->count + PRIOR);
    return 1 + fmax(habit->long_run - error, 0);
}

double habit_widen(const Habit *habit, double limit) {
    return limit + fmax(habit->tail, 0) * fmax(limit - TAIL_START, 0);
}

bool habit_is_sound(const Habit *habit) {
    double size = fabs(habit->mean) + fabs(habit->square) + fabs(habit->product) + fabs(habit->last) +
                  fabs(habit->smooth) + fabs(habit->long_run) + fabs(habit->tail);
    return size < 1e6 && habit->count >= 0 && habit->tail_count >= 0;
}
