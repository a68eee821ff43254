#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "core/base/log.h"
#include "core/base/random.h"
#include "core/stream/kafka_session.h"

enum { POLL_MS = 100, END_WAIT_MS = 1000, LONGEST_PAUSE_MS = 5000 };
static const double LONGEST_TRANSACTION =
    0.25; /* seconds: bounds the delay and the lost work of a busy stage */
static const double SURVEY_EVERY = 1;
static const double CALM_AFTER_OUTAGE =
    30; /* for producers to send what they held, before it counts as missing */

typedef struct {
    const KafkaPlan *plan;
    KafkaName group, identity;
    StageStatus status;
    double next_survey, calm_from;
    bool has_connected;
} Runner;

static void report(const Runner *runner) {
    const Watch *watch = &runner->plan->watch;
    if (watch->status)
        watch->status(watch->context, runner->plan->stage, &runner->status);
}

static void rebalance(rd_kafka_t *consumer, rd_kafka_resp_err_t what,
                      rd_kafka_topic_partition_list_t *partitions, void *opaque) {
    Session *session = opaque;
    if (!session->failed && !sender_abort(session->sender, &session->error))
        session_fail(session);
    session_let_go(session);
    bool taking = what == RD_KAFKA_RESP_ERR__ASSIGN_PARTITIONS && !session->failed &&
                  session_take_over(session, partitions);
    rd_kafka_resp_err_t code = rd_kafka_assign(consumer, taking ? partitions : NULL);
    if (code && !session->failed) {
        error_set(&session->error, "cannot take partitions: %s", rd_kafka_err2str(code));
        session_fail(session);
    }
}

/* A site's records and its state must lie in partitions of the same number. */
static bool check_partitions(Session *session, const char *topic) {
    const KafkaPlan *plan = session->plan;
    int count;
    if (!kafka_count_partitions(plan->cluster, session->consumer, topic, &count, &session->error))
        return false;
    if (!session->partition_count)
        session->partition_count = count;
    session->incurable = count != session->partition_count;
    return !session->incurable ||
           FAIL(&session->error, "%s has %d partitions, but the other topics of %s have %d; they must agree",
                topic, count, plan->stage->name, session->partition_count);
}

static bool join(const Runner *runner, Session *session) {
    const KafkaPlan *plan = runner->plan;
    const char *const fixed[] = {"group.id",
                                 runner->group.text,
                                 "enable.partition.eof",
                                 "true",
                                 plan->instance ? "group.instance.id" : NULL,
                                 runner->identity.text,
                                 NULL};
    rd_kafka_conf_t *configuration =
        kafka_configure(plan->cluster, RD_KAFKA_CONSUMER, NULL, fixed, &session->error);
    if (configuration) {
        rd_kafka_conf_set_opaque(configuration, session);
        rd_kafka_conf_set_rebalance_cb(configuration, rebalance);
    }
    session->consumer = kafka_start(configuration, RD_KAFKA_CONSUMER, &session->error);
    rd_kafka_topic_partition_list_t *topics = rd_kafka_topic_partition_list_new(1);
    bool ok = session->consumer != NULL;
    for (int topic = 0; ok && plan->topic_names[topic]; topic++) {
        KafkaName name = kafka_name(plan->cluster, plan->topic_names[topic]);
        if (plan->stage->inputs & TOPIC_BIT(topic))
            ok = check_partitions(
                session, rd_kafka_topic_partition_list_add(topics, name.text, RD_KAFKA_PARTITION_UA)->topic);
    }
    KafkaName states = kafka_name(plan->cluster, kafka_state_topic(plan->stage).text);
    ok = ok && (!plan->stage->archive || check_partitions(session, states.text)) &&
         (session->sender = sender_create(plan->cluster, runner->identity.text, &session->error));
    rd_kafka_resp_err_t code =
        ok ? rd_kafka_subscribe(session->consumer, topics) : RD_KAFKA_RESP_ERR_NO_ERROR;
    rd_kafka_topic_partition_list_destroy(topics);
    return ok &&
           (!code || FAIL(&session->error, "cannot join %s: %s", runner->group.text, rd_kafka_err2str(code)));
}

