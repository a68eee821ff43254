#include "core/stream/kafka.h"

#include <stdio.h>
#include <string.h>

#include "core/base/log.h"
#include "core/base/text.h"

enum { METADATA_WAIT_MS = 15000 };

KafkaName kafka_name(const Cluster *cluster, const char *name) {
    KafkaName whole;
    snprintf(whole.text, sizeof whole.text, "%s%s", cluster->prefix, name);
    return whole;
}

static void log_from_kafka(const rd_kafka_t *client, int level, const char *facility, const char *text) {
    (void)client, (void)level;
    if (text_equal(facility, "CONFWARN")) /* a user's property that only the other kind of client takes */
        return;
    bool old_scram = strstr(text, "SASL") && strstr(text, "SCRAM") && rd_kafka_version() < 0x02060100;
    log_line("kafka: %s%s", text,
             old_scram ? " (SCRAM against Kafka 4 needs librdkafka 2.6.1 or later)" : "");
}

/* Each of these has been logged already, or comes back from the call that it breaks. */
static void ignore_error(rd_kafka_t *client, int code, const char *reason, void *opaque) {
    (void)client, (void)code, (void)reason, (void)opaque;
}

static bool set_property(rd_kafka_conf_t *configuration, const char *name, const char *value, Error *error) {
    char reason[512];
    if (rd_kafka_conf_set(configuration, name, value, reason, sizeof reason) == RD_KAFKA_CONF_OK)
        return true;
    /* The reason may quote the value. */
    bool secret =
        strstr(name, "pass") || strstr(name, "secret") || strstr(name, "key") || strstr(name, "config");
    return FAIL(error, "the Kafka property %s cannot be set: %s", name,
                secret ? "check its name and value against librdkafka's" : reason);
}

static bool set_pairs(rd_kafka_conf_t *configuration, const char *const *pairs, Error *error) {
    for (; pairs && pairs[0]; pairs += 2)
        if (!set_property(configuration, pairs[0], pairs[1], error))
            return false;
    return true;
}

static bool set_users(rd_kafka_conf_t *configuration, TextList properties, Error *error) {
    bool ok = true;
    for (size_t i = 0; ok && i < properties.count; i++) {
        char *name = memory_copy_text(properties.items[i]), *equals = strchr(name, '=');
        if (equals)
            *equals = 0;
        ok = equals ? set_property(configuration, name, equals + 1, error)
                    : FAIL(error, "a Kafka property must be name=value");
        free(name);
    }
    return ok;
}

/* clang-format off */
static const char *const PRODUCER_DEFAULTS[] = {
    "compression.type", "lz4",
    "allow.auto.create.topics", "false", /* or a mistyped prefix makes topics with the broker's defaults */
    "linger.ms", "2",
    "retry.backoff.ms", "10",
    "queue.buffering.max.kbytes", "65536",
    NULL};
static const char *const PRODUCER_FIXED[] = {
    "enable.idempotence", "true",
    "partitioner", "murmur2_random", /* as Java producers place keys */
    NULL};
static const char *const CONSUMER_DEFAULTS[] = {
    "fetch.wait.max.ms", "10", /* the end of a transaction does not wake a waiting fetch */
    "fetch.error.backoff.ms", "50",
    "queued.min.messages", "1000000",
    "queued.max.messages.kbytes", "32768",
    "session.timeout.ms", "10000",
    "heartbeat.interval.ms", "1000",
    "group.id", "forerun-reader", /* librdkafka wants one even of a consumer that joins no group */
    NULL};
static const char *const CONSUMER_FIXED[] = {
    "isolation.level", "read_committed",
    "enable.auto.commit", "false",
    "enable.auto.offset.store", "false",
    "auto.offset.reset", "earliest",
    "partition.assignment.strategy", "range", /* gives one process the same partition of each topic */
    NULL};
/* clang-format on */

