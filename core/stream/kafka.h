/* What all Kafka clients here share: where the cluster is, and how a client is made. */
#pragma once

#include <librdkafka/rdkafka.h>

#include "core/stream/codec.h"

/* Never changes once made, so threads may share it. */
typedef struct {
    const char *brokers;
    const char *prefix;  /* before each topic and group name; "" for none */
    TextList properties; /* the user's name=value pairs, which win over our defaults; they may hold secrets */
} Cluster;

typedef struct {
    char text[256];
} KafkaName;

KafkaName kafka_name(const Cluster *cluster, const char *name);

/* A configuration with our defaults, then `defaults`, then the user's properties, then `fixed`, on which
 * correctness depends. Both lists are names and values in turn, end with NULL, and may be NULL. */
rd_kafka_conf_t *kafka_configure(const Cluster *cluster, rd_kafka_type_t type, const char *const *defaults,
                                 const char *const *fixed, Error *error);

/* Takes the configuration over, and passes a NULL one on as a failure. A consumer reads committed records
 * only, from the start if it has no offset, and never commits by itself. */
rd_kafka_t *kafka_start(rd_kafka_conf_t *configuration, rd_kafka_type_t type, Error *error);

/* The number of partitions of a topic, given by its whole name. Fails, with the cure, if the brokers are out
 * of reach or the topic does not exist. */
bool kafka_count_partitions(const Cluster *cluster, rd_kafka_t *client, const char *topic, int *count,
                            Error *error);

Message kafka_message(const rd_kafka_message_t *message);
bool kafka_header(const rd_kafka_message_t *message, const char *name, Bytes *value);

/* Marks the copy of a message that a stage moved to its site's own partition. */
#define FORWARDED_HEADER "forerun-forwarded"

/* A site's own partition: where Java's producer, or librdkafka's with murmur2, would put its name. */
int kafka_partition_of(const char *site, int partition_count);

/* Whether a consumer's error is one that librdkafka recovers from by itself. */
bool kafka_is_passing(rd_kafka_resp_err_t code);
