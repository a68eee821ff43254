/* Stochastic dominance between two samples of one size, taken as they are: no test of significance.
 * Almost dominance is that of Leshno and Levy (2002). */
#pragma once

#include "schemas/records.h"

typedef struct {
    bool first;     /* at least as good at every rank, and better at one */
    bool second;    /* its worst k are in sum at least as good, for every k, and better for one */
    double epsilon; /* the share of the area between the distribution functions that favours the other;
                       NAN if they coincide */
} Order;

/* Sorts finite values upwards in linear time. `scratch` has room for as many. */
void dominance_sort(float *values, size_t count, float *scratch);

/* How `sample` stands to `other`. Both are sorted upwards. */
Order dominance_order(const float *sample, const float *other, size_t count, Goal goal);

/* The strongest sense that holds. */
Dominance dominance_name(Order order, double most_epsilon);
