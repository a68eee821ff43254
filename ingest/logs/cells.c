#include "ingest/logs/cells.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "core/base/text.h"
#include "ingest/logs/times.h"

#define LARGEST_EXACT 9e15
enum { MOST_DIGITS = 18 };

static size_t count_digits(const char *text) {
    size_t count = 0;
    while (text[count] >= '0' && text[count] <= '9')
        count++;
    return count;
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

/* The size of a separator of thousands at the start of the text, or 0. */
static size_t separator_size(const char *text, char decimal) {
    static const char *const SEPARATORS[] = {",",           ".", " ", "'", "’", "\xc2\xa0", "\xe2\x80\xaf",
                                             "\xe2\x80\x89"};
    for (size_t i = 0; *text != decimal && i < COUNT_OF(SEPARATORS); i++)
        if (text_starts_with(text, SEPARATORS[i]))
            return strlen(SEPARATORS[i]);
    return 0;
}

static bool read_number(const char *text, char decimal, double *value) {
    char plain[64];
    if (strlen(text) >= sizeof plain)
        return false;
    size_t sign = *text == '-' || *text == '+', size = sign + count_digits(text + sign);
    bool may_group = size > sign && size - sign <= 3 && text[sign] != '0';
    memcpy(plain, text, size);
    text += size;
    for (size_t gap; may_group && (gap = separator_size(text, decimal)) > 0; text += gap + 3, size += 3) {
        if (count_digits(text + gap) != 3)
            return false;
        memcpy(plain + size, text + gap, 3);
    }
    if (*text == decimal) {
        plain[size++] = '.';
        text++;
    }
    memcpy(plain + size, text, strlen(text) + 1);
    return strspn(text, "0123456789eE+-") == strlen(text) && text_to_number(plain, value);
}

DecimalMark cells_mark_shown(const char *text) {
    if (!strpbrk(text, ".,"))
        return DECIMAL_FOUND;
    double by_point, by_comma;
    bool point = read_number(text, '.', &by_point), comma = read_number(text, ',', &by_comma);
    if (point == comma)
        return DECIMAL_FOUND;
    return point ? DECIMAL_POINT : DECIMAL_COMMA;
}

Fault cells_count(const char *text, DecimalMark mark, int64_t *count) {
    size_t digits = count_digits(text);
    if (digits && digits <= MOST_DIGITS && !text[digits]) {
        for (*count = 0; *text; text++)
            *count = *count * 10 + (*text - '0');
        return FAULT_NONE;
    }
    *count = COUNT_MISSING;
    if (cells_is_missing(text))
        return FAULT_NONE;
    mark = mark ? mark : cells_mark_shown(text);
    double value;
    if (!read_number(text, mark == DECIMAL_COMMA ? ',' : '.', &value))
        return FAULT_BAD_COUNT;
    if (value < 0)
        return FAULT_NEGATIVE_COUNT;
    if (!mark && strpbrk(text, ".,"))
        return FAULT_UNCLEAR_COUNT;
    if (value > LARGEST_EXACT)
        return FAULT_ABSURD_COUNT;
    if (value != floor(value))
        return FAULT_FRACTIONAL_COUNT;
    *count = (int64_t)value;
    return FAULT_NONE;
}
