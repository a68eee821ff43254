/* The routes that tell of sites, and the two that reach the real system. */

#include "core/base/text.h"
#include "ops/console/frames.h"
#include "ops/console/routes.h"
#include "ops/console/site_json.h"

#define CSV "text/csv; charset=utf-8"

typedef unsigned ViewAnswer(Exchange *exchange, const SiteView *view, const FrameSetting *setting);

static FrameSetting setting_of(const Console *console) {
    return (FrameSetting){console->timeline ? NO_TIME : instant_now(), NO_TIME, NO_TIME,
                          console->plan.ask != NULL};
}

static unsigned list_sites(Exchange *exchange) {
    Console *console = exchange->console;
    FrameSetting setting = setting_of(console);
    buffer_printf(&exchange->answer, "{\"mode\":\"%s\",\"sites\":[",
                  console->timeline       ? "run"
                  : console->plan.is_demo ? "demo"
                                          : "live");
    pthread_mutex_lock(&console->lock);
    for (size_t i = 0; i < console->views.count; i++) {
        buffer_add(&exchange->answer, i ? "," : "");
        frames_add_card(&console->views.items[i], &setting, &exchange->answer);
    }
    pthread_mutex_unlock(&console->lock);
    buffer_add(&exchange->answer, "]}");
    return MHD_HTTP_OK;
}

static unsigned answer_as_of(Exchange *exchange, size_t site, const char *at, const FrameSetting *setting,
                             ViewAnswer *answer) {
    Console *console = exchange->console;
    Instant time;
    if (!console->timeline)
        return REFUSE(exchange, MHD_HTTP_BAD_REQUEST,
                      "`at` is for a run folder; live, there is only the present");
    if (!zone_parse(console->plan.run->sites.items[site]->zone, at, &time))
        return REFUSE(exchange, MHD_HTTP_BAD_REQUEST, "`at` takes a time such as 2024-01-31T07:00:00Z");
    SiteView view;
    time = setting->last == NO_TIME ? time : CLAMP(time, setting->first, setting->last);
    unsigned status = timeline_view(console->timeline, site, time, &view, &exchange->error)
                          ? answer(exchange, &view, setting)
                          : MHD_HTTP_INTERNAL_SERVER_ERROR;
    site_view_free(&view);
    return status;
}

static unsigned with_view(Exchange *exchange, ViewAnswer *answer) {
    Console *console = exchange->console;
    FrameSetting setting = setting_of(console);
    const char *at = exchange_parameter(exchange, "at");
    setting.with_validation = text_equal(exchange_parameter(exchange, "validation"), "true");
    pthread_mutex_lock(&console->lock);
    int site = names_find(&console->names, exchange->site);
    if (site >= 0 && console->timeline)
        timeline_span(console->timeline, (size_t)site, &setting.first, &setting.last);
    unsigned status =
        site < 0 ? REFUSE(exchange, MHD_HTTP_NOT_FOUND, "there is no site named \"%.100s\"", exchange->site)
        : at     ? answer_as_of(exchange, (size_t)site, at, &setting, answer)
                 : answer(exchange, &console->views.items[site], &setting);
    pthread_mutex_unlock(&console->lock);
    return status;
}

static unsigned frame(Exchange *exchange, const SiteView *view, const FrameSetting *setting) {
    frames_add_frame(view, setting, &exchange->answer);
    return MHD_HTTP_OK;
}

static unsigned forecasts(Exchange *exchange, const SiteView *view, const FrameSetting *setting) {
    const char *metric = exchange_parameter(exchange, "metric"), *rule = exchange_parameter(exchange, "rule");
    Metric found;
    int number;
    if (view->site &&
        ((metric && !site_find_metric(view->site, metric, &found, &exchange->error)) ||
         (rule && !text_equal(rule, "all") && !site_need_rule(view->site, rule, &number, &exchange->error))))
        return MHD_HTTP_BAD_REQUEST;
    frames_add_forecasts(view, setting, metric, rule, exchange->type != NULL, &exchange->answer);
    return MHD_HTTP_OK;
}

static unsigned alerts(Exchange *exchange, const SiteView *view, const FrameSetting *setting) {
    frames_add_alerts(view, setting, exchange->type != NULL, &exchange->answer);
    return MHD_HTTP_OK;
}

static unsigned file(Exchange *exchange, const SiteView *view, const FrameSetting *setting) {
    (void)setting;
    if (!view->site)
        return REFUSE(exchange, MHD_HTTP_NOT_FOUND,
                      "the console does not have this site's file; give it --site");
    site_json_add_file(view->site, &exchange->answer);
    return MHD_HTTP_OK;
}

