#include "core/base/instant.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "core/base/memory.h"

static bool is_leap(int64_t year) {
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

/* Month 13 gives the length of the year. */
static int days_before_month(int64_t year, int month) {
    static const int days[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    return days[month - 1] + (month > 2 && is_leap(year));
}

static int64_t days_before_year(int64_t year) {
    int64_t past = year - 1, days_to_1970 = 719162;
    return past * 365 + floor_div(past, 4) - floor_div(past, 100) + floor_div(past, 400) - days_to_1970;
}

bool date_is_valid(Date date) {
    return date.year >= 1900 && date.year < 2200 && date.month >= 1 && date.month <= 12 && date.day >= 1 &&
           date.day <=
               days_before_month(date.year, date.month + 1) - days_before_month(date.year, date.month);
}

int64_t date_to_days(Date date) {
    return days_before_year(date.year) + days_before_month(date.year, date.month) + date.day - 1;
}

Date date_from_days(int64_t days) {
    int64_t year = 1971 + floor_div(days * 400, 146097); /* at most two too high */
    while (days_before_year(year) > days)
        year--;
    int in_year = (int)(days - days_before_year(year)), month = in_year / 31 + 1;
    if (month < 12 && in_year >= days_before_month(year, month + 1))
        month++;
    return (Date){(int)year, month, in_year - days_before_month(year, month) + 1};
}

static char *put_digits(char *at, int64_t value, int width, char after) {
    for (int place = width - 1; place >= 0; place--, value /= 10)
        at[place] = (char)('0' + value % 10);
    at[width] = after;
    return at + width + 1;
}

TimeText instant_text(Instant time) {
    TimeText out = {{0}};
    Date date = date_from_days(floor_div(time, DAY));
    Duration in_day = floor_mod(time, DAY);
    char *at = put_digits(out.text, CLAMP(date.year, 0, 9999), 4, '-');
    at = put_digits(at, date.month, 2, '-');
    at = put_digits(at, date.day, 2, 'T');
    at = put_digits(at, in_day / HOUR, 2, ':');
    at = put_digits(at, in_day / MINUTE % 60, 2, ':');
    at = put_digits(at, in_day / SECOND % 60, 2, in_day % SECOND ? '.' : 'Z');
    if (in_day % SECOND)
        put_digits(at, in_day % SECOND, 3, 'Z');
    return out;
}

static bool take_digits(const char **at, int width, int *value) {
    for (*value = 0; width > 0; width--, (*at)++) {
        if (!isdigit((unsigned char)**at))
            return false;
        *value = *value * 10 + (**at - '0');
    }
    return true;
}

static bool take_one_of(const char **at, const char *characters) {
    bool found = **at && strchr(characters, **at);
    *at += found;
    return found;
}

static bool take_clock(const char **at, Duration *in_day) {
    int hour, minute, second = 0;
    if (!take_digits(at, 2, &hour) || !take_one_of(at, ":") || !take_digits(at, 2, &minute))
        return false;
    bool has_seconds = take_one_of(at, ":");
    if (has_seconds && !take_digits(at, 2, &second))
        return false;
    *in_day = hour * HOUR + minute * MINUTE + second * SECOND;
    if (has_seconds && take_one_of(at, ".,")) {
        if (!isdigit((unsigned char)**at))
            return false;
        for (int worth = 100; isdigit((unsigned char)**at); worth /= 10, (*at)++)
            *in_day += (**at - '0') * worth;
    }
    return minute < 60 && second <= 60 && *in_day <= DAY;
}

static bool take_offset(const char **at, Duration *offset) {
    if (take_one_of(at, "Zz"))
        return true;
    int sign = **at == '-' ? -1 : 1, hour, minute = 0;
    if (!take_one_of(at, "+-") || !take_digits(at, 2, &hour))
        return false;
    if ((take_one_of(at, ":") || **at) && !take_digits(at, 2, &minute))
        return false;
    *offset = sign * (hour * HOUR + minute * MINUTE);
    return hour <= 18 && minute < 60;
}

bool instant_parse(const char *text, Instant *time, bool *has_offset) {
    Date date;
    Duration in_day = 0, offset = 0;
    if (!take_digits(&text, 4, &date.year) || !take_one_of(&text, "-") ||
        !take_digits(&text, 2, &date.month) || !take_one_of(&text, "-") ||
        !take_digits(&text, 2, &date.day) || !date_is_valid(date))
        return false;
    if (*text && !(take_one_of(&text, "Tt ") && take_clock(&text, &in_day)))
        return false;
    *has_offset = *text != 0;
    take_one_of(&text, " ");
    if (*has_offset && (!take_offset(&text, &offset) || *text))
        return false;
    *time = date_to_days(date) * DAY + in_day - offset;
    return true;
}

Instant instant_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec * SECOND + now.tv_nsec / 1000000;
}

double instant_steady_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

Duration instant_steady(void) {
    return (Duration)(instant_steady_seconds() * SECOND);
}
