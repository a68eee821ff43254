#include "core/stream/kafka_sender.h"

#include <stdio.h>
#include <string.h>

#include "core/stream/kafka_parts.h"

enum { START_WAIT_MS = 20000, COMMIT_WAIT_MS = 15000, ABORT_WAIT_MS = 3000 };

typedef struct {
    rd_kafka_topic_t *handle;
    int partitions;
} Destination;

struct Sender {
    const Cluster *cluster;
    rd_kafka_t *client;
    Names topics;
    LIST(Destination) destinations; /* numbered as the topics */
    bool transactional, in_transaction;
    rd_kafka_resp_err_t undelivered; /* the first failure since the last abort */
};

static void note_delivery(rd_kafka_t *client, const rd_kafka_message_t *message, void *opaque) {
    (void)client;
    Sender *sender = opaque;
    if (!sender->undelivered)
        sender->undelivered = message->err;
}

static bool succeeded(rd_kafka_error_t *failure, const char *doing, Error *error) {
    if (!failure)
        return true;
    error_set(error, "cannot %s: %s", doing, rd_kafka_error_string(failure));
    rd_kafka_error_destroy(failure);
    return false;
}

Sender *sender_create(const Cluster *cluster, const char *transactional_id, Error *error) {
    Sender *sender = memory_new(1, sizeof *sender);
    *sender = (Sender){.cluster = cluster, .transactional = transactional_id != NULL};
    /* A dead process's open transaction holds up its readers for this long. */
    const char *const timeout[] = {"transaction.timeout.ms", "15000", NULL};
    const char *const identity[] = {"transactional.id", transactional_id, NULL};
    rd_kafka_conf_t *configuration =
        kafka_configure(cluster, RD_KAFKA_PRODUCER, transactional_id ? timeout : NULL,
                        transactional_id ? identity : NULL, error);
    if (configuration) {
        rd_kafka_conf_set_opaque(configuration, sender);
        rd_kafka_conf_set_dr_msg_cb(configuration, note_delivery);
    }
    sender->client = kafka_start(configuration, RD_KAFKA_PRODUCER, error);
    if (sender->client &&
        (!transactional_id ||
         succeeded(rd_kafka_init_transactions(sender->client, START_WAIT_MS), "start transactions", error)))
        return sender;
    sender_destroy(sender);
    return NULL;
}

static const Destination *find_destination(Sender *sender, const char *topic, Error *error) {
    int known = names_find(&sender->topics, topic);
    if (known >= 0)
        return &sender->destinations.items[known];
    KafkaName name = kafka_name(sender->cluster, topic);
    Destination destination = {rd_kafka_topic_new(sender->client, name.text, NULL), 0};
    if (!kafka_count_partitions(sender->cluster, sender->client, name.text, &destination.partitions, error)) {
        if (destination.handle)
            rd_kafka_topic_destroy(destination.handle);
        return NULL;
    }
    LIST_PUSH(sender->destinations, destination);
    return &sender->destinations.items[names_add(&sender->topics, topic)];
}

bool sender_count_partitions(Sender *sender, const char *topic, int *count, Error *error) {
    const Destination *destination = find_destination(sender, topic, error);
    *count = destination ? destination->partitions : 0;
    return destination != NULL;
}

static bool begin(Sender *sender, Error *error) {
    if (!sender->transactional || sender->in_transaction)
        return true;
    sender->in_transaction =
        succeeded(rd_kafka_begin_transaction(sender->client), "begin a transaction", error);
    return sender->in_transaction;
}

static bool all_delivered(const Sender *sender, Error *error) {
    return !sender->undelivered ||
           FAIL(error, "Kafka did not take a record: %s", rd_kafka_err2str(sender->undelivered));
}

