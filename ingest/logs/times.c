#include "ingest/logs/times.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/base/memory.h"
#include "core/base/text.h"

#define DIGITS "0123456789"
enum { SERIAL_OF_1970 = 25569, FIRST_SERIAL = 30000, LAST_SERIAL = 70000, CENTURY_PIVOT = 70 };

/* ---- Words and digits ---- */

static void skip_blanks(const char **at) {
    for (;;) {
        if (**at == ' ')
            *at += 1;
        else if (text_starts_with(*at, "\xc2\xa0"))
            *at += 2;
        else if (text_starts_with(*at, "\xe2\x80\xaf"))
            *at += 3;
        else
            return;
    }
}

static void skip_any(const char **at, const char *marks) {
    for (const char *before = NULL; before != *at;) {
        before = *at;
        skip_blanks(at);
        *at += strspn(*at, marks);
    }
}

static bool take_word(const char **at, const char *word) {
    size_t size = strlen(word);
    if (strncasecmp(*at, word, size) != 0 || isalpha((unsigned char)(*at)[size]))
        return false;
    *at += size;
    return true;
}

/* Returns how many digits it took. */
static int take_number(const char **at, int most, int *value) {
    int digits = 0;
    for (*value = 0; digits < most && isdigit((unsigned char)**at); digits++)
        *value = *value * 10 + (*(*at)++ - '0');
    return digits;
}

static size_t word_size(const char *text) {
    size_t size = 0;
    while (isalpha((unsigned char)text[size]) ||
           ((unsigned char)text[size] >= 0x80 && !text_starts_with(text + size, "\xc2\xa0")))
        size++;
    return size;
}

/* Whether the word, of three letters or more, begins one of the names, each of which follows a space. */
static bool begins_one_of(const char *word, size_t size, const char *names) {
    for (const char *name = names; size >= 3 && name; name = strchr(name + 1, ' '))
        if (strncasecmp(name + 1, word, size) == 0)
            return true;
    return false;
}

/* 1 to 12, or 0 if the word is no month or may be several. */
static int month_of(const char *word, size_t size) {
    static const char *const MONTHS[] = {
        " january januar jänner janvier enero gennaio januari janeiro",
        " february februar février fevrier febrero febbraio februari fevereiro",
        " march märz maerz mrz mars marzo maart mrt março marts",
        " april avril abril aprile",
        " may mai mayo maggio mei maio maj",
        " june juni juin junio giugno junho",
        " july juli juillet julio luglio julho",
        " august août aout agosto augustus augusti",
        " september septembre septiembre settembre setembro",
        " october oktober octobre octubre ottobre outubro",
        " november novembre noviembre novembro",
        " december dezember décembre decembre diciembre dicembre dezembro"};
    int month = 0, fits = 0;
    for (int i = 0; i < (int)COUNT_OF(MONTHS); i++)
        if (begins_one_of(word, size, MONTHS[i])) {
            month = i + 1;
            fits++;
        }
    return fits == 1 ? month : 0;
}

static void skip_weekday(const char **at) {
    size_t size = word_size(*at);
    if (size && !month_of(*at, size) &&
        (size == 2 ||
         begins_one_of(*at, size,
                       " monday tuesday wednesday thursday friday saturday sunday montag dienstag"
                       " mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi"
                       " vendredi samedi dimanche"))) {
        *at += size;
        skip_any(at, ".,");
    }
}

/* ---- Dates ---- */

typedef struct {
    int value, digits; /* no digits: the name of a month */
} Part;

static bool take_part(const char **at, Part *part) {
    part->digits = take_number(at, 4, &part->value);
    if (part->digits) {
        (void)(take_word(at, "st") || take_word(at, "nd") || take_word(at, "rd") || take_word(at, "th"));
        return part->digits != 3 && !isdigit((unsigned char)**at);
    }
    size_t size = word_size(*at);
    part->value = month_of(*at, size);
    *at += size;
    return part->value != 0;
}

static bool arrange(Part year, Part month, Part day, Date *date) {
    int century = year.value < CENTURY_PIVOT ? 2000 : 1900;
    *date = (Date){year.value + (year.digits == 2 ? century : 0), month.value, day.value};
    return year.digits >= 2 && day.digits && date_is_valid(*date);
}

static bool take_date(const char **at, DateOrder order, Date *date) {
    if (strspn(*at, DIGITS) >= 8) {
        take_number(at, 4, &date->year);
        take_number(at, 2, &date->month);
        take_number(at, 2, &date->day);
        return date_is_valid(*date);
    }
    Part parts[3];
    for (int i = 0; i < 3; i++) {
        if (i)
            skip_any(at, "-/.,");
        if (!take_part(at, &parts[i]))
            return false;
    }
    if (**at == ':' && parts[2].digits != 4) /* an hour, after a date with no year */
        return false;
    if (parts[0].digits == 4)
        return arrange(parts[0], parts[1], parts[2], date);
    if (!parts[0].digits || !parts[1].digits)
        order = parts[0].digits ? DATES_DAY_FIRST : DATES_MONTH_FIRST;
    int day = order == DATES_DAY_FIRST ? 0 : 1;
    return order != DATES_FOUND && arrange(parts[2], parts[1 - day], parts[day], date);
}

