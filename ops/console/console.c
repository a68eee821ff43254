#include <string.h>
#include <time.h>

#include "core/base/log.h"
#include "core/base/text.h"
#include "ops/console/routes.h"
#include "schemas/rows.h"

enum { BEAT_SECONDS = 15 };

/* With the lock held. NULL past the limit. */
static SiteView *find_or_add(Console *console, const char *name) {
    int number = names_find(&console->names, name);
    if (number < 0 && console->views.count < MOST_SITES && site_name_is_valid(name)) {
        number = names_add(&console->names, name);
        LIST_PUSH(console->views, (SiteView){.name = console->names.items[number]});
        LIST_PUSH(console->adopted, NULL);
    }
    return number < 0 ? NULL : &console->views.items[number];
}

void console_add_site(Console *console, const Site *site) {
    pthread_mutex_lock(&console->lock);
    SiteView *view = find_or_add(console, site->name);
    if (view) {
        view->site = site;
        view->interval = site->interval;
    }
    pthread_mutex_unlock(&console->lock);
}

/* A site file that the operator gave wins over the one that the stages run. */
static void adopt(Console *console, SiteView *view, const SiteFile *file) {
    Site **adopted = &console->adopted.items[view - console->views.items];
    if (view->site != *adopted || (view->site && text_equal(view->site->text, file->text)))
        return;
    Buffer mistakes = {0};
    Site *site = site_parse(file->site, (Bytes){file->text, strlen(file->text)}, (TextList){0}, &mistakes);
    if (site) {
        site_free(*adopted);
        view->site = *adopted = site;
        view->interval = site->interval;
    } else {
        log_line("console: cannot read a site file from the stages: %s", buffer_text(&mistakes));
    }
    buffer_free(&mistakes);
}

static void announce(Console *console, int topic, const void *body) {
    Buffer *data = &console->scratch;
    const char *site = record_site(body);
    bool is_fed = topic == TOPIC_ALERTS || (topic == TOPIC_FORECASTS && ((const Forecast *)body)->in_force);
    if (is_fed && streams_has_site_subscribers(console->streams)) {
        buffer_truncate(data, 0);
        record_add_json(topic_layout(topic), body, data);
        streams_publish(console->streams, site, topic == TOPIC_ALERTS ? "alert" : "forecast",
                        buffer_bytes(data));
    }
    if (topic == TOPIC_OUTLOOKS || topic == TOPIC_ALERTS) {
        buffer_truncate(data, 0);
        buffer_add(data, "{\"site\":");
        text_add_json(data, site);
        buffer_printf(data, ",\"time\":\"%s\"}", instant_text(topic_time(topic, body)).text);
        streams_publish(console->streams, NULL, "change", buffer_bytes(data));
    }
}

void console_add(Console *console, int topic, const void *body, Instant arrival) {
    if (!(CONSOLE_TOPICS & TOPIC_BIT(topic)))
        return;
    pthread_mutex_lock(&console->lock);
    SiteView *view = find_or_add(console, record_site(body));
    if (view && topic == TOPIC_SITE_FILES) {
        adopt(console, view, body);
    } else if (view) {
        site_view_add(view, topic, body, arrival);
        announce(console, topic, body);
    }
    pthread_mutex_unlock(&console->lock);
}

static void *beat(void *argument) {
    Console *console = argument;
    pthread_mutex_lock(&console->lock);
    while (!console->stopping) {
        struct timespec until = {.tv_sec = instant_now() / SECOND + BEAT_SECONDS};
        if (pthread_cond_timedwait(&console->changed, &console->lock, &until) != 0)
            streams_beat(console->streams);
    }
    pthread_mutex_unlock(&console->lock);
    return NULL;
}

static bool open_run(Console *console, const Run *run, Error *error) {
    if (!(console->timeline = timeline_open(run, error)))
        return false;
    for (size_t site = 0; site < run->sites.count; site++) {
        Instant first, last;
        timeline_span(console->timeline, site, &first, &last);
        console_add_site(console, run->sites.items[site]);
        if (last != NO_TIME &&
            !timeline_view(console->timeline, site, last, &console->views.items[site], error))
            return false;
    }
    return true;
}

static bool serve(Console *console, const Arguments *arguments, Error *error) {
    const char *address = arguments_text(arguments, "--listen");
    if (!guard_create(&console->guard, address ? address : "8080", arguments_text(arguments, "--token-file"),
                      arguments_all(arguments, "--allow-host"), error) ||
        (console->plan.run && !open_run(console, console->plan.run, error)))
        return false;
    ServerHandler handler = requests_handler(console);
    console->server = server_start(address ? address : "8080", &handler, error);
    if (!console->server && !address) /* the usual port is taken, and nobody asked for it */
        console->server = server_start("0", &handler, error);
    if (!console->server)
        return false;
    buffer_printf(&console->url, "%s/%s%s", server_url(console->server),
                  console->guard.is_generated ? "#token=" : "",
                  console->guard.is_generated ? console->guard.token : "");
    log_line("the console is at %s", console->url.data);
    console->has_heart = pthread_create(&console->heart, NULL, beat, console) == 0;
    return console->has_heart || FAIL(error, "cannot start a thread for the console");
}

Console *console_start(const ConsolePlan *plan, const Arguments *arguments, Error *error) {
    Console *console = memory_new(1, sizeof *console);
    console->plan = *plan;
    console->streams = streams_create();
    console->lock = console->turns[PACE_SLOW] = console->turns[PACE_COSTLY] =
        (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    console->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    if (serve(console, arguments, error))
        return console;
    console_stop(console);
    return NULL;
}

void console_stop(Console *console) {
    if (!console)
        return;
    /* The server cannot stop while any connection is suspended. */
    pthread_mutex_lock(&console->lock);
    console->stopping = true;
    pthread_cond_broadcast(&console->changed);
    while (console->workers)
        pthread_cond_wait(&console->changed, &console->lock);
    pthread_mutex_unlock(&console->lock);
    if (console->has_heart)
        pthread_join(console->heart, NULL);
    streams_end(console->streams);
    server_stop(console->server);
    streams_free(console->streams);
    timeline_close(console->timeline);
    for (size_t i = 0; i < console->views.count; i++) {
        site_view_free(&console->views.items[i]);
        site_free(console->adopted.items[i]);
    }
    free(console->views.items);
    free(console->adopted.items);
    names_free(&console->names);
    buffer_free(&console->scratch);
    buffer_free(&console->url);
    free(console);
}