/* Takes the headers over; they may be NULL. */
static bool produce(Sender *sender, rd_kafka_topic_t *topic, int partition, const char *key, Bytes value,
                    rd_kafka_headers_t *headers, Error *error) {
    rd_kafka_resp_err_t code;
    do {
        code = rd_kafka_producev(
            sender->client, RD_KAFKA_V_RKT(topic), RD_KAFKA_V_PARTITION(partition),
            RD_KAFKA_V_KEY(key, strlen(key)), RD_KAFKA_V_VALUE((void *)value.data, value.size),
            RD_KAFKA_V_MSGFLAGS(RD_KAFKA_MSG_F_COPY), RD_KAFKA_V_HEADERS(headers), RD_KAFKA_V_END);
        rd_kafka_poll(sender->client, code == RD_KAFKA_RESP_ERR__QUEUE_FULL ? 10 : 0);
    } while (code == RD_KAFKA_RESP_ERR__QUEUE_FULL);
    if (!code)
        return all_delivered(sender, error);
    if (headers)
        rd_kafka_headers_destroy(headers);
    return FAIL(error, "cannot send to %s: %s", rd_kafka_topic_name(topic), rd_kafka_err2str(code));
}

static rd_kafka_headers_t *make_headers(size_t part, size_t parts, bool forwarded) {
    if (parts == 1 && !forwarded)
        return NULL;
    rd_kafka_headers_t *headers = rd_kafka_headers_new(2);
    char place[48];
    snprintf(place, sizeof place, "%zu/%zu", part, parts);
    if (parts > 1)
        rd_kafka_header_add(headers, PART_HEADER, -1, place, -1);
    if (forwarded)
        rd_kafka_header_add(headers, FORWARDED_HEADER, -1, "1", -1);
    return headers;
}

bool sender_send(Sender *sender, const char *topic, const char *site, Bytes value, bool forwarded,
                 Error *error) {
    size_t parts = MAX(1, (value.size + LARGEST_PART - 1) / LARGEST_PART);
    if (parts > MOST_PARTS)
        return FAIL(error, "a record of %s for %s has %zu bytes; use fewer trials or a shorter horizon",
                    topic, site, value.size);
    const Destination *destination = find_destination(sender, topic, error);
    if (!destination || !begin(sender, error))
        return false;
    int partition = kafka_partition_of(site, destination->partitions);
    for (size_t part = 0, at = 0; part < parts; part++, at += LARGEST_PART) {
        char key[256];
        if (part)
            snprintf(key, sizeof key, "%s/%zu", site, part);
        Bytes piece = {(const char *)value.data + at, MIN(value.size - at, LARGEST_PART)};
        if (!produce(sender, destination->handle, partition, part ? key : site, piece,
                     make_headers(part, parts, forwarded), error))
            return false;
    }
    return true;
}

bool sender_flush(Sender *sender, Error *error) {
    rd_kafka_flush(sender->client, -1); /* message.timeout.ms bounds it */
    return all_delivered(sender, error);
}

bool sender_commit(Sender *sender, const rd_kafka_topic_partition_list_t *offsets,
                   const rd_kafka_consumer_group_metadata_t *membership, Error *error) {
    if (!begin(sender, error) ||
        !succeeded(rd_kafka_send_offsets_to_transaction(sender->client, offsets, membership, COMMIT_WAIT_MS),
                   "commit offsets", error))
        return false;
    /* If this fails the outcome may be unknown, so the caller must start again from what Kafka has. That
     * makes a bounded wait safe, where librdkafka advises -1, and so a stop need not wait for a dead broker.
     */
    sender->in_transaction = false;
    return succeeded(rd_kafka_commit_transaction(sender->client, COMMIT_WAIT_MS), "commit", error);
}

bool sender_abort(Sender *sender, Error *error) {
    if (!sender->in_transaction)
        return true;
    sender->in_transaction = false;
    bool ok =
        succeeded(rd_kafka_abort_transaction(sender->client, ABORT_WAIT_MS), "abort a transaction", error);
    sender->undelivered = RD_KAFKA_RESP_ERR_NO_ERROR;
    return ok;
}

void sender_destroy(Sender *sender) {
    if (!sender)
        return;
    Error left_to_the_broker;
    sender_abort(sender, &left_to_the_broker);
    for (size_t i = 0; i < sender->destinations.count; i++)
        rd_kafka_topic_destroy(sender->destinations.items[i].handle);
    if (sender->client)
        rd_kafka_destroy(sender->client);
    free(sender->destinations.items);
    names_free(&sender->topics);
    free(sender);
}