/* ---- Clocks and zones ---- */

static Duration take_fraction(const char **at) {
    if ((**at != '.' && **at != ',') || !isdigit((unsigned char)(*at)[1]))
        return 0;
    Duration fraction = 0;
    ++*at;
    for (Duration worth = 100; isdigit((unsigned char)**at); worth /= 10)
        fraction += worth * (*(*at)++ - '0');
    return fraction;
}

/* The hours that AM or PM adds, or -1 if there is neither. */
static int take_half_of_day(const char **at) {
    skip_blanks(at);
    if (take_word(at, "am") || take_word(at, "a.m.") || take_word(at, "a. m."))
        return 0;
    return take_word(at, "pm") || take_word(at, "p.m.") || take_word(at, "p. m.") ? 12 : -1;
}

static bool take_clock(const char **at, bool may_be_hour, Duration *clock) {
    int hour = 0, minute = 0, second = 0;
    size_t run = strspn(*at, DIGITS);
    if (!run || run == 3 || run == 5 || run > 6)
        return false;
    take_number(at, 2, &hour);
    char mark = **at;
    bool has_mark = run <= 2 && mark && strchr(":.h", mark) && isdigit((unsigned char)(*at)[1]);
    *at += has_mark;
    if ((has_mark || run > 2) && take_number(at, 2, &minute) != 2)
        return false;
    bool has_seconds = run == 6 || (has_mark && **at == mark);
    *at += has_seconds && has_mark;
    if (has_seconds && take_number(at, 2, &second) != 2)
        return false;
    Duration fraction = has_seconds ? take_fraction(at) : 0;
    int half = take_half_of_day(at);
    if (half >= 0 ? hour > 12 || (half && !hour) : run <= 2 && !has_mark && !may_be_hour)
        return false;
    (void)(take_word(at, "uhr") || take_word(at, "h"));
    *clock = (half < 0 ? hour : hour % 12 + half) * HOUR + minute * MINUTE + second * SECOND + fraction;
    return minute < 60 && second < 60 && *clock <= DAY;
}

/* Only words with one usual meaning: not IST or CST. */
static bool take_zone_word(const char **at, Duration *offset) {
    static const struct {
        const char *word;
        int hours;
    } ZONES[] = {{"Z", 0},    {"UTC", 0},  {"GMT", 0},  {"WET", 0},  {"WEST", 1},  {"BST", 1},   {"CET", 1},
                 {"MEZ", 1},  {"CEST", 2}, {"MESZ", 2}, {"EET", 2},  {"EEST", 3},  {"EST", -5},  {"EDT", -4},
                 {"CDT", -5}, {"MST", -7}, {"MDT", -6}, {"PST", -8}, {"PDT", -7},  {"AEST", 10}, {"AEDT", 11},
                 {"JST", 9},  {"KST", 9},  {"HKT", 8},  {"SGT", 8},  {"NZST", 12}, {"NZDT", 13}};
    for (size_t i = 0; i < COUNT_OF(ZONES); i++)
        if (take_word(at, ZONES[i].word)) {
            *offset = ZONES[i].hours * HOUR;
            return true;
        }
    return false;
}

/* All that follows the clock. */
static bool read_zone(const char *at, Duration *offset, bool *is_absolute) {
    skip_blanks(&at);
    *is_absolute = take_zone_word(&at, offset);
    skip_blanks(&at);
    if ((*at != '+' && *at != '-') || *offset)
        return !*at;
    int sign = *at++ == '-' ? -1 : 1, hours, minutes = 0;
    if (!take_number(&at, 2, &hours))
        return false;
    at += *at == ':';
    if (take_number(&at, 2, &minutes) == 1 || hours > 14 || minutes > 59)
        return false;
    *offset = sign * (hours * HOUR + minutes * MINUTE);
    *is_absolute = true;
    skip_blanks(&at);
    /* A name after an offset adds nothing to it. */
    return !*at || *at == '[' || *at == '(' || !at[word_size(at)];
}

/* ---- Whole cells ---- */

static bool read_written(const char *at, DateOrder order, Instant *time, bool *is_absolute) {
    Date date;
    Duration clock = 0, offset = 0;
    skip_weekday(&at);
    if (!take_date(&at, order, &date))
        return false;
    skip_any(&at, ".,_:-");
    bool has_t = *at == 'T' || *at == 't';
    at += has_t;
    if (take_word(&at, "at"))
        skip_blanks(&at);
    *is_absolute = false;
    if ((*at || has_t) && (!take_clock(&at, has_t, &clock) || !read_zone(at, &offset, is_absolute)))
        return false;
    *time = date_to_days(date) * DAY + clock - offset;
    return true;
}

