#include "ingest/logs/time_columns.h"

#include <stdio.h>
#include <string.h>

#include "ingest/logs/headings.h"

#define DATES " date datum fecha timestamp "
#define CLOCKS " time hour "
#define YEARS " year yyyy jahr annee ano anno jaar "
#define MONTHS " month monthname monat mois mes mese maand "
#define DAYS " day mdate mday dayofmonth date tag jour dia giorno dag "
#define MINUTES " minute minutes min minuto minuut "

static bool holds_times(const Tally *tally) {
    return sample_is_mostly(tally, tally->times);
}

static bool holds_plain_numbers(const Tally *tally) {
    return sample_is_mostly(tally, tally->numbers) && !tally->times;
}

static int find_part(const LogFile *log, const Sample *sample, const char *names, bool is_number) {
    for (int i = 0; i < (int)log->header.count; i++)
        if (headings_is_among(log->header.items[i], names) && sample->columns[i].filled &&
            (!is_number || holds_plain_numbers(&sample->columns[i])))
            return i;
    return -1;
}

/* Numbers that could be times are taken for them only under a heading such as "Traffic date". */
static int find_date(const LogFile *log, const Sample *sample) {
    for (int i = 0; i < (int)log->header.count; i++)
        if (!columns_is_taken(&log->columns, i) && holds_times(&sample->columns[i]) &&
            (!sample->columns[i].numbers || headings_ends_among(log->header.items[i], DATES)))
            return i;
    return -1;
}

static void find_clock(LogFile *log, const Sample *sample) {
    int *of = log->columns.of;
    for (int i = 0; i < (int)log->header.count && of[ROLE_DATE] < 0; i++) {
        const Tally *tally = &sample->columns[i];
        if (!columns_is_taken(&log->columns, i) && tally->filled && tally->plain_clocks == tally->filled &&
            headings_ends_among(log->header.items[i], CLOCKS) &&
            headings_share_start(log->header.items[i], log->header.items[of[ROLE_TIME]])) {
            of[ROLE_DATE] = of[ROLE_TIME];
            of[ROLE_TIME] = i;
        }
    }
}

static void find_date_in_parts(LogFile *log, const Sample *sample) {
    Columns *columns = &log->columns;
    int *of = columns->of, year = find_part(log, sample, YEARS, true),
        month = find_part(log, sample, MONTHS, false), day = find_part(log, sample, DAYS, true);
    if (year < 0 || month < 0 || day < 0)
        return;
    bool has_clock = of[ROLE_TIME] >= 0 && !headings_is_among(log->header.items[of[ROLE_TIME]], DAYS);
    of[ROLE_DATE] = has_clock ? day : -1;
    of[ROLE_TIME] = has_clock ? of[ROLE_TIME] : day;
    columns->has_date_parts = true;
    columns->year = year;
    columns->month = month;
}

void time_columns_find(LogFile *log, const Sample *sample) {
    Columns *columns = &log->columns;
    const Tally *tallies = sample->columns;
    int *of = columns->of;
    if (of[ROLE_TIME] < 0 && (of[ROLE_TIME] = find_date(log, sample)) >= 0 &&
        !tallies[of[ROLE_TIME]].starts_with_time)
        of[ROLE_TIME] = -1;
    if (of[ROLE_TIME] >= 0 && tallies[of[ROLE_TIME]].times) {
        if (!tallies[of[ROLE_TIME]].with_clock)
            find_clock(log, sample);
    } else if (of[ROLE_DATE] < 0 || !tallies[of[ROLE_DATE]].times) {
        int date = of[ROLE_TIME] < 0 || log->reader->input.columns.date ? -1 : find_date(log, sample);
        if (date >= 0 && (tallies[of[ROLE_TIME]].clocks || tallies[of[ROLE_TIME]].plain_clocks))
            of[ROLE_DATE] = date;
        else
            find_date_in_parts(log, sample);
    }
    if (of[ROLE_DATE] >= 0 && tallies[of[ROLE_TIME]].hours == tallies[of[ROLE_TIME]].filled) {
        columns->minute = find_part(log, sample, MINUTES, true);
        columns->has_minute = columns->minute >= 0 && tallies[columns->minute].largest < 60;
    }
}

/* "08:00", "8 AM" or "08:00-09:00". A bare number may as well be a gate's. */
static bool read_heading(const char *heading, Duration *clock) {
    TimeCell start;
    size_t size = strcspn(heading, "-");
    snprintf(start.text, sizeof start.text, "%.*s", (int)size - (size && heading[size - 1] == ' '), heading);
    return strpbrk(start.text, ":mMh") && times_read_clock(start.text, clock);
}

void time_columns_find_hours(LogFile *log, const Sample *sample) {
    Columns *columns = &log->columns;
    if (columns->of[ROLE_DATE] >= 0 || sample->columns[columns->of[ROLE_TIME]].with_clock)
        return;
    Duration clock = 0, before = 0, days = 0;
    for (int i = 0; i < (int)log->header.count; i++) {
        if (columns_is_taken(columns, i) || !read_heading(log->header.items[i], &clock))
            continue;
        /* A trading day may run past midnight. */
        days = clock < before ? DAY : days;
        before = clock;
        LIST_PUSH(log->hours, (Lane){.in = i, .out = -1, .clock = clock + days});
    }
    if (log->hours.count < 2)
        log->hours.count = 0;
    else
        columns->ends_interval |= before == DAY;
}

static const char *cell_at(const Row *row, int column) {
    return (size_t)column < row->count ? row->cells[column] : "";
}

const char *time_columns_cell(const LogFile *log, const Row *row, Role role, TimeCell *room) {
    const Columns *columns = &log->columns;
    const char *text = log_file_cell(log, row, role);
    if (columns->has_date_parts && role == (columns->of[ROLE_DATE] < 0 ? ROLE_TIME : ROLE_DATE)) {
        const char *year = cell_at(row, columns->year);
        snprintf(room->text, sizeof room->text, "%s%.12s-%.20s-%.12s",
                 year[0] && year[1] && !year[2] ? "20" : "", year, cell_at(row, columns->month), text);
    } else if (columns->has_minute && role == ROLE_TIME) {
        const char *minute = cell_at(row, columns->minute);
        snprintf(room->text, sizeof room->text, "%.12s:%s%.12s", text, minute[0] && !minute[1] ? "0" : "",
                 minute);
    } else {
        return text;
    }
    return room->text;
}
