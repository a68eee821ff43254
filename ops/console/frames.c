#include "ops/console/frames.h"

#include <math.h>
#include <string.h>

#include "core/base/text.h"

enum { SPARK_TICKS = 36, STALE_AFTER_TICKS = 3 };
#define LEAST_STALE (10 * SECOND)

static void add_key(const char *key, Buffer *out) {
    buffer_printf(out, ",\"%s\":", key);
}

static void add_time(const char *key, Instant time, Buffer *out) {
    add_key(key, out);
    if (time == NO_TIME)
        buffer_add(out, "null");
    else
        text_add_json(out, instant_text(time).text);
}

static void add_number(double value, Buffer *out) {
    if (isfinite(value))
        text_add_number(out, rint(value * 1e4) / 1e4);
    else
        buffer_add(out, "null");
}

static void add_record(const char *key, Topic topic, const Kept *kept, Buffer *out) {
    add_key(key, out);
    if (kept->body)
        record_add_json(topic_layout(topic), kept->body, out);
    else
        buffer_add(out, "null");
}

/* Opens an item of the list that is being written. */
static void add_comma(Buffer *out) {
    if (!strchr("[{", out->data[out->size - 1]))
        buffer_add(out, ",");
}

static void add_alert_list(const char *key, const KeptList *alerts, Buffer *out) {
    add_key(key, out);
    buffer_add(out, "[");
    for (size_t i = alerts->count; i-- > 0;) {
        add_comma(out);
        record_add_json(topic_layout(TOPIC_ALERTS), alerts->items[i].body, out);
    }
    buffer_add(out, "]");
}

static Instant time_of(const SiteView *view) {
    return view->snapshot.body ? ((const Snapshot *)view->snapshot.body)->time : NO_TIME;
}

/* Silent sensors and a stopped pipeline look the same here: no tick with readings has come of late. */
static bool is_stale(const SiteView *view, const FrameSetting *setting) {
    const Snapshot *snapshot = view->snapshot.body;
    if (snapshot && snapshot->values.count && snapshot->values.items[0].quality == QUALITY_MISSING)
        return true;
    return snapshot && setting->now != NO_TIME &&
           setting->now - view->heard > MAX(STALE_AFTER_TICKS * view->interval, LEAST_STALE);
}

/* The metric of the alert that is nearest to firing. */
static const char *headline_metric(const SiteView *view) {
    const Outlook *outlook = view->outlook.body;
    const char *metric = "occupancy";
    double most = -1;
    for (size_t i = 0; outlook && i < outlook->chances.count; i++) {
        const AlertChance *chance = &outlook->chances.items[i];
        double urgency = (chance->value > chance->threshold) + fmax(chance->probability, 0);
        if (urgency > most) {
            most = urgency;
            metric = chance->metric;
        }
    }
    return metric;
}

static bool is_wanted(const SiteView *view, const Forecast *forecast, const char *metric, const char *rule) {
    return site_view_is_current(view, forecast) && (!metric || text_equal(metric, forecast->metric)) &&
           (rule ? text_equal(rule, "all") || text_equal(rule, forecast->rule) : forecast->in_force);
}

static void add_spark(const SiteView *view, Buffer *out) {
    const char *metric = headline_metric(view);
    int word = names_find(&view->words, metric);
    Instant now = time_of(view), next = NO_TIME;
    buffer_add(out, ",\"spark\":{\"metric\":");
    text_add_json(out, metric);
    buffer_add(out, ",\"past\":[");
    for (const PastValue *past = view->past.items; past < view->past.items + view->past.count; past++) {
        if (past->metric != word || past->time > now || past->time <= now - SPARK_TICKS * view->interval)
            continue;
        for (; next != NO_TIME && next + view->interval / 2 < past->time; next += view->interval)
            buffer_add(out, ",null");
        add_comma(out);
        add_number(past->mean, out);
        next = past->time + view->interval;
    }
    buffer_add(out, "],\"ahead\":[");
    for (size_t i = 0; i < view->forecasts.count; i++) {
        const Forecast *forecast = view->forecasts.items[i].body;
        if (!is_wanted(view, forecast, metric, NULL))
            continue;
        for (size_t s = 0; s < MIN(forecast->steps.count, (size_t)SPARK_TICKS); s++) {
            add_comma(out);
            for (int q = 0; q < QUANTILE_COUNT; q += QUANTILE_COUNT / 2) {
                buffer_add(out, q ? "," : "[");
                add_number(forecast->steps.items[s].quantiles[q], out);
            }
            buffer_add(out, "]");
        }
        break;
    }
    buffer_add(out, "]}");
}

static void open_site(const SiteView *view, const FrameSetting *setting, Buffer *out) {
    buffer_add(out, "{\"site\":");
    text_add_json(out, view->name);
    add_time("time", time_of(view), out);
    buffer_printf(out, ",\"stale\":%s", is_stale(view, setting) ? "true" : "false");
}

static void open_card(const SiteView *view, const FrameSetting *setting, Buffer *out) {
    open_site(view, setting, out);
    add_key("timezone", out);
    text_add_json(out, view->site ? view->site->timezone : "UTC");
    buffer_printf(out, ",\"interval\":%lld", (long long)(MAX(view->interval, SECOND) / SECOND));
    add_record("snapshot", TOPIC_SNAPSHOTS, &view->snapshot, out);
    add_record("outlook", TOPIC_OUTLOOKS, &view->outlook, out);
    add_alert_list("active", &view->active, out);
    add_spark(view, out);
}

void frames_add_card(const SiteView *view, const FrameSetting *setting, Buffer *out) {
    open_card(view, setting, out);
    buffer_add(out, "}");
}

typedef LIST(Instant) Times;

