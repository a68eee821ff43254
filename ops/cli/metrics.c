#include "ops/cli/metrics.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/names.h"
#include "core/base/text.h"
#include "schemas/topics.h"

enum { STALL_SECONDS = 60, MOST_REJECT_KINDS = 32, LONGEST_REJECT_KIND = 24 };

typedef enum {
    BUILD,
    UP,
    LAG,
    PARTITIONS,
    SITES,
    CONSUMED,
    COMMITS,
    RESTARTS,
    RECORDS,
    TICKS,
    REJECTS,
    TRIALS,
    ALERTS,
    DELIVERIES,
    DELIVERY_FAILURES,
    DELIVERIES_WAITING,
    TICK_TIME,
    SILENT_GATES,
    PRESENT,
    FORECAST,
    CHANCE, /* by site */
    FAMILY_COUNT
} FamilyId;

/* clang-format off */
static const struct {
    const char *name; /* a counter if it ends with _total, or else a gauge */
    const char *help;
} FAMILIES[FAMILY_COUNT] = {
    [BUILD] = {"build_info", "Always 1; the label gives the version."},
    [UP] = {"stage_up", "Whether the stage is connected and its loop is turning."},
    [LAG] = {"lag_messages", "Messages that the stage has yet to read."},
    [PARTITIONS] = {"partitions", "Partitions that the stage owns; 0 for a standby."},
    [SITES] = {"sites", "Sites whose state the stage holds."},
    [CONSUMED] = {"consumed_total", "Messages read."},
    [COMMITS] = {"commits_total", "Transactions committed."},
    [RESTARTS] = {"restarts_total", "Times that the stage went back to its last commit."},
    [RECORDS] = {"records_total", "Records emitted."},
    [TICKS] = {"ticks_total", "Intervals of single sites that the stage has finished."},
    [REJECTS] = {"rejects_total", "Inputs that were not used."},
    [TRIALS] = {"trials_total", "Trials run, counting each rule's."},
    [ALERTS] = {"alerts_total", "Changes of an alert's state."},
    [DELIVERIES] = {"deliveries_total", "Alerts that a receiver is done with."},
    [DELIVERY_FAILURES] = {"delivery_failures_total", "Requests that failed and will be tried again."},
    [DELIVERIES_WAITING] = {"deliveries_waiting", "Alerts that wait for a receiver."},
    [TICK_TIME] = {"tick_timestamp_seconds", "The end of the site's newest interval, in event time."},
    [SILENT_GATES] = {"silent_gates", "Gates that are not reporting."},
    [PRESENT] = {"present", "A metric's value now."},
    [FORECAST] = {"forecast", "A metric's forecast under the rule in force, for the first and the last step."},
    [CHANCE] = {"alert_probability", "The chance of being over an alert's limit within its window."},
};
/* clang-format on */

static const double LATENCY_BOUNDS[] = {0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, INFINITY};

/* A family's series, found by their labels as the page spells them. */
typedef struct {
    Names labels;
    LIST(double) values;
    const Stage *source; /* of a family by site */
} Family;

typedef struct {
    const Stage *stage;
    bool has_status, connected;
    double status_at;
    int64_t latencies[COUNT_OF(LATENCY_BOUNDS)]; /* at or below each bound */
    double latency_sum;
} StageHealth;

struct Metrics {
    Family families[FAMILY_COUNT];
    LIST(StageHealth) stages;
    Buffer labels;
};

static void add_label(Buffer *out, const char *name, const char *value) {
    buffer_add(out, out->size ? "," : "");
    buffer_add(out, name);
    buffer_add(out, "=\"");
    while (*value) {
        size_t plain = strcspn(value, "\\\"\n");
        buffer_append(out, value, plain);
        value += plain;
        if (*value) {
            buffer_append(out, (char[]){'\\', *value == '\n' ? 'n' : *value}, 2);
            value++;
        }
    }
    buffer_add(out, "\"");
}

