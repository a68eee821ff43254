#include "ingest/logs/sample.h"

#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cells.h"
#include "ingest/logs/headings.h"

enum { SAMPLE_ROWS = 300 };

/* An offset such as -05:00 also reads as the end of a range, but not as one that follows most starts closely.
 */
static bool is_short_range(const char *text, DateOrder order) {
    TimeCell from, to;
    Instant start, end;
    bool is_absolute;
    if (!times_split(text, order, &from, &to) || !times_read(from.text, order, &start, &is_absolute) ||
        strchr(from.text, 'T') || !times_read_clock(to.text, &end))
        return false;
    Duration length = floor_mod(end - start, DAY);
    return length > 0 && length <= 4 * HOUR;
}

static void tally_time(Tally *tally, const char *text, bool is_first) {
    Instant time = 0;
    bool is_absolute;
    if (strchr(text, ':') && times_read_clock(text, &time)) {
        tally->clocks++;
    } else if (times_may_be(text)) {
        tally->times++;
        tally->starts_with_time |= is_first;
        tally->ranges += is_short_range(text, DATES_DAY_FIRST) || is_short_range(text, DATES_MONTH_FIRST);
        if (!times_read(text, DATES_DAY_FIRST, &time, &is_absolute) &&
            !times_read(text, DATES_MONTH_FIRST, &time, &is_absolute))
            return;
    }
    tally->with_clock += floor_mod(time, DAY) != 0;
    Duration seconds = floor_mod(time, MINUTE);
    tally->with_seconds += seconds > 5 * SECOND && seconds < 55 * SECOND;
}

static size_t hash_of(const char *text) {
    size_t hash = 0;
    for (; *text; text++)
        hash = hash * 131 + (unsigned char)*text;
    return hash;
}

static bool add_row(void *context, const Row *row) {
    Sample *sample = context;
    const int *of = sample->log->columns.of;
    int64_t people = 0;
    for (int i = 0; i < (int)MIN(row->count, sample->log->header.count); i++) {
        Tally *tally = &sample->columns[i];
        const char *text = row->cells[i];
        int64_t count;
        if (cells_is_missing(text))
            continue;
        size_t hash = hash_of(text);
        Duration clock;
        tally->first_hash = tally->filled++ ? tally->first_hash : hash;
        tally->varies |= hash != tally->first_hash;
        tally->numbers += cells_count(text, DECIMAL_FOUND, &count) != FAULT_BAD_COUNT;
        tally->largest = MAX(tally->largest, count);
        tally->plain_clocks += count >= 0 && (times_read_clock(text, &clock) ||
                                              times_may_be(times_join("2000-01-01", text).text));
        tally->zeros += count == 0;
        tally->hours += count >= 0 && count <= 24;
        tally->last_hours += count == 24;
        tally->directions += count < 0 && headings_direction(text) != ROLE_COUNT;
        if (i == of[ROLE_IN] || i == of[ROLE_OUT] || i == of[ROLE_AMOUNT])
            people += CLAMP(count, 0, 2);
        if (strlen(text) > 3)
            tally_time(tally, text, !sample->rows);
    }
    sample->single_people += people == 1;
    return ++sample->rows < SAMPLE_ROWS;
}

bool sample_take(const LogFile *log, Sample *sample, Error *error) {
    *sample = (Sample){.log = log, .columns = memory_new(log->header.count + 1, sizeof(Tally))};
    return log_file_scan(log, add_row, sample, error);
}

bool sample_is_mostly(const Tally *tally, int count) {
    return count * 3 >= tally->filled * 2 && count > 0;
}
