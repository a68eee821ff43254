#include "alerts/delivery/feed.h"

#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>

#include "core/base/log.h"
#include "core/base/text.h"
#include "schemas/topics.h"

enum { BATCH = 1000, OFFSETS_WAIT_MS = 3000, CLOSE_WAIT_MS = 2000, DECODE_RETRY_MS = 2000 };

typedef struct {
    int id;
    int64_t done;      /* all before it was dealt with before we took the partition */
    int64_t next;      /* to read */
    int64_t committed; /* or on its way; -1 if unknown */
    Instant joined;    /* when the receiver first followed the partition; kept with its offset */
    bool reached_end;
} Partition;

struct Feed {
    const char *name;
    KafkaName topic;
    bool recalls;
    Outbox *outbox;
    Wire *wire;
    Arena arena;
    rd_kafka_t *client;
    LIST(Partition) partitions;
    bool must_rejoin, paused, closing;
    int commits_under_way;
    rd_kafka_message_t *undecoded; /* waits for the schema registry */
    Duration decode_at;
};

static Partition *find_partition(const Feed *feed, int id) {
    for (size_t i = 0; i < feed->partitions.count; i++)
        if (feed->partitions.items[i].id == id)
            return &feed->partitions.items[i];
    return NULL;
}

static void commit_changes(Feed *feed) {
    rd_kafka_topic_partition_list_t *offsets = rd_kafka_topic_partition_list_new(1);
    for (size_t i = 0; i < feed->partitions.count; i++) {
        Partition *partition = &feed->partitions.items[i];
        int64_t offset =
            outbox_first_waiting(feed->outbox, partition->id, MAX(partition->next, partition->done));
        if (offset == partition->committed)
            continue;
        rd_kafka_topic_partition_t *entry =
            rd_kafka_topic_partition_list_add(offsets, feed->topic.text, partition->id);
        entry->offset = partition->committed = offset;
        entry->metadata = memory_copy_text(instant_text(partition->joined).text); /* the list frees it */
        entry->metadata_size = strlen(entry->metadata);
    }
    if (offsets->cnt && !rd_kafka_commit(feed->client, offsets, true))
        feed->commits_under_way++;
    rd_kafka_topic_partition_list_destroy(offsets);
}

void feed_commit(Feed *feed) {
    if (!feed->commits_under_way) /* so that they do not pile up while the brokers are away */
        commit_changes(feed);
}

static void on_commit(rd_kafka_t *client, rd_kafka_resp_err_t code, rd_kafka_topic_partition_list_t *offsets,
                      void *context) {
    (void)client;
    Feed *feed = context;
    feed->commits_under_way -= feed->commits_under_way > 0;
    for (int i = 0; offsets && i < offsets->cnt; i++) {
        Partition *partition = find_partition(feed, offsets->elems[i].partition);
        if (partition && (code || offsets->elems[i].err))
            partition->committed = -1;
    }
}

static Instant read_joined(const rd_kafka_topic_partition_t *entry) {
    TimeText text = {""};
    if (entry->offset >= 0 && entry->metadata && entry->metadata_size < sizeof text.text)
        memcpy(text.text, entry->metadata, entry->metadata_size);
    Instant joined;
    bool has_offset;
    return instant_parse(text.text, &joined, &has_offset) ? joined : instant_now();
}

static void take_partitions(Feed *feed, rd_kafka_topic_partition_list_t *assigned) {
    rd_kafka_resp_err_t code =
        assigned->cnt ? rd_kafka_committed(feed->client, assigned, OFFSETS_WAIT_MS) : 0;
    for (int i = 0; !code && i < assigned->cnt; i++) {
        rd_kafka_topic_partition_t *entry = &assigned->elems[i];
        code = entry->err;
        LIST_PUSH(feed->partitions, (Partition){.id = entry->partition,
                                                .done = MAX(entry->offset, 0),
                                                .committed = -1,
                                                .joined = read_joined(entry)});
        if (feed->recalls || entry->offset < 0)
            entry->offset = RD_KAFKA_OFFSET_BEGINNING;
    }
    if (!code)
        code = rd_kafka_assign(feed->client, assigned);
    if (!code)
        code = rd_kafka_resume_partitions(feed->client, assigned); /* a pause outlasts an assignment */
    if (code) {
        log_line("%s: cannot find its place in %s: %s; trying again", feed->name, feed->topic.text,
                 rd_kafka_err2str(code));
        feed->partitions.count = 0;
        feed->must_rejoin = true;
        rd_kafka_assign(feed->client, NULL);
    }
}