rd_kafka_conf_t *kafka_configure(const Cluster *cluster, rd_kafka_type_t type, const char *const *defaults,
                                 const char *const *fixed, Error *error) {
    const char *const common[] = {"bootstrap.servers",
                                  cluster->brokers,
                                  "client.id",
                                  "forerun",
                                  "socket.nagle.disable",
                                  "true",
                                  "reconnect.backoff.max.ms",
                                  "2000",
                                  "log_level",
                                  "4",
                                  NULL};
    bool producer = type == RD_KAFKA_PRODUCER;
    rd_kafka_conf_t *configuration = rd_kafka_conf_new();
    rd_kafka_conf_set_log_cb(configuration, log_from_kafka);
    rd_kafka_conf_set_error_cb(configuration, ignore_error);
    if (set_pairs(configuration, common, error) &&
        set_pairs(configuration, producer ? PRODUCER_DEFAULTS : CONSUMER_DEFAULTS, error) &&
        set_pairs(configuration, defaults, error) && set_users(configuration, cluster->properties, error) &&
        set_pairs(configuration, producer ? PRODUCER_FIXED : CONSUMER_FIXED, error) &&
        set_pairs(configuration, fixed, error))
        return configuration;
    rd_kafka_conf_destroy(configuration);
    return NULL;
}

rd_kafka_t *kafka_start(rd_kafka_conf_t *configuration, rd_kafka_type_t type, Error *error) {
    if (!configuration)
        return NULL;
    char reason[512];
    rd_kafka_t *client = rd_kafka_new(type, configuration, reason, sizeof reason);
    if (!client) {
        rd_kafka_conf_destroy(configuration);
        error_set(error, "cannot start a Kafka client: %s", reason);
    } else if (type == RD_KAFKA_CONSUMER) {
        rd_kafka_poll_set_consumer(client);
    }
    return client;
}

bool kafka_count_partitions(const Cluster *cluster, rd_kafka_t *client, const char *topic, int *count,
                            Error *error) {
    rd_kafka_topic_t *handle = rd_kafka_topic_new(client, topic, NULL);
    if (!handle)
        return FAIL(error, "the topic %s cannot be used: %s", topic, rd_kafka_err2str(rd_kafka_last_error()));
    const struct rd_kafka_metadata *metadata;
    rd_kafka_resp_err_t code = rd_kafka_metadata(client, 0, handle, &metadata, METADATA_WAIT_MS);
    rd_kafka_topic_destroy(handle);
    if (code)
        return FAIL(error, "cannot reach Kafka at %s: %s; check --brokers and the -X properties",
                    cluster->brokers, rd_kafka_err2str(code));
    code = metadata->topic_cnt == 1 ? metadata->topics[0].err : RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART;
    *count = code ? 0 : metadata->topics[0].partition_cnt;
    rd_kafka_metadata_destroy(metadata);
    if (code == RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART)
        return FAIL(error, "there is no topic %s; create it with `forerun topics`, or check --prefix", topic);
    return *count > 0 || FAIL(error, "the topic %s cannot be used: %s", topic, rd_kafka_err2str(code));
}

Message kafka_message(const rd_kafka_message_t *message) {
    int64_t stamp = rd_kafka_message_timestamp(message, NULL);
    return (Message){{message->key ? message->key : "", message->key_len},
                     {message->payload ? message->payload : "", message->len},
                     stamp < 0 ? NO_TIME : stamp};
}

bool kafka_header(const rd_kafka_message_t *message, const char *name, Bytes *value) {
    rd_kafka_headers_t *headers;
    return rd_kafka_message_headers(message, &headers) == RD_KAFKA_RESP_ERR_NO_ERROR &&
           rd_kafka_header_get_last(headers, name, &value->data, &value->size) ==
               RD_KAFKA_RESP_ERR_NO_ERROR &&
           value->data;
}

int kafka_partition_of(const char *site, int partition_count) {
    return rd_kafka_msg_partitioner_murmur2(NULL, site, strlen(site), partition_count, NULL, NULL);
}

bool kafka_is_passing(rd_kafka_resp_err_t code) {
    return code == RD_KAFKA_RESP_ERR__TRANSPORT || code == RD_KAFKA_RESP_ERR__ALL_BROKERS_DOWN ||
           code == RD_KAFKA_RESP_ERR__TIMED_OUT || code == RD_KAFKA_RESP_ERR__RESOLVE ||
           code == RD_KAFKA_RESP_ERR_NOT_COORDINATOR || code == RD_KAFKA_RESP_ERR_COORDINATOR_NOT_AVAILABLE ||
           code == RD_KAFKA_RESP_ERR_COORDINATOR_LOAD_IN_PROGRESS ||
           code == RD_KAFKA_RESP_ERR_LEADER_NOT_AVAILABLE ||
           code == RD_KAFKA_RESP_ERR_NOT_LEADER_FOR_PARTITION;
}