/* Asks the brokers, since silence alone may mean that they are down. -1 if they do not answer. */
static int64_t measure_lag(const Session *session) {
    rd_kafka_topic_partition_list_t *ends = session_offsets(session);
    for (int i = 0; i < ends->cnt; i++)
        ends->elems[i].offset = RD_KAFKA_OFFSET_END;
    int64_t lag = ends->cnt && rd_kafka_offsets_for_times(session->consumer, ends, END_WAIT_MS) ? -1 : 0;
    for (int i = 0; lag >= 0 && i < ends->cnt; i++) {
        const rd_kafka_topic_partition_t *end = &ends->elems[i];
        const Owned *owned = session_find_owned(session, end->topic, end->partition);
        lag = end->err || end->offset < 0 || !owned ? -1 : lag + MAX(0, end->offset - MAX(owned->seen, 0));
    }
    rd_kafka_topic_partition_list_destroy(ends);
    return lag;
}

static bool survey(Runner *runner, Session *session) {
    Instant asked_at = instant_now();
    runner->status.lag = measure_lag(session);
    runner->status.connected = runner->status.lag >= 0;
    double now = instant_steady_seconds();
    runner->next_survey = now + SURVEY_EVERY;
    if (runner->status.lag < 0)
        runner->calm_from = now + CALM_AFTER_OUTAGE;
    report(runner);
    return !runner->plan->stage->idle || runner->status.lag != 0 || now < runner->calm_from ||
           session_idle(session, asked_at);
}

/* Offsets must not pass the first part of a record whose last is yet to come. */
static bool is_between_records(const Session *session) {
    for (size_t topic = 0; topic < MOST_TOPICS; topic++)
        if (session->parts[topic].pending.count)
            return false;
    return true;
}

static bool turn(Runner *runner, Session *session) {
    bool may_commit = session->uncommitted_since && is_between_records(session);
    rd_kafka_message_t *message = rd_kafka_consumer_poll(session->consumer, may_commit ? 0 : POLL_MS);
    if (message) {
        if (!session->failed)
            session_process(session, message);
        rd_kafka_message_destroy(message);
    }
    if (session->failed)
        return false;
    double now = instant_steady_seconds();
    if (session->uncommitted_since)
        return !is_between_records(session) ||
               (message && now - session->uncommitted_since < LONGEST_TRANSACTION) ||
               (session_commit(session) && (now < runner->next_survey || survey(runner, session)));
    return now < runner->next_survey || survey(runner, session);
}

static void run_session(Runner *runner, Session *session) {
    const KafkaPlan *plan = runner->plan;
    session->slots = memory_new(plan->sites->count, sizeof(Slot));
    if (join(runner, session)) {
        runner->has_connected = true;
        while (!plan->should_stop() && turn(runner, session))
            continue;
        if (!session->failed && is_between_records(session))
            session_commit(session);
    }
    session->failed = true; /* so that the last rebalance takes nothing */
    sender_destroy(session->sender);
    if (session->consumer)
        rd_kafka_destroy(session->consumer);
    session_let_go(session);
    free(session->slots);
    free(session->owned.items);
    arena_free(&session->arena);
    buffer_free(&session->value);
}

static void name_runner(Runner *runner) {
    const KafkaPlan *plan = runner->plan;
    char name[160], host[64] = "";
    snprintf(name, sizeof name, "forerun-%s", plan->stage->name);
    runner->group = kafka_name(plan->cluster, name);
    if (gethostname(host, sizeof host - 1) != 0)
        host[0] = 0;
    uint64_t unique = random_at(random_at_text((uint64_t)instant_now(), host), (uint64_t)getpid());
    if (plan->instance)
        snprintf(name, sizeof name, "forerun-%s-%s", plan->stage->name, plan->instance);
    else
        snprintf(name, sizeof name, "forerun-%s-%016llx", plan->stage->name, (unsigned long long)unique);
    runner->identity = kafka_name(plan->cluster, name);
}

bool kafka_run(const KafkaPlan *plan, Error *error) {
    Runner runner = {.plan = plan, .status.lag = -1};
    name_runner(&runner);
    for (int pause = POLL_MS; !plan->should_stop(); pause = MIN(2 * pause, LONGEST_PAUSE_MS)) {
        Session session = {.plan = plan, .status = &runner.status};
        int64_t commits_before = runner.status.commits;
        run_session(&runner, &session);
        if (session.incurable || (!runner.has_connected && !plan->should_stop()))
            return FAIL(error, "%s: %s", plan->stage->name, session.error.message);
        if (plan->should_stop())
            break;
        log_line("%s: %s; going back to the last commit", plan->stage->name, session.error.message);
        runner.status.connected = false;
        runner.status.restarts++;
        runner.calm_from = instant_steady_seconds() + CALM_AFTER_OUTAGE;
        report(&runner);
        if (runner.status.commits > commits_before)
            pause = POLL_MS;
        for (int waited = 0; waited < pause && !plan->should_stop(); waited += POLL_MS)
            poll(NULL, 0, POLL_MS);
    }
    return true;
}
