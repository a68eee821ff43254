#include "ops/console/site_view.h"

#include <string.h>

#include "core/base/text.h"

enum { MOST_ITEMS = 200000, MOST_FORECASTS = 20000, MOST_ACTIVE = 1000 };

static void keep(Kept *kept, int topic, const void *body) {
    arena_reset(&kept->arena);
    kept->body = layout_copy(topic_layout(topic), body, &kept->arena);
}

static void append(KeptList *list, int topic, const void *body) {
    LIST_PUSH(*list, (Kept){0});
    keep(&list->items[list->count - 1], topic, body);
}

static void drop(KeptList *list, size_t at) {
    arena_free(&list->items[at].arena);
    memmove(list->items + at, list->items + at + 1, (--list->count - at) * sizeof(Kept));
}

Duration site_view_window(const SiteView *view) {
    return MAX(HISTORY_TICKS, view->site ? 4 * view->site->steps : 0) *
           (view->interval ? view->interval : HOUR);
}

/* Drops the items of a list that are too old, once they are a fair share of it. */
#define FORGET(list, before)                                                                                 \
    do {                                                                                                     \
        size_t old = (list).count > MOST_ITEMS ? (list).count / 2 : 0;                                       \
        if (old || ((list).count && (list).items[(list).count / 8].time < (before))) {                       \
            while (old < (list).count && (list).items[old].time < (before))                                  \
                old++;                                                                                       \
            memmove((list).items, (list).items + old, ((list).count -= old) * sizeof *(list).items);         \
        }                                                                                                    \
    } while (0)

static const char *word_of(SiteView *view, const char *text) {
    int number = text ? names_add(&view->words, text) : NOWHERE;
    return number == NOWHERE ? NULL : view->words.items[number];
}

void site_view_add_outcome(SiteView *view, const Snapshot *snapshot) {
    for (const MetricValue *value = snapshot->values.items;
         value < snapshot->values.items + snapshot->values.count; value++)
        if (value->quality != QUALITY_MISSING)
            LIST_PUSH(view->past, (PastValue){snapshot->time, names_add(&view->words, value->metric),
                                              (float)value->mean, (float)value->q05, (float)value->q95});
}

static void add_snapshot(SiteView *view, Snapshot snapshot, Instant arrival) {
    snapshot.model = (Bytes){0};
    keep(&view->snapshot, TOPIC_SNAPSHOTS, &snapshot);
    if (snapshot.values.count && snapshot.values.items[0].quality != QUALITY_MISSING)
        view->heard = arrival;
    FORGET(view->past, snapshot.time - site_view_window(view));
    site_view_add_outcome(view, &snapshot);
}

static void add_forecast(SiteView *view, const Forecast *forecast) {
    if (!view->site && forecast->steps.count)
        view->interval = MAX(SECOND, forecast->steps.items[0].time - forecast->origin);
    for (Kept *kept = view->forecasts.items; kept < view->forecasts.items + view->forecasts.count; kept++) {
        const Forecast *old = kept->body;
        if (text_equal(old->metric, forecast->metric) && text_equal(old->rule, forecast->rule)) {
            keep(kept, TOPIC_FORECASTS, forecast);
            return;
        }
    }
    if (view->forecasts.count < MOST_FORECASTS)
        append(&view->forecasts, TOPIC_FORECASTS, forecast);
}

bool site_view_is_current(const SiteView *view, const Forecast *forecast) {
    /* Topics are read side by side, so the outlook may be a tick ahead of its forecasts for a moment. */
    return !view->outlook.body ||
           forecast->origin >= ((const Outlook *)view->outlook.body)->origin - view->interval;
}

static void add_validation(SiteView *view, Validation validation) {
    validation.site = view->name;
    validation.metric = word_of(view, validation.metric);
    validation.signal = word_of(view, validation.signal);
    FORGET(view->validation, validation.time - site_view_window(view));
    LIST_PUSH(view->validation, validation);
}

static void add_alert(SiteView *view, const Alert *alert) {
    for (size_t i = view->active.count; i-- > 0;)
        if (text_equal(((const Alert *)view->active.items[i].body)->name, alert->name))
            drop(&view->active, i);
    if (alert->state != ALERT_RESOLVED && view->active.count < MOST_ACTIVE)
        append(&view->active, TOPIC_ALERTS, alert);
    if (view->alerts.count == ALERTS_KEPT)
        drop(&view->alerts, 0);
    append(&view->alerts, TOPIC_ALERTS, alert);
}

void site_view_add(SiteView *view, int topic, const void *body, Instant arrival) {
    if (topic == TOPIC_SNAPSHOTS)
        add_snapshot(view, *(const Snapshot *)body, arrival);
    else if (topic == TOPIC_FORECASTS)
        add_forecast(view, body);
    else if (topic == TOPIC_VALIDATION)
        add_validation(view, *(const Validation *)body);
    else if (topic == TOPIC_ALERTS)
        add_alert(view, body);
    else if (topic == TOPIC_OUTLOOKS || topic == TOPIC_COMPARISONS || topic == TOPIC_CONTROLS)
        keep(topic == TOPIC_OUTLOOKS   ? &view->outlook
             : topic == TOPIC_CONTROLS ? &view->control
                                       : &view->comparison,
             topic, body);
}

void site_view_free(SiteView *view) {
    Kept *single[] = {&view->snapshot, &view->outlook, &view->comparison, &view->control};
    KeptList *lists[] = {&view->forecasts, &view->active, &view->alerts};
    for (size_t i = 0; i < COUNT_OF(single); i++)
        arena_free(&single[i]->arena);
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        while (lists[i]->count)
            drop(lists[i], lists[i]->count - 1);
        free(lists[i]->items);
    }
    names_free(&view->words);
    free(view->past.items);
    free(view->validation.items);
}