/* The value of a series, which starts at 0. The pointer lasts until the next call. */
static double *find_series(Metrics *metrics, FamilyId id, const char *const *labels) {
    Family *family = &metrics->families[id];
    buffer_truncate(&metrics->labels, 0);
    for (; labels[0]; labels += 2)
        add_label(&metrics->labels, labels[0], labels[1]);
    size_t index = (size_t)names_add(&family->labels, buffer_text(&metrics->labels));
    if (index == family->values.count)
        LIST_PUSH(family->values, 0);
    return &family->values.items[index];
}

/* Takes the labels' names and values in turn. */
#define SERIES(metrics, id, ...) (*find_series(metrics, id, (const char *const[]){__VA_ARGS__, NULL}))

static void clear_family(Family *family) {
    names_free(&family->labels);
    free(family->values.items);
    *family = (Family){0};
}

static StageHealth *find_stage(Metrics *metrics, const Stage *stage) {
    for (size_t i = 0; i < metrics->stages.count; i++)
        if (metrics->stages.items[i].stage == stage)
            return &metrics->stages.items[i];
    LIST_PUSH(metrics->stages, (StageHealth){.stage = stage});
    SERIES(metrics, TICKS, "stage", stage->name) = 0;
    return &metrics->stages.items[metrics->stages.count - 1];
}

Metrics *metrics_create(void) {
    Metrics *metrics = memory_new(1, sizeof *metrics);
    SERIES(metrics, BUILD, "version", FORERUN_VERSION) = 1;
    SERIES(metrics, REJECTS, "kind", "other") = 0;
    return metrics;
}

void metrics_free(Metrics *metrics) {
    for (int id = 0; id < FAMILY_COUNT; id++)
        clear_family(&metrics->families[id]);
    free(metrics->stages.items);
    buffer_free(&metrics->labels);
    free(metrics);
}

/* Whatever the reasons say, the kinds stay few. */
static void take_reject(Metrics *metrics, const Reject *reject) {
    size_t length = strspn(reject->reason, "abcdefghijklmnopqrstuvwxyz-_ ");
    char kind[LONGEST_REJECT_KIND + 1] = "other", label[sizeof kind + 8];
    if (length > 0 && length <= LONGEST_REJECT_KIND && reject->reason[length] == ':')
        snprintf(kind, sizeof kind, "%.*s", (int)length, reject->reason);
    snprintf(label, sizeof label, "kind=\"%s\"", kind);
    const Names *known = &metrics->families[REJECTS].labels;
    bool has_room = known->count < MOST_REJECT_KINDS || names_find(known, label) >= 0;
    SERIES(metrics, REJECTS, "kind", has_room ? kind : "other") += 1;
}

static void take_snapshot(Metrics *metrics, const Stage *stage, const Snapshot *snapshot) {
    metrics->families[TICK_TIME].source = metrics->families[SILENT_GATES].source = stage;
    metrics->families[PRESENT].source = stage;
    SERIES(metrics, TICK_TIME, "site", snapshot->site) = (double)snapshot->time / SECOND;
    SERIES(metrics, SILENT_GATES, "site", snapshot->site) = (double)snapshot->silent.count;
    for (size_t i = 0; i < snapshot->values.count; i++) {
        const MetricValue *value = &snapshot->values.items[i];
        SERIES(metrics, PRESENT, "site", snapshot->site, "metric", value->metric) = value->mean;
    }
}

static void take_trials(Metrics *metrics, const Stage *stage, const Trials *trials) {
    int64_t rules = 1;
    for (size_t i = 1; i < trials->paths.count; i++)
        rules += !text_equal(trials->paths.items[i].rule, trials->paths.items[0].rule) &&
                 text_equal(trials->paths.items[i].metric, trials->paths.items[0].metric);
    SERIES(metrics, TRIALS, "stage", stage->name) += (double)(trials->trials * rules);
}

