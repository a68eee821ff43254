/* What a stream of scores usually looks like, learned slowly: its mean, deviation, serial correlation and
 * tails. It starts as independent standard normals. A Habit is plain data, ready when zeroed. */
#pragma once

#include <stdbool.h>

/* Each average is kept as its difference from what such normals give. */
typedef struct {
    double count, mean, square, product, last;
    double smooth, long_run; /* an EWMA of standardized scores, and its variance */
    double tail_count, tail; /* how far the large ones reach */
} Habit;

/* No single score counts for more than this in a sum or an average. */
#define HABIT_CLIP 4.0

/* The score less what was to be expected after the last, in deviations. It then learns from the score. */
double habit_standardize(Habit *habit, double score);

/* The variance of long sums of standardized scores, over that of independent ones; at least 1. */
double habit_long_run(const Habit *habit);

/* Widens a limit for one normal score by how much further the large standardized scores reach. */
double habit_widen(const Habit *habit, double limit);
bool habit_is_sound(const Habit *habit);