static void add_event(const char *event, Topic topic, const void *body, Buffer *out) {
    buffer_printf(out, "event: %s\ndata: ", event);
    record_add_json(topic_layout(topic), body, out);
    buffer_add(out, "\n\n");
}

/* It begins with the present, under the lock, so that nothing falls between that and what follows. */
static unsigned events(Exchange *exchange, const SiteView *view, const FrameSetting *setting) {
    (void)setting;
    for (size_t i = 0; i < view->forecasts.count; i++) {
        const Forecast *forecast = view->forecasts.items[i].body;
        if (forecast->in_force && site_view_is_current(view, forecast))
            add_event("forecast", TOPIC_FORECASTS, forecast, &exchange->answer);
    }
    for (size_t i = 0; i < view->active.count; i++)
        add_event("alert", TOPIC_ALERTS, view->active.items[i].body, &exchange->answer);
    exchange->streamed = streams_subscribe(exchange->console->streams, exchange->connection, view->name,
                                           buffer_bytes(&exchange->answer));
    return STREAMING;
}

static unsigned get_changes(Exchange *exchange) {
    exchange->streamed =
        streams_subscribe(exchange->console->streams, exchange->connection, NULL, (Bytes){0});
    return STREAMING;
}

/* clang-format off */
#define VIEW_ROUTE(name, answer, of_type) \
    static unsigned name(Exchange *exchange) { exchange->type = of_type; return with_view(exchange, answer); }
VIEW_ROUTE(get_frame, frame, NULL)
VIEW_ROUTE(get_forecasts, forecasts, NULL)
VIEW_ROUTE(get_forecasts_csv, forecasts, CSV)
VIEW_ROUTE(get_alerts, alerts, NULL)
VIEW_ROUTE(get_alerts_csv, alerts, CSV)
VIEW_ROUTE(get_file, file, NULL)
VIEW_ROUTE(get_events, events, NULL)
/* clang-format on */

static unsigned check_rule(Exchange *exchange, const char *rule) {
    Console *console = exchange->console;
    pthread_mutex_lock(&console->lock);
    int number = names_find(&console->names, exchange->site), found;
    const Site *site = number < 0 ? NULL : console->views.items[number].site;
    unsigned status =
        !site ? REFUSE(exchange, MHD_HTTP_NOT_FOUND, "there is no site file for \"%.100s\"", exchange->site)
        : site_need_rule(site, rule, &found, &exchange->error) ? 0
                                                               : MHD_HTTP_BAD_REQUEST;
    pthread_mutex_unlock(&console->lock);
    return status;
}

static unsigned post_rule(Exchange *exchange) {
    const ConsolePlan *plan = &exchange->console->plan;
    if (!plan->ask)
        return REFUSE(exchange, MHD_HTTP_CONFLICT, "there is no live system here to ask");
    json_t *body = exchange_object(exchange);
    if (!body)
        return MHD_HTTP_BAD_REQUEST;
    const char *rule = json_string_value(json_object_get(body, "rule"));
    unsigned status = rule ? check_rule(exchange, rule)
                           : REFUSE(exchange, MHD_HTTP_BAD_REQUEST, "send {\"rule\": \"NAME\"}");
    if (!status) {
        status = plan->ask(plan->context, exchange->site, rule, &exchange->error) ? MHD_HTTP_ACCEPTED
                                                                                  : MHD_HTTP_BAD_GATEWAY;
        buffer_add(&exchange->answer, "{\"asked\":");
        text_add_json(&exchange->answer, rule);
        buffer_add(&exchange->answer, "}");
    }
    json_decref(body);
    return status;
}

static unsigned post_readings(Exchange *exchange) {
    const ConsolePlan *plan = &exchange->console->plan;
    if (!plan->take)
        return REFUSE(exchange, MHD_HTTP_CONFLICT, "only `forerun run --out` takes readings over HTTP");
    return plan->take(plan->context, exchange->body, &exchange->answer, &exchange->error)
               ? MHD_HTTP_OK
               : MHD_HTTP_SERVICE_UNAVAILABLE;
}

const Route SITE_ROUTES[] = {
    {"GET", "sites", list_sites},
    {"GET", "events", get_changes},
    {"GET", "sites/*", get_frame},
    {"GET", "sites/*/forecasts", get_forecasts},
    {"GET", "sites/*/forecasts.csv", get_forecasts_csv},
    {"GET", "sites/*/alerts", get_alerts},
    {"GET", "sites/*/alerts.csv", get_alerts_csv},
    {"GET", "sites/*/events", get_events},
    {"GET", "sites/*/file", get_file},
    {"POST", "sites/*/rule", post_rule, PACE_SLOW},
    {"POST", "readings", post_readings, PACE_SLOW},
    {0},
};
