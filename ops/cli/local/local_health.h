/* /metrics and /healthz of a run with no broker. Any thread may call it, and none waits for the stages. */
#pragma once

#include "ops/cli/receivers.h"

typedef struct LocalHealth LocalHealth;

/* The receivers, which may be NULL, outlive it. */
LocalHealth *local_health_create(Receivers *receivers, size_t sites);
void local_health_free(LocalHealth *health);

void local_health_take(LocalHealth *health, int topic, const void *body);

/* Says that the stages are turning. */
void local_health_beat(LocalHealth *health);

void local_health_write_metrics(LocalHealth *health, Buffer *page);

/* Returns whether all is well. */
bool local_health_write(LocalHealth *health, Buffer *page);
