/* Times and counts as one file spells them. The first cell that can be read in two ways has the whole file
 * looked through, so a file with none pays nothing. */
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cells.h"
#include "ingest/logs/log_file.h"
#include "ingest/logs/time_columns.h"

/* ---- Day or month first ---- */

typedef struct {
    const LogFile *log;
    int64_t only_day_first, only_month_first, either;
} DateVotes;

static bool read_start(const char *text, DateOrder order, Instant *time) {
    bool is_absolute;
    TimeCell from, to;
    return times_read(text, order, time, &is_absolute) ||
           (times_split(text, order, &from, &to) && times_read(from.text, order, time, &is_absolute));
}

static bool vote_on_dates(void *context, const Row *row) {
    static const Role TIMES[] = {ROLE_TIME, ROLE_DATE, ROLE_UNTIL, ROLE_END, ROLE_DUE};
    DateVotes *votes = context;
    for (size_t i = 0; i < COUNT_OF(TIMES); i++) {
        const char *text = log_file_cell(votes->log, row, TIMES[i]);
        Instant by_day, by_month;
        if (!*text)
            continue;
        bool day = read_start(text, DATES_DAY_FIRST, &by_day),
             month = read_start(text, DATES_MONTH_FIRST, &by_month);
        votes->only_day_first += day && !month;
        votes->only_month_first += month && !day;
        votes->either += day && month && by_day != by_month;
    }
    return true;
}

static void seek_dates(LogFile *log, const char *text) {
    Reading *reading = log->reading;
    DateVotes votes = {.log = log};
    log->has_sought_dates = true;
    if (!log_file_scan(log, vote_on_dates, &votes, &log->doubt))
        return;
    int64_t day = votes.only_day_first, month = votes.only_month_first;
    if (day > 20 * month || month > 20 * day) {
        log->dates = day > month ? DATES_DAY_FIRST : DATES_MONTH_FIRST;
        reading->dates_differ |= reading->dates && reading->dates != log->dates;
        reading->dates = log->dates;
    } else if (!day && reading->dates && !reading->dates_differ) {
        log->dates = reading->dates;
    } else if (!day && !votes.either) {
        log->dates = DATES_DAY_FIRST; /* it makes no difference */
    } else {
        error_set(&log->doubt,
                  "%s, as in \"%.40s\"; use --set input.dates=day-first or --set input.dates=month-first",
                  day ? "some dates have the day first and some the month"
                      : "the dates may have the day or the month first",
                  text);
    }
}

static bool settle_dates(LogFile *log, const char *text) {
    if (log->dates || log->has_sought_dates || !times_may_be(text))
        return false;
    Instant time;
    if (!read_start(text, DATES_FOUND, &time))
        seek_dates(log, text);
    return log->dates != DATES_FOUND;
}

bool log_file_time(LogFile *log, const char *text, Instant *time, bool *is_absolute) {
    return times_read(text, log->dates, time, is_absolute) ||
           (settle_dates(log, text) && times_read(text, log->dates, time, is_absolute));
}

/* ---- The time of a row ---- */

/* An end such as 07:14:59 or 07:14 names the last moment that is counted. */
static Duration whole_length(Duration length) {
    if (length % MINUTE >= MINUTE - SECOND || (length > 5 * MINUTE && length % (5 * MINUTE) == 4 * MINUTE) ||
        length == 4 * MINUTE)
        return length + MINUTE - length % MINUTE;
    return length;
}

static Duration length_until(LogFile *log, const char *end, Instant start, bool is_absolute) {
    Instant time;
    bool is_end_absolute;
    if (!is_absolute && times_read_clock(end, &time))
        return whole_length(floor_mod(time - start, DAY));
    if (!log_file_time(log, end, &time, &is_end_absolute) || is_end_absolute != is_absolute || time <= start)
        return 0;
    /* An end with no clock may or may not count its own day. */
    return strlen(end) <= 10 && !is_absolute ? 0 : whole_length(time - start);
}

