#include "core/sim/tally.h"

#include <math.h>
#include <string.h>

enum { ZERO_BIN = TALLY_BINS / 2 };

static void widen_bins(Tally *tally) {
    double merged[TALLY_BINS] = {0};
    for (int bin = 0; bin < TALLY_BINS; bin++)
        merged[(ZERO_BIN + bin) / 2] += tally->bins[bin];
    memcpy(tally->bins, merged, sizeof merged);
    tally->width *= 2;
}

void tally_add(Tally *tally, double value, double weight) {
    if (!(weight > 0) || !isfinite(value))
        return;
    tally->least = tally->count ? fmin(tally->least, value) : value;
    tally->most = tally->count ? fmax(tally->most, value) : value;
    tally->count++;
    /* West's update, which loses no digits to a large mean. */
    double step = value - tally->mean;
    tally->weight += weight;
    tally->mean += step * (weight / tally->weight);
    tally->squares += weight * step * (value - tally->mean);
    if (!(tally->width > 0))
        tally->width = 0x1p-20;
    while (fabs(value) / tally->width >= ZERO_BIN)
        widen_bins(tally);
    tally->bins[tally_bin_of(tally, value)] += weight;
}

double tally_deviation(const Tally *tally) {
    return tally->count ? sqrt(tally->squares / tally->weight) : 0;
}

double tally_bin_start(const Tally *tally, int bin) {
    return (bin - ZERO_BIN) * tally->width;
}

int tally_bin_of(const Tally *tally, double value) {
    return (int)floor(value / tally->width) + ZERO_BIN;
}