static void take_step(Metrics *metrics, const Forecast *forecast, const char *name,
                      const ForecastStep *step) {
    static const char *const BOUNDS[QUANTILE_COUNT] = {[0] = "q05", [3] = "q50", [6] = "q95"};
    for (int i = 0; i < QUANTILE_COUNT; i++)
        if (BOUNDS[i])
            SERIES(metrics, FORECAST, "site", forecast->site, "metric", forecast->metric, "step", name,
                   "bound", BOUNDS[i]) = step->quantiles[i];
}

static void take_forecast(Metrics *metrics, const Stage *stage, const Forecast *forecast) {
    if (!forecast->in_force || !forecast->steps.count)
        return;
    metrics->families[FORECAST].source = stage;
    take_step(metrics, forecast, "first", &forecast->steps.items[0]);
    take_step(metrics, forecast, "last", &forecast->steps.items[forecast->steps.count - 1]);
}

static void take_outlook(Metrics *metrics, const Stage *stage, const Outlook *outlook) {
    metrics->families[CHANCE].source = stage;
    for (size_t i = 0; i < outlook->chances.count; i++) {
        const AlertChance *chance = &outlook->chances.items[i];
        SERIES(metrics, CHANCE, "site", outlook->site, "name", chance->name) = chance->probability;
    }
}

void metrics_take_record(Metrics *metrics, const Stage *stage, int topic, const void *body) {
    find_stage(metrics, stage);
    SERIES(metrics, RECORDS, "stage", stage->name, "topic", TOPIC_NAMES[topic]) += 1;
    if (topic == TOPIC_OBSERVATIONS || topic == TOPIC_SNAPSHOTS || topic == TOPIC_TRIALS ||
        topic == TOPIC_OUTLOOKS)
        SERIES(metrics, TICKS, "stage", stage->name) += 1;
    if (topic == TOPIC_REJECTS)
        take_reject(metrics, body);
    else if (topic == TOPIC_SNAPSHOTS)
        take_snapshot(metrics, stage, body);
    else if (topic == TOPIC_TRIALS)
        take_trials(metrics, stage, body);
    else if (topic == TOPIC_FORECASTS)
        take_forecast(metrics, stage, body);
    else if (topic == TOPIC_OUTLOOKS)
        take_outlook(metrics, stage, body);
    else if (topic == TOPIC_ALERTS)
        SERIES(metrics, ALERTS, "state", ALERT_STATE_NAMES[((const Alert *)body)->state]) += 1;
}

void metrics_take_latency(Metrics *metrics, const Stage *stage, double seconds) {
    StageHealth *health = find_stage(metrics, stage);
    if (!isfinite(seconds))
        return;
    seconds = MAX(seconds, 0); /* the sender's clock may be ahead */
    health->latency_sum += seconds;
    for (size_t i = 0; i < COUNT_OF(LATENCY_BOUNDS); i++)
        health->latencies[i] += seconds <= LATENCY_BOUNDS[i];
}

void metrics_take_status(Metrics *metrics, const Stage *stage, const StageStatus *status, double now) {
    StageHealth *health = find_stage(metrics, stage);
    health->has_status = true;
    health->connected = status->connected;
    health->status_at = now;
    SERIES(metrics, LAG, "stage", stage->name) = status->lag < 0 ? NAN : (double)status->lag;
    SERIES(metrics, PARTITIONS, "stage", stage->name) = status->partitions;
    SERIES(metrics, SITES, "stage", stage->name) = status->sites;
    SERIES(metrics, CONSUMED, "stage", stage->name) = (double)status->consumed;
    SERIES(metrics, COMMITS, "stage", stage->name) = (double)status->commits;
    SERIES(metrics, RESTARTS, "stage", stage->name) = (double)status->restarts;
    /* The last stage emits nothing on most ticks, but reads one outlook for each. */
    if (stage->inputs == TOPIC_BIT(TOPIC_OUTLOOKS))
        SERIES(metrics, TICKS, "stage", stage->name) = (double)status->consumed;
}