static void drop_partitions(Feed *feed) {
    commit_changes(feed);
    feed->partitions.count = 0;
    feed->paused = false;
    outbox_clear(feed->outbox);
    if (feed->undecoded)
        rd_kafka_message_destroy(feed->undecoded);
    feed->undecoded = NULL;
}

static void on_rebalance(rd_kafka_t *client, rd_kafka_resp_err_t code,
                         rd_kafka_topic_partition_list_t *partitions, void *context) {
    Feed *feed = context;
    drop_partitions(feed);
    if (code == RD_KAFKA_RESP_ERR__ASSIGN_PARTITIONS && !feed->closing)
        take_partitions(feed, partitions);
    else
        rd_kafka_assign(client, NULL);
}

static bool subscribe(Feed *feed, Error *error) {
    rd_kafka_topic_partition_list_t *topics = rd_kafka_topic_partition_list_new(1);
    rd_kafka_topic_partition_list_add(topics, feed->topic.text, RD_KAFKA_PARTITION_UA);
    rd_kafka_resp_err_t code = rd_kafka_subscribe(feed->client, topics);
    rd_kafka_topic_partition_list_destroy(topics);
    return !code || FAIL(error, "cannot follow %s: %s", feed->topic.text, rd_kafka_err2str(code));
}

static bool connect_client(Feed *feed, const Cluster *cluster, Error *error) {
    char group[64];
    snprintf(group, sizeof group, "forerun-deliver-%s", feed->name);
    KafkaName whole_group = kafka_name(cluster, group);
    const char *const fixed[] = {"group.id", whole_group.text, "enable.partition.eof", "true", NULL};
    rd_kafka_conf_t *configuration = kafka_configure(cluster, RD_KAFKA_CONSUMER, NULL, fixed, error);
    if (!configuration)
        return false;
    rd_kafka_conf_set_opaque(configuration, feed);
    rd_kafka_conf_set_rebalance_cb(configuration, on_rebalance);
    rd_kafka_conf_set_offset_commit_cb(configuration, on_commit);
    feed->client = kafka_start(configuration, RD_KAFKA_CONSUMER, error);
    return feed->client && subscribe(feed, error);
}

Feed *feed_open(const Cluster *cluster, const WirePlan *wire, const char *name, bool recalls, Outbox *outbox,
                Error *error) {
    Feed *feed = memory_new(1, sizeof *feed);
    *feed = (Feed){.name = name,
                   .topic = kafka_name(cluster, TOPIC_NAMES[TOPIC_ALERTS]),
                   .recalls = recalls,
                   .outbox = outbox,
                   .wire = wire_create(wire, error)};
    if (feed->wire && connect_client(feed, cluster, error))
        return feed;
    feed_close(feed);
    return NULL;
}

/* False if it must be tried again later. */
static bool take_alerts(Feed *feed, Partition *partition, const rd_kafka_message_t *raw, Duration now) {
    Message message = kafka_message(raw);
    Codec codec = wire_codec(feed->wire);
    Bodies bodies = {0};
    Error error;
    arena_reset(&feed->arena);
    Decoding decoding = codec.decode(codec.context, TOPIC_ALERTS, &message, &feed->arena, &bodies, &error);
    if (decoding != DECODED)
        log_line("%s: %s offset %" PRId64 " of %s/%d: %s", feed->name,
                 decoding == UNAVAILABLE ? "waiting at" : "skipping", raw->offset, feed->topic.text,
                 partition->id, error.message);
    if (decoding == UNAVAILABLE)
        return false;
    /* What was news when it was raised stays news through any outage, but not for a receiver that came later.
     */
    Postmark postmark = {MAX(message.arrival, partition->joined), partition->id, raw->offset};
    for (size_t i = 0; decoding == DECODED && i < bodies.count; i++) {
        if (raw->offset < partition->done)
            outbox_recall(feed->outbox, bodies.items[i]);
        else
            outbox_add(feed->outbox, bodies.items[i], postmark, now);
    }
    partition->next = raw->offset + 1;
    return true;
}

