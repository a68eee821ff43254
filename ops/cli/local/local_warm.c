#include "ops/cli/local/local_warm.h"

#include "core/base/log.h"
#include "core/base/text.h"
#include "ops/cli/stop.h"
#include "schemas/topics.h"

typedef struct {
    Arena arena;
    const Alert *alert;
} HeldAlert;

typedef struct {
    LocalRun *run;
    Emitter watcher;
    LIST(HeldAlert) alerts; /* the last word on each */
    Instant *reached;       /* by site */
    int64_t ticks;
} Warming;

static void hold(Warming *warming, const Alert *alert) {
    size_t at = 0;
    while (at < warming->alerts.count && !(text_equal(warming->alerts.items[at].alert->site, alert->site) &&
                                           text_equal(warming->alerts.items[at].alert->name, alert->name)))
        at++;
    if (at == warming->alerts.count)
        LIST_PUSH(warming->alerts, (HeldAlert){0});
    HeldAlert *held = &warming->alerts.items[at];
    arena_reset(&held->arena);
    held->alert = layout_copy(topic_layout(TOPIC_ALERTS), alert, &held->arena);
}

static bool watch(void *context, int topic, const void *body, Error *error) {
    Warming *warming = context;
    warming->ticks += topic == TOPIC_OBSERVATIONS;
    if (topic == TOPIC_ALERTS)
        hold(warming, body);
    /* Somebody may be subscribed already, and old alerts are no news. */
    return topic == TOPIC_ALERTS || !warming->watcher.context || emit(&warming->watcher, topic, body, error);
}

static bool push_tick(Warming *warming, const Run *earlier, const Observation *tick, Error *error) {
    const SiteSet *sites = warming->run->plan.sites;
    int site = names_find(&sites->names, tick->site), before = names_find(&earlier->sites.names, tick->site);
    if (site < 0 || before < 0 || tick->time < warming->reached[site])
        return true;
    if (earlier->sites.items[before]->interval != sites->items[site]->interval)
        return FAIL(error, "%s has another interval in %s; give its logs to --warm instead", tick->site,
                    earlier->path);
    warming->reached[site] = tick->end;
    return local_run_push(warming->run, &(Record){TOPIC_OBSERVATIONS, tick, "", 0, NO_TIME}, error);
}

static bool learn_run(Warming *warming, const char *path, Error *error) {
    Run earlier = {0};
    if (!run_open(&earlier, path, error))
        return false;
    ContainerReader *reader = run_read(&earlier, TOPIC_OBSERVATIONS, error);
    const void *body;
    bool ok = reader != NULL;
    while (ok && !stop_requested() && (ok = container_next(reader, &body, error)) && body)
        ok = push_tick(warming, &earlier, body, error);
    if (reader)
        container_close(reader);
    run_close(&earlier);
    return ok;
}

static bool learn_logs(LocalRun *run, Setup *setup, TextList paths, Error *error) {
    Logs *logs = setup_open_logs(setup, paths, error);
    Record record;
    bool ok = logs != NULL;
    while (ok && !stop_requested() && (ok = logs_next(logs, &record, error)) && record.body)
        ok = local_run_push(run, &record, error);
    logs_close(logs);
    return ok;
}

static bool is_run(const char *path) {
    Run run = {0};
    Error is_none;
    if (!run_open(&run, path, &is_none))
        return false;
    run_close(&run);
    return true;
}

static bool learn(Warming *warming, Setup *setup, TextList paths, Error *error) {
    size_t runs = 0;
    for (size_t i = 0; i < paths.count; i++)
        runs += is_run(paths.items[i]);
    if (!runs)
        return learn_logs(warming->run, setup, paths, error);
    bool ok = runs == paths.count || FAIL(error, "--warm takes run folders or logs, but not both at once");
    for (size_t i = 0; ok && i < paths.count; i++)
        ok = learn_run(warming, paths.items[i], error);
    return ok;
}

bool local_warm(LocalRun *run, Setup *setup, TextList paths, Error *error) {
    if (!paths.count)
        return true;
    Warming warming = {run, run->watcher, .reached = memory_new(setup->sites.count, sizeof(Instant))};
    for (size_t i = 0; i < setup->sites.count; i++)
        warming.reached[i] = NO_TIME;
    run->watcher = (Emitter){watch, &warming};
    run->warming = true;
    bool ok = learn(&warming, setup, paths, error);
    run->warming = false;
    run->watcher = warming.watcher;
    if (ok)
        log_line("run: learned from %s earlier intervals", text_count(warming.ticks).text);
    for (size_t i = 0; i < warming.alerts.count; i++) {
        HeldAlert *held = &warming.alerts.items[i];
        if (ok && held->alert->state != ALERT_RESOLVED)
            ok = local_run_push(run, &(Record){TOPIC_ALERTS, held->alert, "", 0, NO_TIME}, error);
        arena_free(&held->arena);
    }
    free(warming.alerts.items);
    free(warming.reached);
    return ok;
}
