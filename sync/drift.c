#include "sync/drift.h"

#define DAILY_DECAY 0.85
#define WHOLE_DAY 0.9 /* also lets through the short day of a clock change */
#define LARGEST_BIAS 4.0

void drift_add(DriftTally *tally, const float count[COUNTS_FLOWS], float occupancy, bool measured) {
    for (int f = 0; f < COUNTS_FLOWS; f++)
        tally->today[f] += count[f];
    tally->lowest = tally->intervals > 0 ? fmin(tally->lowest, occupancy) : occupancy;
    tally->intervals++;
    tally->unmeasured += !measured;
}

void drift_end_day(DriftTally *tally, double intervals_per_day) {
    bool whole = tally->intervals >= WHOLE_DAY * intervals_per_day;
    bool seen = tally->unmeasured <= (1 - WHOLE_DAY) * intervals_per_day;
    for (int f = 0; f < COUNTS_FLOWS; f++) {
        if (whole && seen)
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