/* "07:00-08:00" beside a date would also read as a time with an offset, which a range rules out. */
static bool is_range_of_clocks(const char *text) {
    size_t size = strcspn(text, "-");
    Duration from, to;
    TimeCell start = {{0}};
    if (size > 5 || !text[size])
        return false;
    memcpy(start.text, text, size);
    return times_read_clock(start.text, &from) && times_read_clock(text + size + 1, &to);
}

bool log_file_row_time(LogFile *log, const Row *row, Instant *time, bool *is_absolute) {
    TimeCell date, clock;
    const char *text = time_columns_cell(log, row, ROLE_TIME, &clock),
               *end = log_file_cell(log, row, ROLE_UNTIL);
    bool is_range = log->has_ranges;
    TimeCell joined, from, to;
    log->length = 0;
    if (log->columns.of[ROLE_DATE] >= 0 && !(instant_parse(text, time, is_absolute) && *time > 0)) {
        is_range |= is_range_of_clocks(text);
        joined = times_join(time_columns_cell(log, row, ROLE_DATE, &date), text);
        text = joined.text;
    }
    if (is_range || !log_file_time(log, text, time, is_absolute)) {
        settle_dates(log, text);
        if (!times_split(text, log->dates, &from, &to) || !log_file_time(log, from.text, time, is_absolute))
            return false;
        end = to.text;
    }
    if (*end)
        log->length = length_until(log, end, *time, *is_absolute);
    *is_absolute |= log->is_utc;
    return true;
}

/* ---- The decimal mark ---- */

typedef struct {
    const LogFile *log;
    int64_t shown[3], hinted[3]; /* by DecimalMark */
    bool has_ungrouped;
} MarkVotes;

static void vote_on_cell(MarkVotes *votes, const Row *row, int column) {
    if (column < 0 || (size_t)column >= row->count)
        return;
    const char *text = row->cells[column];
    int64_t count;
    votes->shown[cells_mark_shown(text)]++;
    votes->has_ungrouped |= strspn(text, "0123456789") > 3;
    /* People come whole, so 1,234 is no fraction; 1,000 may be. */
    if (cells_count(text, DECIMAL_FOUND, &count) == FAULT_UNCLEAR_COUNT && !text_ends_with(text, "000"))
        votes->hinted[strchr(text, ',') ? DECIMAL_POINT : DECIMAL_COMMA]++;
}

static bool vote_on_marks(void *context, const Row *row) {
    static const Role COUNTS[] = {ROLE_IN, ROLE_OUT, ROLE_AMOUNT, ROLE_PRESENT};
    MarkVotes *votes = context;
    const LogFile *log = votes->log;
    for (size_t i = 0; i < COUNT_OF(COUNTS); i++)
        vote_on_cell(votes, row, log->columns.of[COUNTS[i]]);
    for (size_t i = 0; i < log->lanes.count; i++) {
        vote_on_cell(votes, row, log->lanes.items[i].in);
        vote_on_cell(votes, row, log->lanes.items[i].out);
    }
    return true;
}

static void seek_decimal(LogFile *log) {
    Reading *reading = log->reading;
    MarkVotes votes = {.log = log};
    log->has_sought_decimal = true;
    if (!log_file_scan(log, vote_on_marks, &votes, &log->doubt))
        return;
    bool is_shown = votes.shown[DECIMAL_POINT] || votes.shown[DECIMAL_COMMA];
    const int64_t *tally = is_shown || votes.has_ungrouped ? votes.shown : votes.hinted;
    if (!tally[DECIMAL_POINT] == !tally[DECIMAL_COMMA]) {
        reading->decimals_differ = true;
        return;
    }
    log->decimal = tally[DECIMAL_POINT] ? DECIMAL_POINT : DECIMAL_COMMA;
    reading->decimals_differ |= reading->decimal && reading->decimal != log->decimal;
    reading->decimal = log->decimal;
}

Fault log_file_count(LogFile *log, const char *text, int64_t *count) {
    Fault fault = cells_count(text, log->decimal, count);
    if (!log->decimal && !log->has_sought_decimal && (fault || *count >= 0) && strpbrk(text, ".,")) {
        seek_decimal(log);
        fault = cells_count(text, log->decimal, count);
    }
    return fault;
}
