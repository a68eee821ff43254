/* Learns the bias of a site's counters from whole days, over which as many leave as enter. Flat;
 * all zero to begin with. */
#pragma once

#include "core/sim/counts.h"

typedef struct {
    double total[COUNTS_FLOWS]; /* moving sums over past days */
    double today[COUNTS_FLOWS];
    double intervals, unmeasured;
    double lowest;  /* occupancy today */
    double excess;  /* yesterday's lowest occupancy */
    double doubted; /* 1 if the last day was left out as a freak */
} DriftTally;

void drift_add(DriftTally *tally, const float count[COUNTS_FLOWS], float occupancy, bool measured);

/* Ends a day. One that was not seen nearly whole says nothing about the bias. */
void drift_end_day(DriftTally *tally, double intervals_per_day);

/* Persons who leave for each exit counted. */
float drift_exit_gain(const DriftTally *tally);

/* For a site that is never known to be empty: the persons to write off each interval, so that those
 * who seem never to leave do not pile up. */
float drift_leak(const DriftTally *tally, double intervals_per_day);
