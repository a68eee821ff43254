/* The top level of a site file. */
#include <math.h>

#include "core/site/distribution_kind.h"
#include "core/site/layout_check.h"
#include "core/site/metrics.h"
#include "core/site/rules.h"
#include "core/site/tables.h"
#include "core/site/tuning.h"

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

static const char *const CROWDING_NAMES[] = {"none", "weidmann", NULL};
static const char *const INITIALIZATION_NAMES[] = {"parent", "generation", NULL};

/* site_load has put the parts in their place by now, so any that are left came as text. */
static bool read_parts(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    (void)field;
    return setting_refuse(binder, value,
                          "only a file on disk can name parts; write out their nodes, paths and zones");
}

static const SettingKind KIND_PARTS = {"map of names to files", TREE_EMPTY, 0, read_parts};

static void open_layout(Binder *binder, const Tree *value, void *owner) {
    (void)value;
    (void)owner;
    binder->mistakes_before_layout = binder->mistakes->count;
}

static void settle_speed(Binder *binder, const Tree *value, void *owner) {
    const Site *site = owner;
    if (!(site->layout.speed.mean > 0))
        setting_refuse(binder, value, "the mean must be above 0");
}

static void close_layout(Binder *binder, const Tree *value, void *owner) {
    (void)value;
    (void)owner;
    if (binder->mistakes->count == binder->mistakes_before_layout)
        layout_check(binder);
    metrics_settle(binder);
    binder->layout_is_sound = binder->mistakes->count == binder->mistakes_before_layout;
}

static const Setting HORIZON_SETTINGS[] = {
    {"jobs", &KIND_INTEGER, offsetof(Site, horizon_jobs), .required = true, .low = 1, .high = 100000,
     .help = "How many jobs each trial finishes."},
    {"time", &KIND_DURATION, offsetof(Site, horizon), .low = SECOND, .high = 366 * DAY},
    {0},
};

static bool read_horizon(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    if (value->shape != TREE_MAP)
        return setting_read(binder, &HORIZON_SETTINGS[1], value, field);
    size_t before = binder->mistakes->count;
    setting_bind(binder, HORIZON_SETTINGS, value, binder->site);
    if (binder->layout_is_sound && (!binder->site->layout.nodes.count || site_has_gates(binder->site)))
        setting_refuse(binder, value, "counting jobs needs a layout with no gates; give a time, such as 2h");
    return binder->mistakes->count == before;
}

static const SettingKind KIND_HORIZON = {"duration, or `{jobs: N}`", TREE_EMPTY, 0, read_horizon};

/* Over all sources, a second. */
static double mean_arrivals(const SiteLayout *layout) {
    double total = 0;
    for (size_t n = 0; n < layout->nodes.count; n++) {
        const Node *node = &layout->nodes.items[n];
        double rate = node->every.mean > 0 ? 1 / node->every.mean : 0;
        for (size_t i = 0; i < node->arrivals.count; i++) {
            const TimetableEntry *entries = node->arrivals.items;
            Duration until = i + 1 < node->arrivals.count ? entries[i + 1].at : entries[0].at + DAY;
            rate += entries[i].value * SECOND / HOUR * (double)(until - entries[i].at) / DAY;
        }
        total += rate * (node->batch.mean > 0 ? node->batch.mean : 1);
    }
    return total;
}

static Duration time_for_jobs(const Binder *binder) {
    const Site *site = binder->site;
    double per_step = mean_arrivals(&site->layout) * (double)site->interval / SECOND;
    int64_t steps = per_step > 0 ? (int64_t)fmax(4, fmin(round(site->horizon_jobs / per_step), 12)) : 12;
    const Tree *alerts = tree_find(binder->root, "alerts");
    for (const Tree *alert = alerts ? alerts->first : NULL; alert; alert = alert->next) {
        const Tree *within = tree_find(alert, "within");
        Duration window;
        if (within && within->text && duration_parse(within->text, &window))
            steps = CLAMP((window - 1) / site->interval + 1, steps, MOST_STEPS);
    }
    return steps * site->interval;
}

