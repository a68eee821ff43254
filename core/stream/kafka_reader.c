#include "core/stream/kafka_reader.h"

#include "core/stream/kafka_parts.h"

enum { POLL_MS = 100, LOOKUP_WAIT_MS = 15000, LONGEST_STALL_SECONDS = 90 };

typedef struct {
    int64_t end; /* the high watermark when it was first heard from, or -1 */
    bool unfinished;
} Progress;

struct KafkaReader {
    KafkaName topic;
    bool follow;
    rd_kafka_t *client;
    rd_kafka_message_t *message;
    Parts parts;
    Progress *partitions;
    int partition_count, unfinished;
    double waited;
};

static bool is_wanted(const ReaderPlan *plan, int partition) {
    for (int i = 0; plan->only && i < plan->only->cnt; i++)
        if (plan->only->elems[i].partition == partition)
            return true;
    return !plan->only;
}

static bool assign(KafkaReader *reader, const ReaderPlan *plan, Error *error) {
    reader->partitions = memory_new((size_t)reader->partition_count, sizeof(Progress));
    rd_kafka_topic_partition_list_t *list = rd_kafka_topic_partition_list_new(reader->partition_count);
    for (int i = 0; i < reader->partition_count; i++) {
        reader->partitions[i] = (Progress){-1, is_wanted(plan, i)};
        if (is_wanted(plan, i))
            rd_kafka_topic_partition_list_add(list, reader->topic.text, i)->offset =
                plan->since == NO_TIME ? RD_KAFKA_OFFSET_BEGINNING : plan->since;
    }
    reader->unfinished = list->cnt;
    rd_kafka_resp_err_t code = plan->since == NO_TIME
                                   ? RD_KAFKA_RESP_ERR_NO_ERROR
                                   : rd_kafka_offsets_for_times(reader->client, list, LOOKUP_WAIT_MS);
    if (!code)
        code = rd_kafka_assign(reader->client, list);
    rd_kafka_topic_partition_list_destroy(list);
    return !code || FAIL(error, "cannot read %s: %s", reader->topic.text, rd_kafka_err2str(code));
}

KafkaReader *kafka_reader_open(const Cluster *cluster, const ReaderPlan *plan, Error *error) {
    KafkaReader *reader = memory_new(1, sizeof *reader);
    *reader = (KafkaReader){.topic = kafka_name(cluster, plan->topic), .follow = plan->follow};
    const char *const fixed[] = {"enable.partition.eof", "true", NULL};
    KafkaName group = kafka_name(cluster, "forerun-reader");
    const char *const defaults[] = {"group.id", group.text, NULL};
    reader->client = kafka_start(kafka_configure(cluster, RD_KAFKA_CONSUMER, defaults, fixed, error),
                                 RD_KAFKA_CONSUMER, error);
    if (reader->client &&
        kafka_count_partitions(cluster, reader->client, reader->topic.text, &reader->partition_count,
                               error) &&
        assign(reader, plan, error))
        return reader;
    kafka_reader_close(reader);
    return NULL;
}

/* The end-of-partition event comes at the last stable offset; the cached watermark is the true end. */
static void note_progress(KafkaReader *reader, int partition, int64_t next) {
    Progress *progress = &reader->partitions[partition];
    int64_t low;
    if (progress->end < 0 &&
        rd_kafka_get_watermark_offsets(reader->client, reader->topic.text, partition, &low, &progress->end))
        return;
    if (progress->unfinished && progress->end >= 0 && next >= progress->end &&
        !parts_are_pending(&reader->parts, partition)) {
        progress->unfinished = false;
        reader->unfinished--;
    }
}

bool kafka_reader_next(KafkaReader *reader, KafkaItem *item, Error *error) {
    *item = (KafkaItem){0};
    if (reader->message)
        rd_kafka_message_destroy(reader->message);
    const rd_kafka_message_t *message = reader->message = rd_kafka_consumer_poll(reader->client, POLL_MS);
    if (!message) {
        reader->waited += POLL_MS / 1000.0;
        return reader->follow || reader->waited < LONGEST_STALL_SECONDS ||
               FAIL(error, "%s gave nothing for %d s; a broker is down, or a transaction is stuck",
                    reader->topic.text, LONGEST_STALL_SECONDS);
    }
    bool at_end = message->err == RD_KAFKA_RESP_ERR__PARTITION_EOF;
    if (message->err && !at_end)
        return kafka_is_passing(message->err) ||
               FAIL(error, "cannot read %s: %s", reader->topic.text, rd_kafka_message_errstr(message));
    reader->waited = 0;
    Bytes unused;
    if (at_end)
        parts_forget(&reader->parts, message->partition);
    else if (reader->follow || reader->partitions[message->partition].unfinished)
        item->found = parts_add(&reader->parts, message, &item->message) &&
                      !kafka_header(message, FORWARDED_HEADER, &unused);
    item->partition = message->partition;
    item->offset = message->offset;
    note_progress(reader, message->partition, message->offset + !at_end);
    return true;
}

bool kafka_reader_reached_end(const KafkaReader *reader) {
    return !reader->unfinished;
}

void kafka_reader_close(KafkaReader *reader) {
    if (!reader)
        return;
    if (reader->message)
        rd_kafka_message_destroy(reader->message);
    if (reader->client)
        rd_kafka_destroy(reader->client);
    parts_free(&reader->parts);
    free(reader->partitions);
    free(reader);
}
