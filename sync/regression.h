/* Online least squares that forgets, held near a prior by a ridge penalty. Flat, with no
 * pointers; the weights live with the caller. A lesson costs O(terms^2). */
#pragma once

#include <stdbool.h>

/* The doubles that a regression keeps: X'WX, then X'Wy. All zero to begin with. */
#define REGRESSION_SUMS(terms) ((terms) * ((terms) + 1))

typedef struct {
    int terms;
    const float *prior; /* the weights before any lesson */
    double ridge;       /* the prior's precision, in the units of a lesson's importance */
    double decay;       /* what is left of the past after each lesson */
    bool non_negative;
} Regression;

/* Adds the lesson that terms `x` gave outcome `y`, and moves `weights` towards the solution. */
void regression_learn(const Regression *regression, double *sums, const float *x, double y, double importance,
                      float *weights);
