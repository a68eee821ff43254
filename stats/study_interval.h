/* A confidence interval for a ratio of sums, from batches or replications. */
#pragma once

#include "core/sim/measure.h"

typedef struct {
    double mean;        /* NAN if nothing has weight */
    double half_width;  /* NAN with fewer than two parts */
    double correlation; /* of neighbours, by von Neumann's ratio; 0 if nothing varies */
    bool independent;   /* whether that is within chance, in a one-sided test at 10% */
} StudyInterval;

/* `in_sequence` says that the parts are batches of one run, so that what correlation is left must count. */
StudyInterval study_interval(const Ratio *parts, size_t count, double confidence, bool in_sequence);
