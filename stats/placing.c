#include "stats/placing.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdbool.h>

#include "core/base/memory.h"

/* Beyond the trials a score grows by 1 a deviation for about this many, and then ever more slowly, since
 * real tails are heavier than normal ones. */
#define STRAIGHT_FOR 4.0

/* The size of the score of an outcome beyond every trial on `side`, which is 1 or -1. */
static double beyond(const float *trials, size_t count, double mean, double side, float outcome,
                     double uniform) {
    double farthest = 0, squares = 0;
    bool whole = outcome == rintf(outcome);
    for (size_t i = 0; i < count; i++) {
        double distance = side * (trials[i] - mean);
        farthest = fmax(farthest, distance);
        squares += distance * distance;
        whole &= trials[i] == rintf(trials[i]);
    }
    double edge = gsl_cdf_ugaussian_Qinv(1 / ((double)count + 1));
    double scale = fmax(sqrt(squares / (double)count), farthest / fmax(edge, 1));
    double excess = side * (outcome - mean) - farthest - (whole ? uniform : 0);
    return edge + STRAIGHT_FOR * asinh(excess / (STRAIGHT_FOR * fmax(scale, 1)));
}

Placing placing_of(const float *trials, size_t count, float outcome, double uniform, bool counts_heads) {
    /* Times are rounded on their way here, so values that derive from them tie only roughly. */
    float near = counts_heads ? 0 : 1e-4F * fabsf(outcome);
    size_t below = 0, tied = 0;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        below += trials[i] < outcome - near;
        tied += trials[i] >= outcome - near && trials[i] <= outcome + near;
        sum += trials[i];
    }
    /* The outcome is equally likely to take any of count + 1 ranks. */
    double share = ((double)below + uniform * ((double)tied + 1)) / ((double)count + 1);
    Placing placing = {gsl_cdf_ugaussian_Pinv(CLAMP(share, 1e-9, 1 - 1e-9)), sum / (double)count,
                       (double)tied / (double)count};
    if (counts_heads && tied == 0 && (below == 0 || below == count)) {
        double side = below ? 1 : -1, size = beyond(trials, count, placing.mean, side, outcome, uniform);
        placing.score = side * size;
    }
    return placing;
}
