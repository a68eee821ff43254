/* Creating topics. */
#pragma once

#include "core/stream/kafka.h"

typedef struct {
    const char *name; /* without its prefix */
    int partitions;
    int replicas;                /* -1 for the cluster's default */
    const char *const *settings; /* names and values in turn, ending with NULL */
} TopicPlan;

/* Leaves a topic that exists as it is. Returns once the topic can be used, with the partitions that it has.
 */
bool kafka_ensure_topic(const Cluster *cluster, rd_kafka_t *client, const TopicPlan *plan, bool *created,
                        int *partitions, Error *error);
