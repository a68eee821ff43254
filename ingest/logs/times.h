/* The spellings of times. Unless *is_absolute, a time that is read is a LocalTime. */
#pragma once

#include "core/site/input.h"

/* With DATES_FOUND, a date such as 01/02/2024 or 13/02/2024 is not read: the order is the file's to tell. */
bool times_read(const char *text, DateOrder order, Instant *time, bool *is_absolute);

/* A time of day with no date, up to 24:00. */
bool times_read_clock(const char *text, Duration *clock);

typedef struct {
    char text[128];
} TimeCell;

/* A date and a time of day or an hour, as one cell. A `clock` that is neither is returned as it is. */
TimeCell times_join(const char *date, const char *clock);

/* Cuts "2024-01-31 07:00 - 07:15" and the like in two. False if the cell is no range. */
bool times_split(const char *text, DateOrder order, TimeCell *from, TimeCell *to);

/* Whether some order of day and month makes the cell a time or a range. */
bool times_may_be(const char *text);
