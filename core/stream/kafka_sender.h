/* A producer that puts each record in its site's partition, splits what is too large, waits when its queue
 * is full, and remembers any failed delivery. It belongs to one thread at a time. */
#pragma once

#include "core/stream/kafka.h"

typedef struct Sender Sender;

/* With a transactional id, it also ends whatever transaction that id had left open. */
Sender *sender_create(const Cluster *cluster, const char *transactional_id, Error *error);

/* `topic` is without its prefix. Begins a transaction, if it has an id and none is open. */
bool sender_send(Sender *sender, const char *topic, const char *site, Bytes value, bool forwarded,
                 Error *error);

/* Over how many partitions it spreads the sites of this topic. */
bool sender_count_partitions(Sender *sender, const char *topic, int *count, Error *error);

/* Waits until all is delivered. */
bool sender_flush(Sender *sender, Error *error);

/* Commits all that was sent together with the offsets, unless the group has moved on since `membership`. */
bool sender_commit(Sender *sender, const rd_kafka_topic_partition_list_t *offsets,
                   const rd_kafka_consumer_group_metadata_t *membership, Error *error);
bool sender_abort(Sender *sender, Error *error);

/* Aborts an open transaction. */
void sender_destroy(Sender *sender);
