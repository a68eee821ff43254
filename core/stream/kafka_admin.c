#include "core/stream/kafka_admin.h"

#include <poll.h>

enum { REQUEST_WAIT_MS = 20000, SPREAD_TRIES = 100, SPREAD_PAUSE_MS = 20 };

static bool read_answer(const Cluster *cluster, rd_kafka_event_t *answer, const char *name, bool *created,
                        Error *error) {
    if (rd_kafka_event_error(answer))
        return FAIL(error, "cannot reach Kafka at %s: %s; check --brokers and the -X properties",
                    cluster->brokers, rd_kafka_event_error_string(answer));
    size_t count;
    const rd_kafka_topic_result_t **results =
        rd_kafka_CreateTopics_result_topics(rd_kafka_event_CreateTopics_result(answer), &count);
    if (count != 1)
        return FAIL(error, "Kafka did not say whether it created %s", name);
    rd_kafka_resp_err_t code = rd_kafka_topic_result_error(results[0]);
    *created = !code;
    return !code || code == RD_KAFKA_RESP_ERR_TOPIC_ALREADY_EXISTS ||
           FAIL(error, "cannot create the topic %s: %s", name,
                rd_kafka_topic_result_error_string(results[0]));
}

static bool request(const Cluster *cluster, rd_kafka_t *client, rd_kafka_NewTopic_t *topic, const char *name,
                    bool *created, Error *error) {
    char reason[256];
    rd_kafka_AdminOptions_t *options = rd_kafka_AdminOptions_new(client, RD_KAFKA_ADMIN_OP_CREATETOPICS);
    bool ok = !rd_kafka_AdminOptions_set_request_timeout(options, REQUEST_WAIT_MS, reason, sizeof reason) ||
              FAIL(error, "%s", reason);
    if (ok) {
        rd_kafka_queue_t *queue = rd_kafka_queue_new(client);
        rd_kafka_CreateTopics(client, &topic, 1, options, queue);
        rd_kafka_event_t *answer = rd_kafka_queue_poll(queue, -1);
        ok = read_answer(cluster, answer, name, created, error);
        rd_kafka_event_destroy(answer);
        rd_kafka_queue_destroy(queue);
    }
    rd_kafka_AdminOptions_destroy(options);
    return ok;
}

bool kafka_ensure_topic(const Cluster *cluster, rd_kafka_t *client, const TopicPlan *plan, bool *created,
                        int *partitions, Error *error) {
    KafkaName name = kafka_name(cluster, plan->name);
    char reason[256];
    rd_kafka_NewTopic_t *topic =
        rd_kafka_NewTopic_new(name.text, plan->partitions, plan->replicas, reason, sizeof reason);
    if (!topic)
        return FAIL(error, "cannot create the topic %s: %s", name.text, reason);
    bool ok = true;
    for (const char *const *setting = plan->settings; ok && *setting; setting += 2)
        ok = !rd_kafka_NewTopic_set_config(topic, setting[0], setting[1]) ||
             FAIL(error, "cannot set %s of %s", setting[0], name.text);
    ok = ok && request(cluster, client, topic, name.text, created, error);
    rd_kafka_NewTopic_destroy(topic);
    /* Brokers hear of a new topic a moment after the controller has made it. */
    for (int tries = *created ? SPREAD_TRIES : 1; ok && tries > 0; tries--) {
        if (kafka_count_partitions(cluster, client, name.text, partitions, error))
            return true;
        poll(NULL, 0, SPREAD_PAUSE_MS);
    }
    return false;
}
