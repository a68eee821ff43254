/* Corrects one metric's quantiles from their own misses (an online quantile tracker).
 *
 * Each quantile is shifted by a learned multiple of the band's width. A shift grows when outcomes
 * fall above the quantile more often than they should, and shrinks otherwise. Shifts are learned
 * at a few steps (1, 2, 3, 4, 6, 9, ... and the last) and interpolated between them, so the state
 * grows with the horizon and not with its square.
 *
 * Bands is one flat block of bands_size() bytes that the caller owns, all zero to begin with.
 * Ticks are numbered consecutively, and steps from 1. */
#pragma once

#include "stats/quantiles.h"

typedef struct Bands Bands;

size_t bands_size(size_t steps);

/* The quantiles of `raw` at `step`, shifted and in order, but not yet rounded. */
void bands_correct(const Bands *bands, size_t steps, size_t step, const Quantiles *raw,
                   float corrected[QUANTILE_COUNT]);

/* Keeps the forecast made at `tick` until its outcome is known. */
void bands_remember(Bands *bands, size_t steps, int64_t tick, size_t step, const Quantiles *raw,
                    const float corrected[QUANTILE_COUNT]);

/* Learns from the value measured at `tick`. Call it before remembering that tick's forecasts. */
void bands_learn(Bands *bands, size_t steps, int64_t tick, float outcome);

/* The value of the raw trials that the correction moves onto `value`. */
float bands_undo(const Quantiles *raw, const float corrected[QUANTILE_COUNT], float value);

/* Whether every number is in its range: the test for bytes read from outside. */
bool bands_are_sound(const Bands *bands, size_t steps);
