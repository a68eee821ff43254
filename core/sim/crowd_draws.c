#include "core/sim/crowd_draws.h"

#include <gsl/gsl_randist.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/sim/variate.h"

#define SPELL_SECONDS 4500.0
#define UPSET_SPREAD 0.4

static unsigned long next_bits(void *dice) {
    return (unsigned long)(dice_bits(dice) >> 32U);
}

static double next_uniform(void *dice) {
    return dice_uniform(dice);
}

static const gsl_rng_type DICE = {"dice", UINT32_MAX, 0, sizeof(Dice), NULL, next_bits, next_uniform};

double crowd_binomial(Dice *dice, double count, double chance) {
    if (!(count >= 1 && chance > 0))
        return 0;
    if (chance >= 1)
        return floor(count);
    return gsl_ran_binomial(&(gsl_rng){&DICE, dice}, chance, (unsigned)MIN(count, 2e9));
}

float crowd_next_slowness(Dice *dice, float present, float usual, float spread, double upsets,
                          double seconds) {
    if (dice_uniform(dice) * (SPELL_SECONDS + seconds) >= seconds)
        return present;
    double size = dice_uniform(dice) < upsets ? UPSET_SPREAD : spread;
    float next = usual + (float)(size * variate_normal(dice));
    return CLAMP(next, -CROWD_MOST_SLOWNESS, CROWD_MOST_SLOWNESS);
}

double crowd_guess_count(Dice *dice, double mean) {
    double rate = mean * (1 + CROWD_GUESS_ERROR * variate_normal(dice));
    return rate > 0 ? gsl_ran_poisson(&(gsl_rng){&DICE, dice}, MIN(rate, 1e9)) : 0;
}
