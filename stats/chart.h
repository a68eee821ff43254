/* Shewhart, EWMA and CUSUM charts of standard scores, their average run lengths, and the limits that give a
 * wanted run length. Run lengths are two-sided, from a start at 0, on independent normal scores whose mean is
 * `shift`. Sources: Page (1954), Roberts (1959), Crowder (1987). */
#pragma once

/* Both sums are at least 0. Ready when zeroed. */
typedef struct {
    double up, down;
} Cusum;

double chart_ewma_next(double ewma, double weight, double score);

/* The deviation that an EWMA of scores with deviation 1 settles to. Its limits are multiples of this. */
double chart_ewma_deviation(double weight);
Cusum chart_cusum_next(Cusum sums, double slack, double score);

/* The larger sum, negative if it is `down`. */
double chart_cusum_signed(Cusum sums);

double chart_ewma_run_length(double weight, double multiple, double shift);
double chart_cusum_run_length(double slack, double limit, double shift);

/* Run lengths are held within 10 to 10^9. Sound for weights from 0.1 and slacks from 0.5. */
double chart_shewhart_limit(double run_length);
double chart_ewma_multiple(double weight, double run_length);
double chart_cusum_limit(double slack, double run_length);
