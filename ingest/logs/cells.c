#include "ingest/logs/cells.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "core/base/text.h"

static size_t count_digits(const char *text) {
    size_t count = 0;
    while (text[count] >= '0' && text[count] <= '9')
        count++;
    return count;
}

/* Only lengths that nothing else has: not 20240131, 202401310705 or a spreadsheet's 45322.3. */
static bool read_epoch(const char *text, Instant *time) {
    size_t digits = count_digits(text);
    double value;
    if ((digits != 9 && digits != 10 && digits != 13) || strpbrk(text, "eE") || !text_to_number(text, &value))
        return false;
    *time = llround(digits == 13 ? value : value * SECOND);
    return true;
}

bool cells_time(const char *text, Instant *time, bool *is_absolute) {
    if (!instant_parse(text, time, is_absolute)) {
        *is_absolute = true;
        if (!read_epoch(text, time))
            return false;
    }
    return *time >= EARLIEST_TIME + DAY && *time < LATEST_TIME - DAY;
}

bool cells_is_null(const char *text) {
    return !*text || text_equal(text, "NULL") || text_equal(text, "null") || text_equal(text, "\\N");
}

bool cells_is_missing(const char *text) {
    static const char *const words[] = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasecmp(text, words[i]) == 0)
            return true;
    return false;
}

/* What follows the digits of a whole number: nothing, or the ".0" that data frames write. */
static Fault check_decimals(const char *text, bool may_be_thousands) {
    if (!*text)
        return FAULT_NONE;
    size_t digits = count_digits(text + 1);
    if ((*text != '.' && *text != ',') || text[1 + digits])
        return FAULT_BAD_COUNT;
    if (digits == 3 && may_be_thousands)
        return FAULT_UNCLEAR_COUNT;
    return strspn(text + 1, "0") == digits ? FAULT_NONE : FAULT_FRACTIONAL_COUNT;
}

Fault cells_count(const char *text, int32_t *count) {
    const char *number = text + (*text == '-' || *text == '+');
    size_t digits = count_digits(number);
    *count = COUNT_MISSING;
    if (!digits)
        return cells_is_missing(text) ? FAULT_NONE : FAULT_BAD_COUNT;
    int64_t value = 0;
    for (size_t i = 0; i < digits && value <= LARGEST_COUNT; i++)
        value = value * 10 + (number[i] - '0');
    Fault fault = check_decimals(number + digits, value > 0 && digits <= 3);
    if (fault)
        return fault;
    if (value && *text == '-')
        return FAULT_NEGATIVE_COUNT;
    if (value > LARGEST_COUNT)
        return FAULT_ABSURD_COUNT;
    *count = (int32_t)value;
    return FAULT_NONE;
}
