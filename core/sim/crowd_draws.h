/* The random numbers of parents and their trials that no site file describes. */
#pragma once

#include "core/sim/dice.h"

/* How many of `count` persons, rounded down, do what each does with `chance`. */
double crowd_binomial(Dice *dice, double count, double chance);

/* A facility's log slowness, `seconds` later. It holds for an hour or so, and is then drawn again: mostly
 * within `spread` of `usual`, and with the chance `upsets` far from it. */
float crowd_next_slowness(Dice *dice, float present, float usual, float spread, double upsets,
                          double seconds);

#define CROWD_MOST_SLOWNESS 2.0F /* as a logarithm, either way */

/* A count that nobody made, and that is guessed to be `mean`. */
double crowd_guess_count(Dice *dice, double mean);

#define CROWD_GUESS_ERROR 0.2 /* as a share of the mean, beyond the error of a Poisson count */