void metrics_take_deliveries(Metrics *metrics, const DeliveryStatus *status) {
    SERIES(metrics, DELIVERIES, "receiver", status->name, "outcome", "delivered") = (double)status->delivered;
    SERIES(metrics, DELIVERIES, "receiver", status->name, "outcome", "abandoned") = (double)status->abandoned;
    SERIES(metrics, DELIVERIES, "receiver", status->name, "outcome", "history") = (double)status->history;
    SERIES(metrics, DELIVERY_FAILURES, "receiver", status->name) = (double)status->failures;
    SERIES(metrics, DELIVERIES_WAITING, "receiver", status->name) = (double)status->waiting;
}

void metrics_forget_sites(Metrics *metrics, const Stage *stage) {
    for (int id = 0; id < FAMILY_COUNT; id++)
        if (metrics->families[id].source == stage)
            clear_family(&metrics->families[id]);
}

/* NULL if it is well. */
static const char *stage_trouble(const StageHealth *health, double now) {
    if (!health->has_status)
        return "starting";
    if (now - health->status_at > STALL_SECONDS)
        return "stalled";
    return health->connected ? NULL : "disconnected";
}

/* A value that is unknown is left out. */
static void write_family(const Metrics *metrics, FamilyId id, Buffer *page) {
    const Family *family = &metrics->families[id];
    const char *name = FAMILIES[id].name;
    if (family->values.count)
        buffer_printf(page, "# HELP forerun_%s %s\n# TYPE forerun_%s %s\n", name, FAMILIES[id].help, name,
                      text_ends_with(name, "_total") ? "counter" : "gauge");
    for (size_t i = 0; i < family->values.count; i++)
        if (isfinite(family->values.items[i]))
            buffer_printf(page, "forerun_%s{%s} %.15g\n", name, family->labels.items[i],
                          family->values.items[i]);
}

static void write_latency(const StageHealth *health, Buffer *page) {
    const char *stage = health->stage->name;
    size_t last = COUNT_OF(LATENCY_BOUNDS) - 1;
    for (size_t i = 0; i < last; i++)
        buffer_printf(page, "forerun_latency_seconds_bucket{stage=\"%s\",le=\"%g\"} %" PRId64 "\n", stage,
                      LATENCY_BOUNDS[i], health->latencies[i]);
    buffer_printf(page,
                  "forerun_latency_seconds_bucket{stage=\"%s\",le=\"+Inf\"} %" PRId64 "\n"
                  "forerun_latency_seconds_sum{stage=\"%s\"} %.15g\n"
                  "forerun_latency_seconds_count{stage=\"%s\"} %" PRId64 "\n",
                  stage, health->latencies[last], stage, health->latency_sum, stage, health->latencies[last]);
}

void metrics_write(Metrics *metrics, double now, Buffer *page) {
    for (size_t i = 0; i < metrics->stages.count; i++) {
        const StageHealth *health = &metrics->stages.items[i];
        SERIES(metrics, UP, "stage", health->stage->name) = !stage_trouble(health, now);
    }
    for (int id = 0; id < FAMILY_COUNT; id++)
        write_family(metrics, id, page);
    if (metrics->stages.count)
        buffer_add(
            page,
            "# HELP forerun_latency_seconds From the arrival of a commit's oldest input to the commit.\n"
            "# TYPE forerun_latency_seconds histogram\n");
    for (size_t i = 0; i < metrics->stages.count; i++)
        write_latency(&metrics->stages.items[i], page);
}

bool metrics_write_health(const Metrics *metrics, double now, Buffer *page) {
    bool healthy = metrics->stages.count > 0;
    if (!healthy)
        buffer_add(page, "starting\n");
    for (size_t i = 0; i < metrics->stages.count; i++) {
        const char *trouble = stage_trouble(&metrics->stages.items[i], now);
        buffer_printf(page, "%s: %s\n", metrics->stages.items[i].stage->name, trouble ? trouble : "ok");
        healthy = healthy && !trouble;
    }
    return healthy;
}
