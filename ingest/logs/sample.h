/* What the first rows below a header hold, column by column. */
#pragma once

#include "ingest/logs/log_file.h"

typedef struct {
    int filled, numbers, zeros, times, clocks, directions;
    int with_clock, with_seconds; /* of the times */
    int ranges;                   /* cells such as 07:00-07:15 whose end is just after their start */
    int hours, last_hours;        /* whole numbers up to 24, and those that are 24 */
    int plain_clocks;             /* numbers that may be times of day, such as 7 and 070500 */
    int64_t largest;
    size_t first_hash; /* of the first cell */
    bool starts_with_time, varies;
} Tally;

typedef struct {
    const LogFile *log;
    Tally *columns; /* for each of the header's; the caller frees them */
    int rows;
    int single_people; /* rows whose counts add up to one */
} Sample;

bool sample_take(const LogFile *log, Sample *sample, Error *error);

/* Whether `count` is most of the cells of the column that hold anything. */
bool sample_is_mostly(const Tally *tally, int count);
