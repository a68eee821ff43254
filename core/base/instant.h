/* Points in time and the calendar, in UTC. Time zones are in zone.h. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef int64_t Instant;  /* milliseconds since 1970-01-01T00:00:00Z */
typedef int64_t Duration; /* milliseconds */

/* What a wall clock shows, as the Instant at which a clock in UTC would show the same. */
typedef int64_t LocalTime;

#define NO_TIME INT64_MIN
#define SECOND INT64_C(1000)
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define WEEK (7 * DAY)

/* The years 1900 to 2199. Times from outside are checked against these, so sums never overflow. */
#define EARLIEST_TIME (-25567 * DAY)
#define LATEST_TIME (84006 * DAY)

static inline bool instant_in_range(Instant time) {
    return time >= EARLIEST_TIME && time <= LATEST_TIME;
}

/* A tick comes at the end of an interval that began in range. */
static inline bool instant_may_be_tick(Instant time) {
    return time >= EARLIEST_TIME && time <= LATEST_TIME + DAY;
}

/* Rounds toward minus infinity, as times before 1970 need. */
static inline int64_t floor_div(int64_t value, int64_t by) {
    return value / by - (value % by < 0);
}

static inline int64_t floor_mod(int64_t value, int64_t by) {
    return value - floor_div(value, by) * by;
}

/* Monday is 0. */
static inline int instant_weekday(LocalTime time) {
    return (int)floor_mod(floor_div(time, DAY) + 3, 7);
}

typedef struct {
    int year, month, day;
} Date;

bool date_is_valid(Date date);
int64_t date_to_days(Date date); /* since 1970-01-01 */
Date date_from_days(int64_t days);

/* Text returned by value, for use within one expression. */
typedef struct {
    char text[40];
} TimeText;

/* 2024-01-31T07:05:00Z, with milliseconds where there are any. */
TimeText instant_text(Instant time);

/* Reads ISO 8601: a date, then optionally T or a space and hh:mm[:ss[.fff]], then optionally Z or an
 * offset. With no offset, *has_offset is false and *time is a LocalTime. */
bool instant_parse(const char *text, Instant *time, bool *has_offset);

/* 90s, 5m, 1h30m, 2d: what duration_parse reads. */
TimeText duration_text(Duration duration);

/* Reads numbers with units (ms, s, m, h, d, w), such as 66.67s or 1h30m; "0" needs no unit. */
bool duration_parse_seconds(const char *text, double *seconds);
bool duration_parse(const char *text, Duration *duration);

/* The wall clock and a steady one. Not for stages, which are told the time. */
Instant instant_now(void);
double instant_steady_seconds(void);
Duration instant_steady(void);
