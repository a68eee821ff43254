#include "ingest/logs/serial_date.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "core/base/instant.h"

enum { DAYS_FROM_1900 = 25569, DAYS_FROM_1904 = 24107, MOST_DAYS = 100000 };

DateFormat serial_date_format(const char *code) {
    DateFormat format = {0};
    bool has_month_or_minute = false;
    for (const char *at = code; *at && *at != ';'; at += *at != 0) {
        int letter = tolower((unsigned char)*at);
        if (letter == '"')
            at += 1 + strcspn(at + 1, "\"");
        else if (letter == '[' && at[1 + strspn(at + 1, "hHmMsS")] != ']') /* a colour or a language */
            at += strcspn(at, "]");
        else if (strchr("\\_*", letter))
            at++;
        format.has_date |= letter == 'y' || letter == 'd';
        format.has_clock |= letter == 'h' || letter == 's';
        format.has_fraction |= letter == 's' && at[1] == '.' && at[2] == '0';
        has_month_or_minute |= letter == 'm';
    }
    format.has_date |= has_month_or_minute && !format.has_clock;
    return format;
}

DateFormat serial_date_built_in(long id) {
    bool is_clock = (id >= 18 && id <= 21) || (id >= 32 && id <= 35) || (id >= 45 && id <= 47);
    bool is_time = is_clock || (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
    return (DateFormat){is_time && !is_clock, is_clock || id == 22, id == 47};
}

bool serial_date_add(Buffer *out, double days, DateFormat format, bool counts_from_1904) {
    if ((!format.has_date && !format.has_clock) || days < 0 || days > MOST_DAYS)
        return false;
    /* A column that was filled down drifts, to 06:59:59.997; the sheet shows 07:00:00. */
    Duration step = format.has_fraction ? 1 : SECOND;
    Duration since = llround(days * (double)DAY / (double)step) * step;
    if (since == DAY && !format.has_date) {
        buffer_add(out, "24:00:00");
        return true;
    }
    TimeText written = instant_text(since - (counts_from_1904 ? DAYS_FROM_1904 : DAYS_FROM_1900) * DAY);
    const char *text = written.text + (since < DAY ? 11 : 0);
    bool is_date_alone = since >= DAY && !format.has_clock && since % DAY == 0;
    buffer_append(out, text, is_date_alone ? 10 : strlen(text) - 1);
    return true;
}
