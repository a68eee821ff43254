/* The settings for warnings. */
#include "core/base/text.h"
#include "core/site/fruin.h"
#include "core/site/tables.h"

#define HIGHEST_LIMIT 1e9

static const char *const SEVERITY_NAMES[] = {"info", "warning", "critical", NULL};

static void settle_name(Binder *binder, const Tree *value, void *owner) {
    static const char *const built_in[] = {"model-invalid", "no-data", "better-rule", NULL};
    const AlertRule *alert = owner;
    if (text_index(built_in, alert->name) >= 0)
        setting_refuse(binder, value, "\"%s\" is a built-in alert; choose another name", alert->name);
}

static void settle_metric(Binder *binder, const Tree *value, void *owner) {
    const AlertRule *alert = owner;
    if (!binder->site->metrics.count)
        return;
    Names metrics = {0};
    site_list_metrics(binder->site, &metrics);
    if (names_find(&metrics, alert->metric) < 0) {
        setting_refuse(binder, value, "this site has no metric \"%.80s\"", alert->metric);
        mistakes_suggest(binder->mistakes, alert->metric, (const char *const *)metrics.items, metrics.count);
    }
    names_free(&metrics);
}

/* The level that a letter from A to F stands for, or 0. */
static int fruin_letter(const char *text) {
    return text && *text >= 'A' && *text < 'A' + FRUIN_LEVELS && !text[1] ? *text - 'A' + 1 : 0;
}

static bool read_limit(Binder *binder, const Setting *setting, const Tree *value, const AlertRule *alert,
                       double *limit) {
    int level = fruin_letter(value->text);
    if (!level)
        return KIND_NUMBER.read(binder, setting, value, limit);
    Metric metric;
    Error error;
    if (!alert->metric || !site_find_metric(binder->site, alert->metric, &metric, &error))
        return false; /* the metric has been refused */
    if (metric.kind != METRIC_ZONE_DENSITY && metric.kind != METRIC_ZONE_LEVEL)
        return setting_refuse(binder, value, "only ZONE.density and ZONE.level take a letter; give a number");
    if (level == FRUIN_LEVELS)
        return setting_refuse(binder, value, "nothing is worse than F; to be warned of F, use E");
    AreaUse use = binder->site->layout.zones.items[metric.subject].use;
    /* Half way to the next level, so that the level itself is neither over the limit nor short of clearing.
     */
    *limit = metric.kind == METRIC_ZONE_LEVEL ? level + 0.5 : fruin_most_density(use, level);
    return true;
}

static bool read_alert_limit(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    return read_limit(binder, setting, value, (const AlertRule *)((char *)field - setting->offset), field);
}

static const SettingKind KIND_LIMIT = {"Fruin letter or number", TREE_SCALAR, sizeof(double),
                                       read_alert_limit};

static void settle_clear_below(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    AlertRule *alert = owner;
    if (!value)
        alert->clear_below = alert->above * 9 / 10;
}

static void settle_within(Binder *binder, const Tree *value, void *owner) {
    AlertRule *alert = owner;
    const Site *site = binder->site;
    if (!value)
        alert->within = site->horizon;
    else if (site->steps && alert->within > site->horizon)
        setting_refuse(binder, setting_blame(value, tree_find(binder->root, "horizon")),
                       "%s is beyond the horizon, %s; shorten it, or lengthen the horizon",
                       duration_text(alert->within).text, duration_text(site->horizon).text);
}

const Setting ALERT_SETTINGS[] = {
    {"name", &KIND_NAME, offsetof(AlertRule, name), .required = true, .settle = settle_name,
     .help = "What the alert is called, different for each."},
    {"metric", &KIND_TEXT, offsetof(AlertRule, metric), .required = true, .settle = settle_metric,
     .help =
         "What to watch: `entries`, `exits`, `occupancy`, or a [metric of the layout](layouts.md#metrics)."},
    {"above", &KIND_LIMIT, offsetof(AlertRule, above), .required = true, .high = HIGHEST_LIMIT,
     .help = "The limit. A value equal to it is not over. For `ZONE.density` and `ZONE.level`, `C` means "
             "worse than level C."},
    {"clear_below", &KIND_LIMIT, offsetof(AlertRule, clear_below), .otherwise = "90% of `above`",
     .high = HIGHEST_LIMIT, .settle = settle_clear_below,
     .help = "How far the value must fall for the alert to resolve. At most `above`."},
    {"probability", &KIND_NUMBER, offsetof(AlertRule, probability), .fallback = "0.5", .low = 0.001,
     .high = 1, .help = "The forecast chance of going over at which the alert fires."},
    {"within", &KIND_DURATION, offsetof(AlertRule, within), .otherwise = "the horizon", .low = SECOND,
     .high = 366 * DAY, .settle = settle_within, .help = "How far ahead to look. At most the horizon."},
    {"for", &KIND_DURATION, offsetof(AlertRule, held_for), .fallback = "0s", .high = WEEK,
     .help = "How long the alert stays pending before it fires."},
    {"severity", &KIND_CHOICE, offsetof(AlertRule, severity), .fallback = "warning",
     .choices = SEVERITY_NAMES, .help = "How urgent it is."},
    {0},
};

static void check_levels(Binder *binder, const Tree *item, const AlertRule *alert) {
    const Tree *above = tree_find(item, "above"), *clear_below = tree_find(item, "clear_below");
    double written;
    bool limit_was_read =
        above && above->text &&
        (fruin_letter(above->text) ? alert->above > 0
                                   : text_to_number(above->text, &written) && written == alert->above);
    if (limit_was_read && alert->clear_below > alert->above)
        setting_refuse(binder, setting_blame(clear_below, above),
                       "\"%s\" has clear_below %.15g, which must not exceed its limit, above %.15g",
                       alert->name, alert->clear_below, alert->above);
}

void tables_settle_alerts(Binder *binder, const Tree *value, void *owner) {
    const AlertRule *alert = ((const Site *)owner)->alerts.items;
    Names seen = {0};
    for (const Tree *item = value ? value->first : NULL; item; item = item->next, alert++) {
        if (!alert->name)
            continue;
        if (names_find(&seen, alert->name) >= 0)
            setting_refuse(binder, tree_find(item, "name"), "two are named \"%s\"; rename one", alert->name);
        names_add(&seen, alert->name);
        check_levels(binder, item, alert);
    }
    names_free(&seen);
}

static void settle_after(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    Site *site = owner;
    if (!value)
        site->no_data.after = 3 * site->interval;
}

const Setting NO_DATA_SETTINGS[] = {
    {"after", &KIND_DURATION, offsetof(Site, no_data.after), .otherwise = "three intervals", .low = SECOND,
     .high = 366 * DAY, .settle = settle_after,
     .help = "How long a gate may be missing before `no-data` fires."},
    {"severity", &KIND_CHOICE, offsetof(Site, no_data.severity), .fallback = "warning",
     .choices = SEVERITY_NAMES, .help = "How urgent it is."},
    {0},
};
