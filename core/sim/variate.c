#include "core/sim/variate.h"

double variate_draw_any(const Distribution *distribution, Dice *dice) {
    return distribution->kind == DISTRIBUTION_EXPONENTIAL ? distribution->mean * variate_exponential(dice)
                                                          : distribution->mean;
}

double variate_time_beyond(const Distribution *distribution, double elapsed, Dice *dice) {
    enum { TRIES = 32 };
    if (distribution->kind == DISTRIBUTION_EXPONENTIAL)
        return elapsed + variate_time(distribution, dice);
    double time = 0;
    for (int tries = 0; tries < TRIES; tries++) {
        time = variate_time(distribution, dice);
        if (time >= elapsed)
            return time;
    }
    /* So far out in the tail that the distribution is in doubt: the rest is some part of a usual time. */
    return elapsed + time * dice_uniform(dice);
}
