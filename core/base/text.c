#include "core/base/text.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"

bool text_equal(const char *a, const char *b) {
    return a == b || (a && b && strcmp(a, b) == 0);
}

bool text_starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

bool text_ends_with(const char *text, const char *end) {
    size_t size = strlen(text), end_size = strlen(end);
    return size >= end_size && strcmp(text + size - end_size, end) == 0;
}

bool text_to_integer(const char *text, int64_t *value) {
    char *end;
    errno = 0;
    *value = strtoll(text, &end, 10);
    return end != text && !*end && errno == 0 && !isspace((unsigned char)*text);
}

bool text_to_number(const char *text, double *value) {
    char *end;
    *value = strtod(text, &end);
    return end != text && !*end && isfinite(*value) && !text[strspn(text, "0123456789+-.eE")];
}

/* The length of the character that starts here, or 0 if it is not well-formed. */
static size_t utf8_length(const unsigned char *at, size_t size) {
    if (at[0] < 0x80)
        return at[0] != 0;
    size_t length = at[0] >= 0xf0 ? 4 : at[0] >= 0xe0 ? 3 : 2;
    if (at[0] < 0xc2 || at[0] > 0xf4 || length > size)
        return 0;
    uint32_t code = at[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3f);
    }
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    return code >= least[length] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? length : 0;
}

bool text_is_utf8(const char *bytes, size_t size) {
    for (size_t at = 0, length; at < size; at += length) {
        length = utf8_length((const unsigned char *)bytes + at, size - at);
        if (!length)
            return false;
    }
    return true;
}

uint32_t text_take_character(const char **at) {
    uint32_t code = (unsigned char)*(*at)++;
    if (code < 0x80)
        return code;
    int more = code >= 0xf0 ? 3 : code >= 0xe0 ? 2 : 1;
    for (code &= 0x3fU >> more; more > 0; more--)
        code = code << 6 | ((unsigned char)*(*at)++ & 0x3fU);
    return code;
}

int text_index(const char *const *words, const char *word) {
    for (int i = 0; words[i]; i++)
        if (strcmp(words[i], word) == 0)
            return i;
    return -1;
}

enum { LONGEST_COMPARED = 64 };

/* Insertions, deletions, replacements and swaps of neighbours, in any letter case. */
static size_t edit_distance(const char *a, size_t a_size, const char *b, size_t b_size) {
    unsigned char cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1];
    for (size_t i = 0; i <= a_size; i++) {
        for (size_t j = 0; j <= b_size; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = (unsigned char)(i + j);
                continue;
            }
            int differs = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
            int best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
            best = MIN(best, cost[i - 1][j - 1] + differs);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (unsigned char)best;
        }
    }
    return cost[a_size][b_size];
}

const char *text_nearest(const char *word, const char *const *candidates, size_t count) {
    size_t size = strlen(word), best = MIN(size / 3, 3) + 2;
    const char *nearest = NULL;
    for (size_t i = 0; i < count && size <= LONGEST_COMPARED; i++) {
        size_t candidate_size = strlen(candidates[i]);
        if (candidate_size > LONGEST_COMPARED)
            continue;
        size_t distance = edit_distance(word, size, candidates[i], candidate_size);
        if (distance < best && distance < MAX(size, candidate_size)) {
            best = distance;
            nearest = candidates[i];
        }
    }
    return nearest;
}

/* Most published values have at most six decimals, and printf takes ten times as long over them. */
static bool add_short_decimal(Buffer *out, double value) {
    double millionths = rint(fabs(value) * 1e6);
    if (!(millionths < 1e15) || millionths / 1e6 != fabs(value))
        return false;
    char digits[24], *start = digits + sizeof digits;
    uint64_t rest = (uint64_t)millionths;
    int decimals = 6;
    for (; decimals > 0 && rest % 10 == 0; decimals--)
        rest /= 10;
    for (int place = 0; rest || place <= decimals; place++, rest /= 10) {
        if (decimals && place == decimals)
            *--start = '.';
        *--start = (char)('0' + rest % 10);
    }
    if (value < 0)
        *--start = '-';
    buffer_append(out, start, (size_t)(digits + sizeof digits - start));
    return true;
}

void text_add_number(Buffer *out, double value) {
    if (add_short_decimal(out, value))
        return;
    char digits[32];
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, value);
        if (strtod(digits, NULL) == value)
            break;
    }
    buffer_add(out, digits);
}

CountText text_count(int64_t count) {
    char digits[24];
    int size = snprintf(digits, sizeof digits, "%lld", (long long)count);
    CountText out = {{0}};
    for (int from = 0, to = 0; from < size; from++) {
        if (from > (count < 0) && (size - from) % 3 == 0)
            out.text[to++] = ',';
        out.text[to++] = digits[from];
    }
    return out;
}

void text_add_json(Buffer *out, const char *text) {
    buffer_add(out, "\"");
    for (size_t left = strlen(text), length; left; text += length, left -= length) {
        length = utf8_length((const unsigned char *)text, left);
        if (length == 0) {
            buffer_add(out, "\\ufffd");
            length = 1;
        } else if (*text == '"' || *text == '\\') {
            buffer_printf(out, "\\%c", *text);
        } else if ((unsigned char)*text < 0x20) {
            buffer_printf(out, "\\u%04x", *text);
        } else {
            buffer_append(out, text, length);
        }
    }
    buffer_add(out, "\"");
}

void text_add_csv(Buffer *out, const char *text) {
    bool quoted = strpbrk(text, ",\"\r\n") != NULL;
    if (quoted)
        buffer_add(out, "\"");
    if (*text && strchr("=+-@\t\r", *text))
        buffer_add(out, "'");
    for (const char *quote; (quote = strchr(text, '"')); text = quote + 1) {
        buffer_append(out, text, (size_t)(quote - text));
        buffer_add(out, "\"\"");
    }
    buffer_add(out, text);
    if (quoted)
        buffer_add(out, "\"");
}

void text_add_printable(Buffer *out, const char *bytes, size_t size) {
    const unsigned char *at = (const unsigned char *)bytes;
    for (size_t length; size; at += length, size -= length) {
        length = utf8_length(at, size);
        if (length == 0 || *at < 0x20 || *at == 0x7f || (*at == 0xc2 && at[1] < 0xa0)) {
            buffer_printf(out, "\\x%02x", *at);
            length = 1;
        } else {
            buffer_append(out, at, length);
        }
    }
}
