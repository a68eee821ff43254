/* Draws from a site file's distributions. Nothing here allocates or keeps state. */
#pragma once

#include <math.h>

#include "core/sim/dice.h"
#include "core/sim/ziggurat.h"
#include "core/site/distribution.h"

/* Finishes a draw whose point `x` lies in the rim of its layer. */
double variate_exponential_rim(Dice *dice, unsigned layer, double x);

/* With mean 1. */
static inline double variate_exponential(Dice *dice) {
    uint64_t bits = dice_bits(dice);
    unsigned layer = bits % ZIGGURAT_LAYERS;
    double x = (double)(int64_t)(bits >> 11) * 0x1p-53 * ZIGGURAT_EXPONENTIAL[layer];
    return x < ZIGGURAT_EXPONENTIAL[layer + 1] ? x : variate_exponential_rim(dice, layer, x);
}

/* With mean 0 and variance 1. */
double variate_normal(Dice *dice);

/* With scale 1. A shape that is not a positive finite number gives 0. */
double variate_gamma(double shape, Dice *dice);

double variate_draw_any(const Distribution *distribution, Dice *dice);

static inline double variate_draw(const Distribution *distribution, Dice *dice) {
    return distribution->kind == DISTRIBUTION_EXPONENTIAL ? distribution->mean * variate_exponential(dice)
                                                          : variate_draw_any(distribution, dice);
}

/* A draw that is to serve as a length of time: never negative, and finite. */
static inline double variate_time(const Distribution *distribution, Dice *dice) {
    if (distribution->kind == DISTRIBUTION_EXPONENTIAL)
        return variate_draw(distribution, dice);
    double time = variate_draw_any(distribution, dice);
    return time > 0 ? (time < 1e12 ? time : 1e12) : 0;
}

/* A whole length of time, given that it has lasted `elapsed` and is not over. */
double variate_time_beyond(const Distribution *distribution, double elapsed, Dice *dice);
