#include "schemas/topics.h"
#include "core/stream/kafka_admin.h"
#include "core/stream/kafka_runner.h"
#include "ops/cli/commands.h"
#include "ops/cli/connection.h"
#include "ops/cli/setup.h"

static const char *const FOR_GOOD[] = {"retention.ms", "-1", NULL};
static const char *const FOR_A_MONTH[] = {"retention.ms", "2592000000", NULL};
static const char *const FOR_TWO_DAYS[] = {"retention.ms", "172800000", "segment.ms", "21600000", NULL};

/* Only closed segments are compacted, and a new owner reads all the rest. */
static const char *const COMPACTED[] = {"cleanup.policy",
                                        "compact",
                                        "segment.bytes",
                                        "33554432",
                                        "segment.ms",
                                        "3600000",
                                        "min.cleanable.dirty.ratio",
                                        "0.2",
                                        NULL};

typedef struct {
    const Cluster *cluster;
    rd_kafka_t *client;
    int64_t partitions, input_partitions, replicas;
    Buffer out;
} Job;

static const char *const *retention_of(Topic topic) {
    if (topic == TOPIC_SITE_FILES)
        return COMPACTED;
    if (topic == TOPIC_OBSERVATIONS || topic == TOPIC_ALERTS)
        return FOR_GOOD;
    return topic == TOPIC_TRIALS ? FOR_TWO_DAYS : FOR_A_MONTH;
}

/* *partitions is what is wanted, and then what there is. */
static bool ensure(Job *job, const char *name, const char *const *settings, int *partitions, Error *error) {
    bool created = false;
    if (!kafka_ensure_topic(job->cluster, job->client,
                            &(TopicPlan){name, *partitions, (int)job->replicas, settings}, &created,
                            partitions, error))
        return false;
    buffer_printf(&job->out, "%-7s %s (%d partition%s)\n", created ? "created" : "exists",
                  kafka_name(job->cluster, name).text, *partitions, *partitions == 1 ? "" : "s");
    return command_print(&job->out, error);
}

static bool ensure_all(Job *job, Error *error) {
    int partitions[TOPIC_COUNT];
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++) {
        /* The inputs follow gate-counts, which the user's own producers may have made. */
        bool is_input = topic < TOPIC_OBSERVATIONS;
        partitions[topic] = !is_input ? (int)job->partitions
                            : topic   ? partitions[0]
                                      : (int)job->input_partitions;
        if (!ensure(job, TOPIC_NAMES[topic], retention_of(topic), &partitions[topic], error))
            return false;
    }
    for (size_t i = 0; i < STAGE_COUNT; i++) {
        int as_its_input = partitions[__builtin_ctz(STAGES[i]->inputs)];
        if (STAGES[i]->archive &&
            !ensure(job, kafka_state_topic(STAGES[i]).text, COMPACTED, &as_its_input, error))
            return false;
    }
    return true;
}

static int topics(const Arguments *arguments) {
    Job job = {.partitions = 8, .input_partitions = 1, .replicas = -1};
    if (arguments_operands(arguments).count)
        return command_misuse(arguments, "it takes only options");
    if (!arguments_integer(arguments, "--partitions", 1, 10000, &job.partitions) ||
        !arguments_integer(arguments, "--input-partitions", 1, 10000, &job.input_partitions) ||
        !arguments_integer(arguments, "--replicas", 1, 100, &job.replicas))
        return EXIT_MISUSE;
    Connection connection;
    int code = connection_read(&connection, arguments);
    if (code == EXIT_OK) {
        Error error;
        job.cluster = &connection.cluster;
        job.client = kafka_start(kafka_configure(job.cluster, RD_KAFKA_PRODUCER, NULL, NULL, &error),
                                 RD_KAFKA_PRODUCER, &error);
        code = job.client && ensure_all(&job, &error) ? EXIT_OK : command_fail(&error);
    }
    if (job.client)
        rd_kafka_destroy(job.client);
    buffer_free(&job.out);
    connection_free(&connection);
    return code;
}

const Command topics_command = {
    .name = "topics",
    .usage = "--brokers B",
    .summary = "Create the Kafka topics that are missing",
    .details =
        "A site lives in one partition of each topic, so the partitions bound how many processes can share\n"
        "a stage. Choose them now: adding some later would move sites away from their state.\n",
    .options =
        (const Option[]){
            OPTIONS_KAFKA,
            {"--partitions", "N", "of each topic that the stages write (default 8)", false},
            {"--input-partitions", "N", "of the input topics (default 1, which keeps any producer's order)",
             false},
            {"--replicas", "N", "copies of each partition (default: the cluster's)", false},
            {"--registry", "URL", "accepted, so that all commands can share their options", false},
            {0}},
    .run = topics,
};
