/* Statistics of a sample, or of a value that holds over time, with a histogram that finds its own range.
 * A Tally is flat, and empty when zeroed. */
#pragma once

#include <stdint.h>

enum { TALLY_BINS = 80 };

typedef struct {
    int64_t count;
    double weight, mean, squares, least, most;
    double width; /* of a bin: a power of two, which doubles as needed. Set it first to keep it from less */
    double bins[TALLY_BINS]; /* half of them below zero */
} Tally;

/* The weight is 1 for a sample, or the time for which the value held. What has no weight or is not finite is
 * left out. */
void tally_add(Tally *tally, double value, double weight);

/* The standard deviation of what was added, by weight. */
double tally_deviation(const Tally *tally);

/* A bin holds the values from its start up to, but without, the next one's. */
double tally_bin_start(const Tally *tally, int bin);
int tally_bin_of(const Tally *tally, double value);