static bool read_decimal(const char *text, double *value) {
    char copy[40];
    size_t size = strlen(text);
    if (size >= sizeof copy || strspn(text, DIGITS ".,") != size)
        return false;
    char *comma = strchr(memcpy(copy, text, size + 1), ',');
    if (comma)
        *comma = '.';
    return text_to_number(copy, value);
}

/* A number is told by its length. One with an exponent has lost its last digits, and is not read. */
static bool read_number(const char *text, Instant *time, bool *is_absolute) {
    size_t digits = strspn(text, DIGITS);
    double value;
    if (!read_decimal(text, &value))
        return false;
    *is_absolute = digits != 5;
    if (digits == 5 && value >= FIRST_SERIAL && value < LAST_SERIAL)
        *time = llround((value - SERIAL_OF_1970) * DAY / SECOND) * SECOND;
    else if (digits == 9 || (digits == 10 && value < 2e9))
        *time = llround(value * SECOND);
    else if (digits == 13 || digits == 16 || digits == 19)
        *time = llround(value / pow(10, (double)digits - 13));
    else
        return false;
    return true;
}

static bool read_date_and_hour(const char *text, Instant *time, bool *is_absolute) {
    TimeCell longer;
    if (strlen(text) != 10 || strspn(text, DIGITS) != 10)
        return false;
    snprintf(longer.text, sizeof longer.text, "%s00", text);
    return read_written(longer.text, DATES_FOUND, time, is_absolute);
}

bool times_read(const char *text, DateOrder order, Instant *time, bool *is_absolute) {
    return (instant_parse(text, time, is_absolute) || read_number(text, time, is_absolute) ||
            read_date_and_hour(text, time, is_absolute) || read_written(text, order, time, is_absolute)) &&
           *time >= EARLIEST_TIME + DAY && *time < LATEST_TIME - DAY;
}

bool times_read_clock(const char *text, Duration *clock) {
    return take_clock(&text, true, clock) && !*text;
}

/* Spreadsheets give a time of day the date from which they count. */
static const char *without_zero_date(const char *clock) {
    bool has_one = text_starts_with(clock, "1899-12-3") || text_starts_with(clock, "1900-01-0");
    return has_one && strlen(clock) > 11 ? clock + 11 : clock;
}

TimeCell times_join(const char *date, const char *clock) {
    TimeCell cell = {{0}}, day;
    clock = without_zero_date(clock);
    if (strlen(date) > 50 || strlen(clock) > 70 || !*clock)
        return cell;
    if (strlen(clock) >= 8 && times_may_be(clock)) {
        snprintf(cell.text, sizeof cell.text, "%s", clock);
        return cell;
    }
    Instant time;
    bool is_absolute;
    snprintf(day.text, sizeof day.text, "%s", date);
    if (times_read(date, DATES_FOUND, &time, &is_absolute) && floor_mod(time, DAY) == 0)
        snprintf(day.text, sizeof day.text, "%.10s", instant_text(time).text);
    char *midnight = strstr(day.text, " 00:00");
    midnight = midnight ? midnight : strstr(day.text, " 12:00:00 AM");
    midnight = midnight ? midnight : strstr(day.text, " 0:00");
    if (midnight)
        *midnight = 0;
    double share;
    size_t size = strlen(clock), digits = strspn(clock, DIGITS);
    if (*clock == '0' && digits == 1 && size != 4 && read_decimal(clock, &share))
        snprintf(cell.text, sizeof cell.text, "%.50s %.8s", day.text,
                 instant_text(llround(share * DAY / SECOND) * SECOND).text + 11);
    else
        snprintf(cell.text, sizeof cell.text, "%.50s %s%.70s%s", day.text,
                 digits == size && (size == 3 || size == 5) ? "0" : "", clock,
                 digits == size && size <= 2 ? ":00" : "");
    return cell;
}

bool times_split(const char *text, DateOrder order, TimeCell *from, TimeCell *to) {
    static const char *const MARKS[] = {"-", "–", "—", "/", "~", "to ", "bis "};
    if (strlen(text) >= sizeof from->text)
        return false;
    for (const char *at = text; *at; at++)
        for (size_t i = 0; at - text > 10 && i < COUNT_OF(MARKS); i++) {
            if (*at != *MARKS[i] || !text_starts_with(at, MARKS[i]))
                continue;
            const char *rest = at + strlen(MARKS[i]);
            skip_blanks(&rest);
            snprintf(from->text, sizeof from->text, "%.*s", (int)(at - text) - (at[-1] == ' '), text);
            snprintf(to->text, sizeof to->text, "%s", rest);
            Instant time;
            bool is_absolute;
            if (times_read(from->text, order, &time, &is_absolute) &&
                (times_read_clock(rest, &time) || times_read(rest, order, &time, &is_absolute)))
                return true;
        }
    return false;
}

bool times_may_be(const char *text) {
    Instant time;
    bool is_absolute;
    TimeCell from, to;
    for (DateOrder order = DATES_DAY_FIRST; order <= DATES_MONTH_FIRST; order++)
        if (times_read(text, order, &time, &is_absolute) || times_split(text, order, &from, &to))
            return true;
    return false;
}
