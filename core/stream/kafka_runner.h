/* The Kafka runner: one stage as a member of its consumer group, for any number of sites.
 *
 * What the stage emits, the state of each site that it touched, and the offsets that it read commit in one
 * transaction. After any failure the runner throws away all that it holds and starts again from the last
 * commit, exactly as another process would that took its partitions over. */
#pragma once

#include "core/stream/kafka.h"
#include "core/stream/watch.h"

/* A message that cannot be used. */
typedef struct {
    const char *site; /* "" if it cannot be told */
    const char *source;
    int64_t position;
    const char *reason;
    Bytes payload;
} Refusal;

/* All that it points to outlives the run. */
typedef struct {
    const Cluster *cluster;
    const char *instance; /* a name for this process that lasts across restarts, or NULL */
    const Stage *stage;
    const SiteSet *sites;
    uint64_t seed;
    Pool *pool;

    /* What the runner must know of records, which are opaque to it. */
    const char *const *topic_names; /* ending with NULL */
    Codec codec;
    const char *(*site_of)(const void *body);
    bool (*refuse)(const Refusal *refusal, const Emitter *out, Error *error);

    Watch watch; /* its calls may be NULL */
    bool (*should_stop)(void);
} KafkaPlan;

/* The compacted topic of a stage that has state, without the prefix. */
KafkaName kafka_state_topic(const Stage *stage);

/* Runs until should_stop. Fails only for what waiting cannot cure, or if Kafka is out of reach at the start.
 */
bool kafka_run(const KafkaPlan *plan, Error *error);
