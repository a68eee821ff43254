/* A window of the newest scaled errors, from which trials draw their noise. Flat, with no
 * pointers. */
#pragma once

#include "core/sim/counts.h"

enum { NOISE_WINDOW = 1024 };

typedef struct {
    int16_t by_age[NOISE_WINDOW];
    int16_t sorted[NOISE_WINDOW];
    uint32_t oldest;
} Noise;

/* Fills the window with a bell-shaped prior whose mean absolute value is 1. */
void noise_init(Noise *noise);

/* Replaces the oldest error. */
void noise_add(Noise *noise, float error);

/* Evenly spaced quantiles, in units of 1 / COUNTS_NOISE_UNIT. */
void noise_quantiles(const Noise *noise, int16_t quantiles[COUNTS_NOISE_POINTS]);
