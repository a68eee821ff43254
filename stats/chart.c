/* The run length from a state x obeys L(x) = 1 + the integral of L(y) over the states y that do not signal,
 * weighted by the chance of moving from x to y. Gauss-Legendre quadrature turns that into a linear system
 * (Nyström's method). */
#include "stats/chart.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <math.h>

#include "core/base/memory.h"

/* GSL has the nodes of this order built in, to full precision. State 0 is the chart's start. */
enum { NODES = 64, STATES = NODES + 1, MOST_ROUNDS = 30 };

/* A chart that moves from x to keep * x + gain * (score - slack), and signals outside low..high. */
typedef struct {
    double keep, gain, slack, low, high;
    int held_at_zero;
} Walk;

double chart_ewma_next(double ewma, double weight, double score) {
    return ewma + weight * (score - ewma);
}

double chart_ewma_deviation(double weight) {
    return sqrt(weight / (2 - weight));
}

Cusum chart_cusum_next(Cusum sums, double slack, double score) {
    return (Cusum){fmax(0, sums.up + score - slack), fmax(0, sums.down - score - slack)};
}

double chart_cusum_signed(Cusum sums) {
    return sums.up >= sums.down ? sums.up : -sums.down;
}

static double run_length_of(Walk walk, double shift) {
    double at[STATES] = {0}, weights[STATES] = {0}, lengths[STATES], system[STATES][STATES];
    gsl_integration_glfixed_table *table = gsl_integration_glfixed_table_alloc(NODES);
    for (size_t i = 1; i < STATES; i++)
        gsl_integration_glfixed_point(walk.low, walk.high, i - 1, &at[i], &weights[i], table);
    gsl_integration_glfixed_table_free(table);
    for (size_t i = 0; i < STATES; i++) {
        double centre = walk.keep * at[i] + walk.gain * (shift - walk.slack);
        system[i][0] = walk.held_at_zero ? -gsl_cdf_gaussian_P(-centre, walk.gain) : 0;
        for (size_t j = 1; j < STATES; j++)
            system[i][j] = -weights[j] * gsl_ran_gaussian_pdf(at[j] - centre, walk.gain);
        system[i][i] += 1;
        lengths[i] = 1;
    }
    size_t order[STATES];
    int sign;
    gsl_permutation permutation = {STATES, order};
    gsl_matrix_view matrix = gsl_matrix_view_array(&system[0][0], STATES, STATES);
    gsl_vector_view vector = gsl_vector_view_array(lengths, STATES);
    gsl_linalg_LU_decomp(&matrix.matrix, &permutation, &sign);
    gsl_linalg_LU_svx(&matrix.matrix, &permutation, &vector.vector);
    /* A chart that all but never signals leaves only rounding error, of either sign. */
    return fabs(lengths[0]);
}

double chart_ewma_run_length(double weight, double multiple, double shift) {
    double limit = multiple * chart_ewma_deviation(weight);
    return run_length_of((Walk){.keep = 1 - weight, .gain = weight, .low = -limit, .high = limit}, shift);
}

double chart_cusum_run_length(double slack, double limit, double shift) {
    Walk walk = {.keep = 1, .gain = 1, .slack = slack, .high = limit, .held_at_zero = 1};
    double up = run_length_of(walk, shift), down = shift == 0 ? up : run_length_of(walk, -shift);
    return 1 / (1 / up + 1 / down);
}

static double within_reach(double run_length) {
    return CLAMP(run_length, 10, 1e9);
}

/* The secant method on the logarithm of the run length, which is nearly straight in the limit. */
static double solve(double (*length_at)(double, double, double), double setting, double wanted,
                    double guess) {
    double last = 0.9 * guess, last_miss = log(length_at(setting, last, 0) / wanted);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        double miss = log(length_at(setting, guess, 0) / wanted);
        if (fabs(miss) < 1e-4 || miss == last_miss)
            break;
        double next = guess - miss * (guess - last) / (miss - last_miss);
        last = guess;
        last_miss = miss;
        guess = CLAMP(next, last / 2, last + 1);
    }
    return guess;
}

double chart_shewhart_limit(double run_length) {
    return gsl_cdf_ugaussian_Qinv(0.5 / within_reach(run_length));
}

double chart_ewma_multiple(double weight, double run_length) {
    return solve(chart_ewma_run_length, weight, within_reach(run_length), chart_shewhart_limit(run_length));
}

double chart_cusum_limit(double slack, double run_length) {
    double wanted = within_reach(run_length);
    return solve(chart_cusum_run_length, slack, wanted, log(wanted / 3) / (2 * slack));
}
