#include "ops/cli/local/local_health.h"

#include <pthread.h>

#include "ops/cli/metrics.h"
#include "ops/cli/setup.h"

enum { INGEST, SYNC, FORECAST, STATS, ALERTS }; /* as in STAGES */

struct LocalHealth {
    Receivers *receivers;
    int sites;
    pthread_mutex_t lock; /* of the rest */
    Metrics *metrics;
    int64_t consumed[STAGE_COUNT];
};

LocalHealth *local_health_create(Receivers *receivers, size_t sites) {
    LocalHealth *health = memory_new(1, sizeof *health);
    *health = (LocalHealth){receivers, (int)sites, PTHREAD_MUTEX_INITIALIZER, metrics_create()};
    return health;
}

void local_health_free(LocalHealth *health) {
    if (!health)
        return;
    metrics_free(health->metrics);
    pthread_mutex_destroy(&health->lock);
    free(health);
}

static int author_of(int topic) {
    switch (topic) {
    case TOPIC_OBSERVATIONS:
    case TOPIC_REJECTS:
        return INGEST;
    case TOPIC_SNAPSHOTS:
    case TOPIC_REPAIRS:
        return SYNC;
    case TOPIC_TRIALS:
        return FORECAST;
    case TOPIC_FORECASTS:
    case TOPIC_COMPARISONS:
    case TOPIC_VALIDATION:
    case TOPIC_OUTLOOKS:
        return STATS;
    case TOPIC_ALERTS:
    case TOPIC_CONTROLS:
        return ALERTS;
    default:
        return NOWHERE;
    }
}

void local_health_take(LocalHealth *health, int topic, const void *body) {
    int author = author_of(topic);
    pthread_mutex_lock(&health->lock);
    if (author != NOWHERE)
        metrics_take_record(health->metrics, STAGES[author], topic, body);
    for (int i = author == NOWHERE ? 0 : author + 1; i < STAGE_COUNT; i++)
        health->consumed[i] += (STAGES[i]->inputs & TOPIC_BIT(topic)) != 0;
    pthread_mutex_unlock(&health->lock);
}

void local_health_beat(LocalHealth *health) {
    pthread_mutex_lock(&health->lock);
    for (size_t i = 0; i < STAGE_COUNT; i++) {
        StageStatus status = {
            .connected = true, .sites = health->sites, .lag = -1, .consumed = health->consumed[i]};
        metrics_take_status(health->metrics, STAGES[i], &status, instant_steady_seconds());
    }
    pthread_mutex_unlock(&health->lock);
}

void local_health_write_metrics(LocalHealth *health, Buffer *page) {
    pthread_mutex_lock(&health->lock);
    for (size_t i = 0; i < receivers_count(health->receivers); i++) {
        DeliveryStatus status = receivers_status(health->receivers, i);
        metrics_take_deliveries(health->metrics, &status);
    }
    metrics_write(health->metrics, instant_steady_seconds(), page);
    pthread_mutex_unlock(&health->lock);
}

bool local_health_write(LocalHealth *health, Buffer *page) {
    pthread_mutex_lock(&health->lock);
    bool healthy = metrics_write_health(health->metrics, instant_steady_seconds(), page);
    pthread_mutex_unlock(&health->lock);
    return healthy;
}
