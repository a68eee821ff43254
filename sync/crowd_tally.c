#include "sync/crowd_tally.h"

#include <math.h>

#include "core/base/memory.h"

#define FIRST_BIAS 0.015 /* standard deviations */
#define FIRST_DAWDLING 0.05
#define FIRST_SLIPS 3e-3
#define LEAST_SLIPS 1e-4
#define MOST_SLIPS 1.0
#define BIAS_WANDER 2e-8     /* variance for each person, against `slips` */
#define DAWDLING_WANDER 1e-7 /* variance for each interval with traffic */
#define CORRECTION_DECAY 0.97
#define LEARNING_RATE 0.015
#define LARGEST 1e12

void tally_init(Tally *tally) {
    *tally = (Tally){.slips = FIRST_SLIPS};
    tally->covariance[TALLY_BIAS][TALLY_BIAS] = FIRST_BIAS * FIRST_BIAS;
    tally->covariance[TALLY_DAWDLING][TALLY_DAWDLING] = FIRST_DAWDLING * FIRST_DAWDLING;
}

void tally_restart(Tally *tally, double variance) {
    for (int i = 0; i < TALLY_STATES; i++)
        tally->covariance[TALLY_HEADS][i] = tally->covariance[i][TALLY_HEADS] = 0;
    tally->covariance[TALLY_HEADS][TALLY_HEADS] = variance;
    tally->corrections = tally->corrections_variance = 0;
}

void tally_advance(Tally *tally, double traffic, double unseen) {
    double(*p)[TALLY_STATES] = tally->covariance;
    for (int i = 0; i < TALLY_STATES; i++)
        p[TALLY_HEADS][i] -= traffic * p[TALLY_BIAS][i];
    for (int i = 0; i < TALLY_STATES; i++)
        p[i][TALLY_HEADS] -= traffic * p[i][TALLY_BIAS];
    p[TALLY_HEADS][TALLY_HEADS] += unseen + 2 * traffic * tally->slips;
    if (p[TALLY_BIAS][TALLY_BIAS] < FIRST_BIAS * FIRST_BIAS)
        p[TALLY_BIAS][TALLY_BIAS] += MIN(BIAS_WANDER * tally->slips * traffic, FIRST_BIAS * FIRST_BIAS);
    if (p[TALLY_DAWDLING][TALLY_DAWDLING] < FIRST_DAWDLING * FIRST_DAWDLING && traffic > 0)
        p[TALLY_DAWDLING][TALLY_DAWDLING] += DAWDLING_WANDER;
}

void tally_move(TallyMean *mean, double balance, double traffic) {
    double heads = mean->of[TALLY_HEADS] + balance - mean->of[TALLY_BIAS] * traffic;
    mean->of[TALLY_HEADS] = CLAMP(heads, -LARGEST, LARGEST);
}

double tally_surplus(const TallyMean *mean, double visitors, double passers) {
    return mean->of[TALLY_HEADS] - visitors - mean->of[TALLY_DAWDLING] * passers;
}

static double covariance_with_surplus(const Tally *tally, int state, double passers) {
    return tally->covariance[state][TALLY_HEADS] - passers * tally->covariance[state][TALLY_DAWDLING];
}

double tally_variance(const Tally *tally, double passers) {
    return fmax(covariance_with_surplus(tally, TALLY_HEADS, passers) -
                    passers * covariance_with_surplus(tally, TALLY_DAWDLING, passers),
                0);
}

TallyMean tally_observe(Tally *tally, double passers, double noise) {
    double total = tally_variance(tally, passers) + noise;
    TallyMean gain;
    for (int i = 0; i < TALLY_STATES; i++)
        gain.of[i] = covariance_with_surplus(tally, i, passers) / total;
    for (int i = 0; i < TALLY_STATES; i++)
        for (int j = 0; j < TALLY_STATES; j++)
            tally->covariance[i][j] -= gain.of[i] * gain.of[j] * total;
    if (!tally_is_sound(tally)) /* rounding, after absurd counts */
        tally_init(tally);
    return gain;
}

void tally_correct(TallyMean *mean, const TallyMean *gain, double surplus) {
    static const double LOW[TALLY_STATES] = {-LARGEST, -2, 0.25}, HIGH[TALLY_STATES] = {LARGEST, 2, 4};
    for (int i = 0; i < TALLY_STATES; i++)
        mean->of[i] = fmin(fmax(mean->of[i] - gain->of[i] * surplus, LOW[i]), HIGH[i]);
}

void tally_learn(Tally *tally, double correction, double variance, double weight) {
    tally->corrections = CORRECTION_DECAY * tally->corrections + correction;
    tally->corrections_variance =
        CORRECTION_DECAY * CORRECTION_DECAY * tally->corrections_variance + variance;
    double excess = tally->corrections * tally->corrections / (tally->corrections_variance + 1e-9) - 1;
    double slips = tally->slips * exp(LEARNING_RATE * weight * fmin(excess, 8));
    tally->slips = CLAMP(slips, LEAST_SLIPS, MOST_SLIPS);
}

bool tally_is_sound(const Tally *tally) {
    bool sound = tally->slips >= LEAST_SLIPS && tally->slips <= MOST_SLIPS &&
                 fabs(tally->corrections) < 1e30 && tally->corrections_variance >= 0 &&
                 tally->corrections_variance < 1e60;
    for (int i = 0; i < TALLY_STATES; i++)
        for (int j = 0; j < TALLY_STATES; j++)
            sound &= fabs(tally->covariance[i][j]) < 1e60 && tally->covariance[i][i] > -1e-6;
    return sound;
}

bool tally_mean_is_sound(const TallyMean *mean) {
    return fabs(mean->of[TALLY_HEADS]) <= LARGEST && fabs(mean->of[TALLY_BIAS]) <= 2 &&
           mean->of[TALLY_DAWDLING] >= 0.25 && mean->of[TALLY_DAWDLING] <= 4;
}
