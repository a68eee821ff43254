#include "core/base/zone.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/base/files.h"
#include "core/base/text.h"

typedef struct {
    Instant from;
    Duration offset;
} Period;

struct Zone {
    LIST(Period) periods; /* in order; the first begins before all time */
};

/* ---- The rule that follows the table: a POSIX TZ string such as CET-1CEST,M3.5.0,M10.5.0/3 ---- */

typedef struct {
    int month, week, weekday; /* week 5 is the last; Sunday is 0 */
    Duration clock;
} YearlyChange;

static int take_number(const char **at) {
    int value = 0;
    for (; isdigit((unsigned char)**at) && value < 1000; (*at)++)
        value = value * 10 + (**at - '0');
    return value;
}

static Duration take_hours(const char **at) {
    int sign = **at == '-' ? -1 : 1;
    *at += **at == '-' || **at == '+';
    Duration total = take_number(at) * HOUR;
    for (Duration unit = MINUTE; **at == ':' && unit >= SECOND; unit /= 60) {
        (*at)++;
        total += take_number(at) * unit;
    }
    return sign * total;
}

static void skip_abbreviation(const char **at) {
    if (**at == '<') {
        *at += strcspn(*at, ">");
        *at += **at == '>';
    }
    while (isalpha((unsigned char)**at))
        (*at)++;
}

static bool take_yearly_change(const char **at, YearlyChange *change) {
    if (!text_starts_with(*at, ",M"))
        return false;
    *at += 2;
    int *parts[] = {&change->month, &change->week, &change->weekday};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        *parts[i] = take_number(at);
        *at += **at == '.';
    }
    change->clock = 2 * HOUR;
    if (**at == '/') {
        (*at)++;
        change->clock = take_hours(at);
    }
    return change->month >= 1 && change->month <= 12 && change->week >= 1 && change->week <= 5;
}

static LocalTime change_in(int year, YearlyChange change) {
    Date date = {year, change.month, 1};
    int first_weekday = (instant_weekday(date_to_days(date) * DAY) + 1) % 7;
    date.day += (int)floor_mod(change.weekday - first_weekday, 7) + 7 * (change.week - 1);
    if (!date_is_valid(date))
        date.day -= 7;
    return date_to_days(date) * DAY + change.clock;
}

static void add_period(Zone *zone, Period period) {
    if (period.from > zone->periods.items[zone->periods.count - 1].from)
        LIST_PUSH(zone->periods, period);
}

static void add_future(Zone *zone, const char *rule) {
    skip_abbreviation(&rule);
    Duration standard = -take_hours(&rule), summer = standard + HOUR;
    skip_abbreviation(&rule);
    if (*rule != ',')
        summer = -take_hours(&rule);
    YearlyChange starts, ends;
    if (!take_yearly_change(&rule, &starts) || !take_yearly_change(&rule, &ends))
        return; /* the last offset of the table holds for good */
    Instant table_end = MAX(zone->periods.items[zone->periods.count - 1].from, EARLIEST_TIME);
    for (int year = date_from_days(floor_div(table_end, DAY)).year; year < 2200; year++) {
        Period on = {change_in(year, starts) - standard, summer},
               off = {change_in(year, ends) - summer, standard};
        add_period(zone, on.from < off.from ? on : off);
        add_period(zone, on.from < off.from ? off : on);
    }
}

/* ---- The table: TZif, RFC 8536 ---- */

enum { HEADER_SIZE = 44, TYPE_SIZE = 6 };

static uint64_t big_endian(const char *bytes, size_t size) {
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | (unsigned char)bytes[i];
    return value;
}

/* The size of the header at `at` with its data, or 0 if the file does not hold that much. */
static size_t section_size(const Buffer *file, size_t at, size_t time_size) {
    if (file->size - at < HEADER_SIZE || memcmp(file->data + at, "TZif", 4) != 0)
        return 0;
    const size_t item_sizes[] = {1, 1, time_size + 4, time_size + 1, TYPE_SIZE, 1};
    uint64_t size = HEADER_SIZE;
    for (size_t i = 0; i < COUNT_OF(item_sizes); i++)
        size += big_endian(file->data + at + 20 + 4 * i, 4) * item_sizes[i];
    return size <= file->size - at ? size : 0;
}

static bool read_table(Zone *zone, const Buffer *file) {
    size_t start = section_size(file, 0, 4), size = start ? section_size(file, start, 8) : 0;
    if (!size)
        return false;
    size_t changes = big_endian(file->data + start + 32, 4),
           type_count = big_endian(file->data + start + 36, 4);
    const char *times = file->data + start + HEADER_SIZE, *type_of = times + 8 * changes,
               *types = type_of + changes;
    if (!type_count)
        return false;
    zone->periods.items[0].offset = (int32_t)big_endian(types, 4) * SECOND;
    for (size_t i = 0; i < changes; i++) {
        size_t type = (unsigned char)type_of[i];
        int64_t seconds = (int64_t)big_endian(times + 8 * i, 8);
        if (type >= type_count)
            return false;
        if (seconds > 4 * EARLIEST_TIME / SECOND && seconds < LATEST_TIME / SECOND)
            add_period(zone,
                       (Period){seconds * SECOND, (int32_t)big_endian(types + TYPE_SIZE * type, 4) * SECOND});
    }
    if (file->data[start + size] == '\n')
        add_future(zone, file->data + start + size + 1);
    return true;
}

