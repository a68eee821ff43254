/* The options by which a command reaches Kafka. */
#pragma once

#include "core/stream/kafka.h"
#include "ops/cli/command.h"
#include "schemas/wire.h"

/* clang-format off */
#define OPTIONS_KAFKA \
    {"--brokers", "B", "Kafka's address, such as 127.0.0.1:9092", false}, \
    {"--prefix", "P", "put this before each topic and group name", false}, \
    {"-X", "NAME=VALUE", "a librdkafka property, as for TLS or SASL", true}, \
    {"--kafka-config", "FILE", "a file of such properties, which keeps secrets off the command line", false}
#define OPTIONS_WIRE \
    {"--registry", "URL", "use a schema registry and Confluent's framing", false}, \
    {"--schemas", "PATH", "other writers' .avsc files, or a folder of them", true}
/* clang-format on */

typedef struct {
    Cluster cluster;
    WirePlan wire;
    Arena arena;
} Connection;

/* Returns an exit code, having explained any but EXIT_OK. Call connection_free either way. */
int connection_read(Connection *connection, const Arguments *arguments);
void connection_free(Connection *connection);

/* Whether it may be part of the name of a topic or group. */
bool connection_is_name(const char *text);
