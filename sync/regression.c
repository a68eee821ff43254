#include "sync/regression.h"

#include <stddef.h>

/* One lesson moves the solution little, so a few Gauss-Seidel sweeps from the old weights keep
 * up with it. Unlike a factorization they cannot fail, and they allow bounds. */
enum { SWEEPS = 3 };

static void sweep(const Regression *regression, const double *sums, float *weights) {
    size_t terms = (size_t)regression->terms;
    for (size_t i = 0; i < terms; i++) {
        const double *row = sums + (i * terms);
        double slope = sums[(terms * terms) + i] + (regression->ridge * (regression->prior[i] - weights[i]));
        for (size_t j = 0; j < terms; j++)
            slope -= row[j] * weights[j];
        double weight = weights[i] + (slope / (row[i] + regression->ridge));
        weights[i] = regression->non_negative && weight < 0 ? 0 : (float)weight;
    }
}

void regression_learn(const Regression *regression, double *sums, const float *x, double y, double importance,
                      float *weights) {
    size_t terms = (size_t)regression->terms;
    double decay = regression->decay;
    for (size_t i = 0; i <= terms; i++) {
        double factor = importance * (i < terms ? x[i] : y);
        double *row = sums + (i * terms);
        for (size_t j = 0; j < terms; j++)
            row[j] = (decay * row[j]) + (factor * x[j]);
    }
    for (int i = 0; i < SWEEPS; i++)
        sweep(regression, sums, weights);
}