static bool read_data(const char *name, Buffer *file) {
    const char *folder = getenv("TZDIR");
    char *path = files_join(folder && *folder ? folder : "/usr/share/zoneinfo", name);
    Error ignored;
    bool ok = files_read(path, 1 << 20, file, &ignored);
    free(path);
    return ok;
}

/* The third column of zone.tab names a zone for each region. */
static void list_zones(Names *names) {
    Buffer table = {0};
    char name[64], *rest;
    if (read_data("zone.tab", &table) && table.data)
        for (char *line = strtok_r(table.data, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
            if (*line != '#' && sscanf(line, "%*s %*s %63s", name) == 1)
                names_add(names, name);
    buffer_free(&table);
}

static const char *city_of(const char *name) {
    const char *slash = strrchr(name, '/');
    return slash ? slash + 1 : name;
}

static void refuse_name(const char *name, Error *error) {
    Names known = {0};
    list_zones(&known);
    bool has_tzdata = known.count > 0;
    names_add(&known, "UTC");
    const char *meant = NULL;
    for (size_t i = 0; i < known.count && !meant; i++)
        if (strcasecmp(city_of(known.items[i]), city_of(name)) == 0)
            meant = known.items[i];
    /* Three letters, such as EDT or UCT, are too few to guess from. */
    if (!meant && strlen(name) > 3)
        meant = text_nearest(name, (const char *const *)known.items, known.count);
    if (meant && !text_equal(meant, name))
        error_set(error, "unknown time zone \"%.80s\"; did you mean \"%s\"?", name, meant);
    else
        error_set(error, "unknown time zone \"%.80s\"; %s", name,
                  has_tzdata ? "use a name from tzdata, such as Europe/Zurich or UTC"
                             : "install the tzdata package, or use UTC");
    names_free(&known);
}

Zone *zone_load(const char *name, Error *error) {
    Zone *zone = memory_new(1, sizeof *zone);
    LIST_PUSH(zone->periods, (Period){.from = NO_TIME});
    if (strcmp(name, "UTC") == 0)
        return zone;
    Buffer file = {0};
    /* Names start with a capital, which also keeps out "localtime" and the zones that count leap seconds. */
    bool ok = isupper((unsigned char)name[0]) && !strchr(name, '.') && read_data(name, &file) &&
              read_table(zone, &file);
    buffer_free(&file);
    if (ok)
        return zone;
    zone_free(zone);
    refuse_name(name, error);
    return NULL;
}

void zone_free(Zone *zone) {
    if (zone)
        free(zone->periods.items);
    free(zone);
}

/* ---- Look-ups ---- */

static size_t period_at(const Zone *zone, Instant time) {
    size_t low = 0, high = zone->periods.count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (zone->periods.items[middle].from <= time)
            low = middle;
        else
            high = middle;
    }
    return low;
}

LocalTime zone_local(const Zone *zone, Instant time) {
    return time + zone->periods.items[period_at(zone, time)].offset;
}

int zone_instants(const Zone *zone, LocalTime local, Instant times[2]) {
    const Period *periods = zone->periods.items;
    int found = 0;
    for (size_t i = period_at(zone, local - DAY); i < zone->periods.count && found < 2; i++) {
        Instant time = local - periods[i].offset;
        if (time < periods[i].from) {
            if (!found)
                times[0] = periods[i].from;
            break;
        }
        if (i + 1 == zone->periods.count || time < periods[i + 1].from)
            times[found++] = time;
    }
    return found;
}

Instant zone_next_clock(const Zone *zone, Instant from, Duration time_of_day) {
    Instant times[2] = {NO_TIME};
    for (int64_t day = floor_div(zone_local(zone, from), DAY) - 1; times[0] < from; day++)
        zone_instants(zone, day * DAY + time_of_day, times);
    return times[0];
}

TimeText zone_text(const Zone *zone, Instant time) {
    TimeText out = instant_text(zone_local(zone, time));
    out.text[10] = ' ';
    out.text[16] = 0;
    return out;
}

TimeText zone_clock_text(const Zone *zone, Instant time) {
    TimeText out = zone_text(zone, time);
    memmove(out.text, out.text + 11, 6);
    return out;
}

bool zone_parse(const Zone *zone, const char *text, Instant *time) {
    bool has_offset;
    if (!instant_parse(text, time, &has_offset))
        return false;
    Instant times[2] = {*time};
    if (!has_offset)
        zone_instants(zone, *time, times);
    *time = times[0];
    return true;
}
