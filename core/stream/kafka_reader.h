/* Reads a topic's committed records from its start, outside any group, so that no live offsets move.
 * It belongs to one thread at a time. */
#pragma once

#include "core/stream/kafka.h"

typedef struct KafkaReader KafkaReader;

typedef struct {
    const char *topic;                           /* without its prefix */
    const rd_kafka_topic_partition_list_t *only; /* the partitions with these numbers, or NULL for all */
    Instant since; /* skip what reached the broker before; NO_TIME for nothing */
    bool follow;   /* go on past the end */
} ReaderPlan;

typedef struct {
    bool found;
    Message message; /* valid until the next call */
    int partition;
    int64_t offset;
} KafkaItem;

KafkaReader *kafka_reader_open(const Cluster *cluster, const ReaderPlan *plan, Error *error);

/* Waits a tenth of a second at most, so it may find nothing though there is more. */
bool kafka_reader_next(KafkaReader *reader, KafkaItem *item, Error *error);

/* Whether all that the topic held at the start has been given. Transactions that were open then are
 * waited for, since committed records may lie behind them. */
bool kafka_reader_reached_end(const KafkaReader *reader);
void kafka_reader_close(KafkaReader *reader);