/* Takes the message over. */
static void take_message(Feed *feed, rd_kafka_message_t *raw, Duration now) {
    Partition *partition = find_partition(feed, raw->partition);
    feed->undecoded = NULL;
    if (raw->err && raw->err != RD_KAFKA_RESP_ERR__PARTITION_EOF) {
        log_line("%s: %s", feed->name, rd_kafka_message_errstr(raw));
    } else if (partition && raw->err) {
        partition->reached_end = true;
        partition->next = MAX(partition->next, raw->offset); /* past the marks that end transactions */
    } else if (partition && !take_alerts(feed, partition, raw, now)) {
        feed->undecoded = raw;
        feed->decode_at = now + DECODE_RETRY_MS;
        return;
    }
    rd_kafka_message_destroy(raw);
}

/* While the outbox is nearly full, the backlog waits in Kafka. */
static void regulate(Feed *feed) {
    int64_t most = feed->paused ? OUTBOX_CAPACITY / 2 : OUTBOX_CAPACITY - 2 * BATCH;
    bool full = outbox_status(feed->outbox).waiting > most;
    rd_kafka_topic_partition_list_t *assigned;
    if (full == feed->paused || rd_kafka_assignment(feed->client, &assigned))
        return;
    if (!(full ? rd_kafka_pause_partitions : rd_kafka_resume_partitions)(feed->client, assigned))
        feed->paused = full;
    rd_kafka_topic_partition_list_destroy(assigned);
}

static bool has_caught_up(const Feed *feed) {
    for (size_t i = 0; i < feed->partitions.count; i++)
        if (!feed->partitions.items[i].reached_end)
            return false;
    return feed->partitions.count > 0;
}

bool feed_read(Feed *feed, Duration patience, Duration now) {
    Error error;
    if (feed->must_rejoin)
        feed->must_rejoin = rd_kafka_unsubscribe(feed->client) || !subscribe(feed, &error);
    if (feed->undecoded && now >= feed->decode_at)
        take_message(feed, feed->undecoded, now);
    if (feed->undecoded) /* if this outlasts the group's patience, we rejoin and read on from the last commit
                          */
        poll(NULL, 0, (int)patience);
    regulate(feed);
    for (int taken = 0; !feed->undecoded; taken++) {
        if (taken == BATCH)
            return false;
        rd_kafka_message_t *raw = rd_kafka_consumer_poll(feed->client, taken ? 0 : (int)patience);
        if (!raw)
            break;
        take_message(feed, raw, now);
    }
    return feed->paused || has_caught_up(feed);
}

static void leave_group(Feed *feed) {
    feed->closing = true;
    drop_partitions(feed);
    rd_kafka_queue_t *queue = rd_kafka_queue_get_consumer(feed->client);
    rd_kafka_error_t *failure = rd_kafka_consumer_close_queue(feed->client, queue);
    double deadline = instant_steady_seconds() + CLOSE_WAIT_MS / 1000.0;
    while (!failure && !rd_kafka_consumer_closed(feed->client) && instant_steady_seconds() < deadline) {
        rd_kafka_message_t *raw = rd_kafka_consumer_poll(feed->client, 20);
        if (raw)
            rd_kafka_message_destroy(raw);
    }
    if (failure)
        rd_kafka_error_destroy(failure);
    rd_kafka_queue_destroy(queue);
}

void feed_close(Feed *feed) {
    if (!feed)
        return;
    if (feed->client) {
        leave_group(feed);
        rd_kafka_destroy_flags(feed->client, RD_KAFKA_DESTROY_F_NO_CONSUMER_CLOSE);
    }
    if (feed->wire)
        wire_free(feed->wire);
    arena_free(&feed->arena);
    free(feed->partitions.items);
    free(feed);
}
