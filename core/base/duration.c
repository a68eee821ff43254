/* The durations of instant.h, read from text and written as text. */
#include "core/base/instant.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

static const struct {
    const char *name;
    Duration length;
} UNITS[] = {{"ms", 1}, {"min", MINUTE}, {"s", SECOND}, {"m", MINUTE}, {"h", HOUR}, {"d", DAY}, {"w", WEEK}};

TimeText duration_text(Duration duration) {
    static const Duration lengths[] = {DAY, HOUR, MINUTE, SECOND, 1};
    static const char *const names[] = {"d", "h", "m", "s", "ms"};
    TimeText out = {"0s"};
    size_t size = 0;
    if (duration < 0) {
        out.text[size++] = '-';
        duration = -MAX(duration, -INT64_MAX);
    }
    for (size_t i = 0; i < COUNT_OF(lengths); duration %= lengths[i++])
        if (duration >= lengths[i])
            size += (size_t)snprintf(out.text + size, sizeof out.text - size, "%" PRId64 "%s",
                                     duration / lengths[i], names[i]);
    return out;
}

bool duration_parse_seconds(const char *text, double *seconds) {
    *seconds = 0;
    if (strcmp(text, "0") == 0)
        return true;
    do {
        char digits[32] = {0};
        size_t size = strspn(text, "0123456789."), unit = 0;
        double amount;
        if (size >= sizeof digits || !text_to_number(memcpy(digits, text, size), &amount))
            return false;
        text += size + strspn(text + size, " ");
        while (unit < COUNT_OF(UNITS) && !text_starts_with(text, UNITS[unit].name))
            unit++;
        if (unit == COUNT_OF(UNITS))
            return false;
        *seconds += amount * (double)UNITS[unit].length / SECOND;
        text += strlen(UNITS[unit].name);
        text += strspn(text, " ");
    } while (*text);
    return *seconds * SECOND <= (double)(LATEST_TIME - EARLIEST_TIME);
}

bool duration_parse(const char *text, Duration *duration) {
    double seconds;
    if (!duration_parse_seconds(text, &seconds))
        return false;
    *duration = llround(seconds * SECOND);
    return true;
}