static void settle_horizon(Binder *binder, const Tree *value, void *owner) {
    Site *site = owner;
    Duration interval = site->interval;
    if (!interval)
        return;
    if (!value)
        site->horizon = (interval <= 15 * MINUTE ? 12 : 4) * interval;
    else if (!site->horizon)
        site->horizon = time_for_jobs(binder);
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

static void take_gates_from_layout(Site *site) {
    const SiteLayout *layout = &site->layout;
    site->gates.items = arena_new(&site->arena, layout->nodes.count, sizeof *site->gates.items);
    for (size_t n = 0; n < layout->nodes.count; n++)
        if (layout->nodes.items[n].type == NODE_GATE)
            site->gates.items[site->gates.count++] = layout->nodes.items[n].name;
}

static void settle_gates(Binder *binder, const Tree *value, void *owner) {
    if (!value && site_has_gates(owner))
        take_gates_from_layout(owner);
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
    {"parts", &KIND_PARTS, .settle = open_layout,
     .help = "Other site files, by paths relative to this one. Their nodes, paths and zones become this "
             "site's, named `PART-NAME`."},
    {"speed", &KIND_NUMBER_DISTRIBUTION, offsetof(Site, layout.speed), .fallback = "1.34",
     .settle = settle_speed, .help = "How fast people walk a path with a `length`, in metres a second."},
    {"crowding", &KIND_CHOICE, offsetof(Site, layout.crowding), .fallback = "none", .choices = CROWDING_NAMES,
     .help = "With `weidmann`, people on a path with a `zone` slow down as the zone fills."},
    {"vehicles", &KIND_GROUP, offsetof(Site, layout.vehicles), .table = VEHICLE_SETTINGS,
     .settle = tables_settle_vehicles,
     .help = "Carts that carry jobs from node to node along a shared track."},
    {"nodes", &KIND_NAMED, offsetof(Site, layout.nodes), .table = NODE_SETTINGS, .item_size = sizeof(Node),
     .most = MOST_NODES, .settle = tables_settle_nodes,
     .help = "The places where people or jobs arrive, are served and leave. A site with nodes has a layout."},
    {"paths", &KIND_LIST, offsetof(Site, layout.paths), .table = PATH_SETTINGS, .item_size = sizeof(Path),
     .most = MOST_PATHS,
     .help = "A list of the ways from node to node. One that ends at a gate leaves the site."},
    {"zones", &KIND_NAMED, offsetof(Site, layout.zones), .table = ZONE_SETTINGS, .item_size = sizeof(Area),
     .most = MOST_ZONES, .help = "Floor areas whose crowds are measured."},
    {"jobs", &KIND_NAMED, offsetof(Site, layout.jobs), .table = JOB_SETTINGS, .item_size = sizeof(JobType),
     .most = MOST_JOB_TYPES,
     .help = "The types of job that sources release. Jobs follow their routes, so a site with jobs has no "
             "paths or gates."},
    {"initialization", &KIND_CHOICE, offsetof(Site, initialization), .fallback = "parent",
     .choices = INITIALIZATION_NAMES, .settle = close_layout,
     .help = "Where a forecast of a layout starts. `parent` keeps a simulation in step with the counts. "
             "`generation` builds one afresh from the head count."},
    {"horizon", &KIND_HORIZON, offsetof(Site, horizon),
     .otherwise = "12 intervals, or 4 if they are over 15m", .settle = settle_horizon,
     .help =
         "How far ahead to forecast: a whole number of intervals, at most 2016. With `{jobs: N}`, rules are "
         "compared over the next N jobs, and metrics are forecast for about as long as N take to arrive: 4 "
         "to 12 intervals, or the longest `within` of an alert. `{jobs: N, time: 8h}` sets both."},
    {"holidays", &KIND_LIST, offsetof(Site, holidays), .item = &KIND_DATE, .otherwise = "none",
     .settle = settle_holidays, .help = "Local dates that do not follow the pattern of their weekday."},
    {"gates", &KIND_LIST, offsetof(Site, gates), .item = &KIND_TEXT,
     .otherwise = "those of the layout, or else learned from the readings", .settle = settle_gates,
     .help = "The gates, as their readings name them."},
    {"occupancy", &KIND_GROUP, .table = OCCUPANCY_SETTINGS,
     .help = "How entries and exits add up to a head count."},
    {"input", &KIND_GROUP, .table = INPUT_SETTINGS, .help = "How readings arrive."},
    {"trials", &KIND_GROUP, .table = TRIALS_SETTINGS,
     .help = "How many futures are simulated for each forecast."},
    {"rules", &KIND_RULES, offsetof(Site, rules), .most = MOST_RULES, .otherwise = "one, named `default`",
     .help = "The ways to operate a layout, each a map of dotted keys to the values that it changes. The "
             "first is in force until a record says otherwise."},
    {"tuning", &KIND_TUNING, .most = MOST_TUNED_SETTINGS,
     .help = "Settings with ranges, each `{min: 2, max: 6, step: 1}` or a list. Every combination is a "
             "further rule, and those one step from the rule in force are tried. See "
             "[Switching rules](control.md#settings-with-ranges)."},
    {"criteria", &KIND_NAMED, offsetof(Site, criteria), .table = CRITERION_SETTINGS,
     .item_size = sizeof(Criterion), .settle = tables_settle_criteria,
     .help = "What rules are compared by: `time_in_system`, `waiting`, `productivity`, `utilization`, "
             "`lateness` or `tardiness`. A site with rules has the first two by default, and `tardiness` too "
             "if a job has `due`."},
    {"comparing", &KIND_GROUP, offsetof(Site, comparing), .table = COMPARING_SETTINGS,
     .help = "How rules are compared, and one is recommended."},
    {"alerts", &KIND_LIST, offsetof(Site, alerts), .table = ALERT_SETTINGS, .item_size = sizeof(AlertRule),
     .settle = tables_settle_alerts,
     .help = "A list of limits to warn about. An alert fires when the forecast chance of going over its "
             "limit is high enough, or the value is already over."},
    {"no_data", &KIND_GROUP, .table = NO_DATA_SETTINGS, .help = "The built-in alert for silent gates."},
    {"validation", &KIND_GROUP, .table = VALIDATION_SETTINGS,
     .help = "How the model [checks itself](methods/validation.md)."},
    {0},
};
