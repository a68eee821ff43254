/* Inside the Kafka runner: one life of its clients, from joining the group to a failure or the stop.
 * kafka_runner.c has the loop, kafka_ownership.c what happens when partitions come and go, and
 * kafka_process.c what happens to one message. */
#pragma once

#include "core/stream/kafka_parts.h"
#include "core/stream/kafka_runner.h"
#include "core/stream/kafka_sender.h"

enum { MOST_TOPICS = 32 };

/* A partition of an input topic that this process owns. */
typedef struct {
    int topic, partition;
    int64_t next; /* the offset to commit; negative if there is none yet */
    int64_t seen; /* the same or later, past transaction markers */
    KafkaName source;
} Owned;

typedef struct {
    void *state; /* NULL until the site's first record */
    bool changed;
} Slot;

typedef struct {
    const KafkaPlan *plan;
    StageStatus *status;
    rd_kafka_t *consumer;
    Sender *sender;
    int partition_count; /* of each input topic, and of the state topic */

    /* As it was at the assignment. A later one might let a process that lost its partitions commit. */
    rd_kafka_consumer_group_metadata_t *membership;
    LIST(Owned) owned;
    Slot *slots; /* numbered as the sites */
    Parts parts[MOST_TOPICS];

    double uncommitted_since; /* steady seconds, or 0 if all is committed */
    Instant oldest_arrival;
    Arena arena;
    Buffer value;

    bool failed;    /* the session must end, for the reason in `error` */
    bool incurable; /* and another would fail in the same way */
    Error error;
} Session;

/* Each of these returns false with `failed` set. */
bool session_fail(Session *session);
bool session_take_over(Session *session, rd_kafka_topic_partition_list_t *partitions);
bool session_process(Session *session, const rd_kafka_message_t *message);
bool session_idle(Session *session, Instant now);
bool session_commit(Session *session);

/* Forgets the partitions, their sites, and what was not committed. */
void session_let_go(Session *session);

static inline StageSetup session_setup(const Session *session, size_t site) {
    return (StageSetup){session->plan->sites->items[site], session->plan->seed, session->plan->pool};
}

/* The owned partitions with their offsets to commit, for the caller to destroy. */
rd_kafka_topic_partition_list_t *session_offsets(const Session *session);
Owned *session_find_owned(const Session *session, const char *topic, int partition);
