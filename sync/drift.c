#include "sync/drift.h"

#define DAILY_DECAY 0.85
#define WHOLE_DAY 0.9 /* also lets through the short day of a clock change */
#define LARGEST_BIAS 4.0
#define FREAK_BALANCE 0.2 /* of a day's traffic, beyond the usual bias */

void drift_add(DriftTally *tally, const float count[COUNTS_FLOWS], float occupancy, bool measured) {
    for (int f = 0; f < COUNTS_FLOWS; f++)
        tally->today[f] += count[f];
    tally->lowest = tally->intervals > 0 ? fmin(tally->lowest, occupancy) : occupancy;
    tally->intervals++;
    tally->unmeasured += !measured;
}

static bool is_freak(const DriftTally *tally) {
    double in = tally->today[COUNTS_IN], out = drift_exit_gain(tally) * tally->today[COUNTS_OUT];
    double less = fmin(in, out);
    return tally->total[COUNTS_IN] > 0 && fabs(in - out) > FREAK_BALANCE * less + 5 * sqrt(less + 1);
}

void drift_end_day(DriftTally *tally, double intervals_per_day) {
    bool whole = tally->intervals >= WHOLE_DAY * intervals_per_day;
    bool seen = tally->unmeasured <= (1 - WHOLE_DAY) * intervals_per_day;
    /* A new bias is believed from its second day. */
    bool freak = is_freak(tally), believed = !freak || tally->doubted > 0;
    tally->doubted = freak;
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        if (whole && seen && believed)
            tally->total[f] = DAILY_DECAY * tally->total[f] + tally->today[f];
        tally->today[f] = 0;
    }
    tally->excess = whole ? tally->lowest : 0;
    tally->intervals = tally->unmeasured = 0;
}

float drift_exit_gain(const DriftTally *tally) {
    double gain = (tally->total[COUNTS_IN] + 2) / (tally->total[COUNTS_OUT] + 2);
    return (float)fmin(fmax(gain, 1 / LARGEST_BIAS), LARGEST_BIAS);
}

float drift_leak(const DriftTally *tally, double intervals_per_day) {
    /* Half of it, because the correction lags a day and more would overshoot. */
    return (float)fmax(tally->excess / 2 / intervals_per_day, 0);
}
