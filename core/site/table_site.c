/* The top level of a site file. */
#include "core/site/tables.h"

enum { MOST_STEPS = 2016 }; /* a week of five-minute intervals */

static void settle_timezone(Binder *binder, const Tree *value, void *owner) {
    Site *site = owner;
    Error error;
    site->zone = zone_load(site->timezone, &error);
    if (!site->zone)
        setting_refuse(binder, value, "%s", error.message);
}

/* A refused interval or horizon is left at 0, and the checks that need it then keep quiet. */
static void settle_interval(Binder *binder, const Tree *value, void *owner) {
    Site *site = owner;
    if (site->interval % SECOND == 0 && DAY % site->interval == 0)
        return;
    setting_refuse(binder, value, "%s must be whole seconds and divide a day evenly, as 5m, 15m and 1h do",
                   duration_text(site->interval).text);
    site->interval = 0;
}

static void settle_horizon(Binder *binder, const Tree *value, void *owner) {
    Site *site = owner;
    Duration interval = site->interval;
    if (!interval)
        return;
    if (!value)
        site->horizon = (interval <= 15 * MINUTE ? 12 : 4) * interval;
    const Tree *blamed = setting_blame(value, tree_find(binder->root, "interval"));
    int64_t steps = site->horizon / interval;
    if (steps > MOST_STEPS)
        setting_refuse(binder, blamed, "%s is more than %d intervals of %s; use %s or less",
                       duration_text(site->horizon).text, MOST_STEPS, duration_text(interval).text,
                       duration_text(MOST_STEPS * interval).text);
    else if (site->horizon % interval)
        setting_refuse(binder, blamed, "%s is not a multiple of the interval, %s; try %s",
                       duration_text(site->horizon).text, duration_text(interval).text,
                       duration_text((steps + 1) * interval).text);
    else
        site->steps = (int)steps;
}

static int by_day(const void *left, const void *right) {
    int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

static void settle_holidays(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    Site *site = owner;
    if (value)
        qsort(site->holidays.items, site->holidays.count, sizeof *site->holidays.items, by_day);
}

bool site_is_holiday(const Site *site, LocalTime time) {
    int64_t day = floor_div(time, DAY);
    return site->holidays.count &&
           bsearch(&day, site->holidays.items, site->holidays.count, sizeof day, by_day) != NULL;
}

static void settle_gates(Binder *binder, const Tree *value, void *owner) {
    (void)owner;
    Names seen = {0};
    for (const Tree *gate = value ? value->first : NULL; gate; gate = gate->next) {
        if (gate->text && names_find(&seen, gate->text) >= 0)
            setting_refuse(binder, gate, "\"%.80s\" is listed twice", gate->text);
        else if (gate->text)
            names_add(&seen, gate->text);
    }
    names_free(&seen);
}

const Setting SITE_SETTINGS[] = {
    {"site", &KIND_NAME, offsetof(Site, name), .required = true,
     .help = "The name of the place, which every record carries."},
    {"timezone", &KIND_TEXT, offsetof(Site, timezone), .fallback = "UTC", .settle = settle_timezone,
     .help = "The local clock, such as Europe/Zurich. Daily patterns, holidays and times with no offset "
             "follow it."},
    {"interval", &KIND_DURATION, offsetof(Site, interval), .fallback = "5m", .low = SECOND, .high = DAY,
     .settle = settle_interval,
     .help = "The time that one count covers, and one step of a forecast. It must divide a day evenly."},
    {"horizon", &KIND_DURATION, offsetof(Site, horizon),
     .otherwise = "12 intervals, or 4 if they are over 15m", .low = SECOND, .high = 366 * DAY,
     .settle = settle_horizon,
     .help = "How far ahead to forecast: a whole number of intervals, at most 2016."},
    {"holidays", &KIND_LIST, offsetof(Site, holidays), .item = &KIND_DATE, .otherwise = "none",
     .settle = settle_holidays, .help = "Local dates that do not follow the pattern of their weekday."},
    {"gates", &KIND_LIST, offsetof(Site, gates), .item = &KIND_TEXT, .otherwise = "learned from the readings",
     .settle = settle_gates, .help = "The gates, as their readings name them."},
    {"occupancy", &KIND_GROUP, .table = OCCUPANCY_SETTINGS,
     .help = "How entries and exits add up to a head count."},
    {"input", &KIND_GROUP, .table = INPUT_SETTINGS, .help = "How readings arrive."},
    {"trials", &KIND_GROUP, .table = TRIALS_SETTINGS,
     .help = "How many futures are simulated for each forecast."},
    {"alerts", &KIND_LIST, offsetof(Site, alerts), .table = ALERT_SETTINGS, .item_size = sizeof(AlertRule),
     .settle = tables_settle_alerts,
     .help = "A list of limits to warn about. An alert fires when the forecast chance of going over its "
             "limit is high enough, or the value is already over."},
    {"no_data", &KIND_GROUP, .table = NO_DATA_SETTINGS, .help = "The built-in alert for silent gates."},
    {0},
};
