#include "stats/score_loss.h"

#include <math.h>

enum { MEDIAN = QUANTILE_COUNT / 2 };

/* CRPS is twice the integral of the pinball loss over all levels. Each published quantile stands for the
 * levels nearest to it; these are their widths. */
static const double LEVEL_WIDTHS[QUANTILE_COUNT] = {0.075, 0.1, 0.2, 0.25, 0.2, 0.1, 0.075};

Losses losses_of(const Prediction *prediction, double outcome) {
    const double *quantiles = prediction->quantiles;
    Losses losses = {
        .count = 1, .error = prediction->mean - outcome, .absolute_error = fabs(quantiles[MEDIAN] - outcome)};
    for (int q = 0; q < QUANTILE_COUNT; q++) {
        double miss = outcome - quantiles[q];
        double loss = MAX(QUANTILE_LEVELS[q] * miss, (QUANTILE_LEVELS[q] - 1) * miss);
        losses.pinball += loss;
        losses.crps += 2 * LEVEL_WIDTHS[q] * loss;
    }
    losses.pinball /= QUANTILE_COUNT;
    for (int b = 0; b < SCORE_BAND_COUNT; b++)
        losses.inside[b] = quantiles[MEDIAN - 1 - b] <= outcome && outcome <= quantiles[MEDIAN + 1 + b];
    return losses;
}

void losses_add(Losses *total, const Losses *more) {
    total->count += more->count;
    total->pinball += more->pinball;
    total->crps += more->crps;
    total->error += more->error;
    total->absolute_error += more->absolute_error;
    for (int b = 0; b < SCORE_BAND_COUNT; b++)
        total->inside[b] += more->inside[b];
}

Losses losses_mean(const Losses *total) {
    double count = total->count ? (double)total->count : NAN;
    Losses mean = {.count = total->count,
                   .pinball = total->pinball / count,
                   .crps = total->crps / count,
                   .error = total->error / count,
                   .absolute_error = total->absolute_error / count};
    for (int b = 0; b < SCORE_BAND_COUNT; b++)
        mean.inside[b] = total->inside[b] / count;
    return mean;
}