/* Every tick in the history, with one more in each gap so that a line breaks there. */
static Times list_times(const SiteView *view) {
    Times times = {0};
    for (const PastValue *past = view->past.items; past < view->past.items + view->past.count; past++) {
        Instant last = times.count ? times.items[times.count - 1] : NO_TIME;
        if (times.count && past->time > last + view->interval * 3 / 2)
            LIST_PUSH(times, last + MAX(view->interval, 1));
        if (past->time > last)
            LIST_PUSH(times, past->time);
    }
    return times;
}

static void add_series(const SiteView *view, const Times *times, int metric, const char *part, size_t offset,
                       Buffer *out) {
    add_comma(out);
    buffer_printf(out, "\"%s\":[", part);
    const PastValue *past = view->past.items, *end = past + view->past.count;
    for (size_t t = 0; t < times->count; t++) {
        while (past < end && (past->metric != metric || past->time < times->items[t]))
            past++;
        add_comma(out);
        add_number(past < end && past->time == times->items[t] ? *(const float *)((const char *)past + offset)
                                                               : NAN,
                   out);
    }
    buffer_add(out, "]");
}

static void add_history(const SiteView *view, Buffer *out) {
    Times times = list_times(view);
    buffer_add(out, ",\"history\":{\"times\":[");
    for (size_t t = 0; t < times.count; t++) {
        add_comma(out);
        add_number((double)times.items[t] / SECOND, out);
    }
    buffer_add(out, "],\"values\":{");
    const Snapshot *snapshot = view->snapshot.body;
    for (size_t v = 0; snapshot && v < snapshot->values.count; v++) {
        int metric = names_find(&view->words, snapshot->values.items[v].metric);
        add_comma(out);
        text_add_json(out, snapshot->values.items[v].metric);
        buffer_add(out, ":{");
        add_series(view, &times, metric, "mean", offsetof(PastValue, mean), out);
        add_series(view, &times, metric, "q05", offsetof(PastValue, q05), out);
        add_series(view, &times, metric, "q95", offsetof(PastValue, q95), out);
        buffer_add(out, "}");
    }
    buffer_add(out, "}}");
    free(times.items);
}

static void add_forecast_list(const SiteView *view, const char *metric, const char *rule, Buffer *out) {
    buffer_add(out, ",\"forecasts\":[");
    for (size_t i = 0; i < view->forecasts.count; i++) {
        if (is_wanted(view, view->forecasts.items[i].body, metric, rule)) {
            add_comma(out);
            record_add_json(topic_layout(TOPIC_FORECASTS), view->forecasts.items[i].body, out);
        }
    }
    buffer_add(out, "]");
}

/* Of each facility, under the rule in force. */
static void add_servers(const SiteView *view, Buffer *out) {
    const Snapshot *snapshot = view->snapshot.body;
    const Site *site = view->site && snapshot
                           ? view->site->rules.items[MAX(0, site_find_rule(view->site, snapshot->rule))].site
                           : NULL;
    buffer_add(out, ",\"servers\":{");
    for (size_t n = 0; site && n < site->layout.nodes.count; n++) {
        const Node *node = &site->layout.nodes.items[n];
        bool serves = node->type == NODE_FACILITY || node->type == NODE_SERVER;
        double servers =
            node->schedule.count
                ? node->schedule
                      .items[timetable_entry_at(&node->schedule, zone_local(site->zone, snapshot->time))]
                      .value
                : node->servers;
        add_comma(out);
        text_add_json(out, node->name);
        buffer_printf(out, ":%d", serves ? (int)servers : 0);
    }
    buffer_add(out, "}");
}

void frames_add_frame(const SiteView *view, const FrameSetting *setting, Buffer *out) {
    open_card(view, setting, out);
    add_time("first", setting->first, out);
    add_time("last", setting->last == NO_TIME ? time_of(view) : setting->last, out);
    buffer_printf(out, ",\"may_control\":%s", setting->may_control && view->site ? "true" : "false");
    add_record("comparison", TOPIC_COMPARISONS, &view->comparison, out);
    add_record("asked", TOPIC_CONTROLS, &view->control, out);
    add_alert_list("alerts", &view->alerts, out);
    add_forecast_list(view, NULL, "all", out);
    add_history(view, out);
    add_servers(view, out);
    buffer_add(out, ",\"validation\":[");
    for (size_t i = 0; setting->with_validation && i < view->validation.count; i++) {
        add_comma(out);
        record_add_json(topic_layout(TOPIC_VALIDATION), &view->validation.items[i], out);
    }
    buffer_add(out, "]}");
}

void frames_add_forecasts(const SiteView *view, const FrameSetting *setting, const char *metric,
                          const char *rule, bool csv, Buffer *out) {
    if (!csv) {
        open_site(view, setting, out);
        add_forecast_list(view, metric, rule, out);
        buffer_add(out, "}");
        return;
    }
    Rows rows = rows_for(TOPIC_FORECASTS, ROWS_CSV);
    rows_add_header(&rows, out);
    for (size_t i = 0; i < view->forecasts.count; i++)
        if (is_wanted(view, view->forecasts.items[i].body, metric, rule))
            rows_add(&rows, view->forecasts.items[i].body, out);
}

void frames_add_alerts(const SiteView *view, const FrameSetting *setting, bool csv, Buffer *out) {
    if (!csv) {
        open_site(view, setting, out);
        add_alert_list("active", &view->active, out);
        add_alert_list("history", &view->alerts, out);
        buffer_add(out, "}");
        return;
    }
    Rows rows = rows_for(TOPIC_ALERTS, ROWS_CSV);
    rows_add_header(&rows, out);
    for (size_t i = 0; i < view->alerts.count; i++)
        rows_add(&rows, view->alerts.items[i].body, out);
}
