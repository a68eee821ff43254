/* The receivers of alerts that a command line asks for. Each has a thread of its own, so none holds up
 * another. Feed them from Kafka or by offers, not both. Every function takes NULL for "no receivers". */
#pragma once

#include "alerts/delivery/outbox.h"
#include "core/stream/kafka.h"
#include "ops/cli/command.h"
#include "schemas/wire.h"

/* clang-format off */
#define OPTIONS_RECEIVERS \
    {"--webhook", "URL", "post alerts here as JSON; for any URL, file:PATH or env:NAME keeps it off the command line", true}, \
    {"--webhook-secret-file", "FILE", "sign webhooks with HMAC-SHA256 under the key in FILE, or in env:NAME", false}, \
    {"--slack", "URL", "post alerts to this Slack incoming webhook", true}, \
    {"--alertmanager", "URL", "post alerts to this Prometheus Alertmanager", true}, \
    {"--deliver-history", NULL, "also send episodes that were resolved over an hour ago, as a replay does", false}
/* clang-format on */

typedef struct Receivers Receivers;

/* Returns an exit code, having explained any but EXIT_OK. *out is NULL if none is asked for. */
int receivers_read(const Arguments *arguments, Receivers **out);

/* Each follows the alerts topic in a consumer group of its own. What the cluster and the plan point to must
 * outlive the receivers. */
bool receivers_follow(Receivers *receivers, const Cluster *cluster, const WirePlan *wire, Error *error);

/* Queues a copy, and never waits for a receiver. */
void receivers_offer(Receivers *receivers, const Alert *alert);

/* After the last offer: waits while deliveries succeed, or a few seconds after a signal. Fails if any was not
 * made. */
bool receivers_drain(Receivers *receivers, Error *error);

size_t receivers_count(const Receivers *receivers);
DeliveryStatus receivers_status(Receivers *receivers, size_t index);

void receivers_free(Receivers *receivers);
