/* What the first rows below a header hold, column by column. */
#pragma once

#include "ingest/logs/log_file.h"

typedef struct {
    int filled, numbers, zeros, times, clocks, directions;
    int with_clock, with_seconds; /* of the times */
    int ranges;                   /* cells such as 07:00-07:15 whose end is just after their start */
    int hours, last_hours;        /* whole numbers up to 24, and those that are 24 */
    bool starts_with_time;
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
