/* What the stages of a process have done, in Prometheus's text format. One thread at a time. `now` is in
 * seconds on a steady clock. */
#pragma once

#include "alerts/delivery/outbox.h"
#include "core/stream/watch.h"

typedef struct Metrics Metrics;

Metrics *metrics_create(void);
void metrics_free(Metrics *metrics);

void metrics_take_record(Metrics *metrics, const Stage *stage, int topic, const void *body);
void metrics_take_latency(Metrics *metrics, const Stage *stage, double seconds);
void metrics_take_status(Metrics *metrics, const Stage *stage, const StageStatus *status, double now);
void metrics_take_deliveries(Metrics *metrics, const DeliveryStatus *status);

/* Drops what this stage said of single sites, which another process may now serve. */
void metrics_forget_sites(Metrics *metrics, const Stage *stage);

void metrics_write(Metrics *metrics, double now, Buffer *page);

/* Adds a line for each stage, and returns whether all are well. */
bool metrics_write_health(const Metrics *metrics, double now, Buffer *page);
