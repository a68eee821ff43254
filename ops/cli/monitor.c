#include "ops/cli/monitor.h"

#include <pthread.h>

#include "core/base/log.h"
#include "core/base/text.h"
#include "ops/cli/metrics.h"
#include "ops/cli/server.h"

struct Monitor {
    Server *server;
    pthread_mutex_t lock; /* of the rest */
    Metrics *metrics;
    Receivers *receivers;
};

static void on_emitted(void *context, const Stage *stage, int topic, const void *body) {
    Monitor *monitor = context;
    pthread_mutex_lock(&monitor->lock);
    metrics_take_record(monitor->metrics, stage, topic, body);
    pthread_mutex_unlock(&monitor->lock);
}

static void on_committed(void *context, const Stage *stage, double seconds) {
    Monitor *monitor = context;
    pthread_mutex_lock(&monitor->lock);
    metrics_take_latency(monitor->metrics, stage, seconds);
    pthread_mutex_unlock(&monitor->lock);
}

static void on_status(void *context, const Stage *stage, const StageStatus *status) {
    Monitor *monitor = context;
    pthread_mutex_lock(&monitor->lock);
    metrics_take_status(monitor->metrics, stage, status, instant_steady_seconds());
    pthread_mutex_unlock(&monitor->lock);
}

static void on_released(void *context, const Stage *stage) {
    Monitor *monitor = context;
    pthread_mutex_lock(&monitor->lock);
    metrics_forget_sites(monitor->metrics, stage);
    pthread_mutex_unlock(&monitor->lock);
}

static void write_metrics(Monitor *monitor, Buffer *page) {
    pthread_mutex_lock(&monitor->lock);
    for (size_t i = 0; i < receivers_count(monitor->receivers); i++) {
        DeliveryStatus status = receivers_status(monitor->receivers, i);
        metrics_take_deliveries(monitor->metrics, &status);
    }
    metrics_write(monitor->metrics, instant_steady_seconds(), page);
    pthread_mutex_unlock(&monitor->lock);
}

static bool write_health(Monitor *monitor, Buffer *page) {
    pthread_mutex_lock(&monitor->lock);
    bool healthy = metrics_write_health(monitor->metrics, instant_steady_seconds(), page);
    pthread_mutex_unlock(&monitor->lock);
    return healthy;
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **request) {
    (void)version, (void)upload, (void)upload_size, (void)request;
    if (!server_only_reads(method))
        return server_refuse_method(connection);
    Buffer page = {0};
    unsigned status = MHD_HTTP_OK;
    const char *type = SERVER_PLAIN_TEXT;
    if (text_equal(path, "/metrics")) {
        write_metrics(context, &page);
        type = "text/plain; version=0.0.4; charset=utf-8";
    } else if (text_equal(path, "/healthz")) {
        status = write_health(context, &page) ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE;
    } else {
        buffer_add(&page, "There are /metrics and /healthz here.\n");
        status = MHD_HTTP_NOT_FOUND;
    }
    enum MHD_Result result = server_reply(connection, status, type, buffer_bytes(&page), NULL);
    buffer_free(&page);
    return result;
}

Monitor *monitor_start(const char *address, Error *error) {
    Monitor *monitor = memory_new(1, sizeof *monitor);
    *monitor = (Monitor){.lock = PTHREAD_MUTEX_INITIALIZER, .metrics = metrics_create()};
    monitor->server = server_start(address, &(ServerHandler){.answer = answer, .context = monitor}, error);
    if (!monitor->server) {
        monitor_stop(monitor);
        return NULL;
    }
    log_line("serving /metrics and /healthz at %s", server_url(monitor->server));
    return monitor;
}

Watch monitor_watch(Monitor *monitor) {
    return (Watch){monitor, on_emitted, on_committed, on_status, on_released};
}

int monitor_port(const Monitor *monitor) {
    return server_port(monitor->server);
}

void monitor_show_receivers(Monitor *monitor, Receivers *receivers) {
    if (!monitor)
        return;
    pthread_mutex_lock(&monitor->lock);
    monitor->receivers = receivers;
    pthread_mutex_unlock(&monitor->lock);
}

void monitor_stop(Monitor *monitor) {
    if (!monitor)
        return;
    server_stop(monitor->server);
    metrics_free(monitor->metrics);
    pthread_mutex_destroy(&monitor->lock);
    free(monitor);
}
