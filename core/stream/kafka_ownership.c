#include <stdio.h>
#include <string.h>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/stream/kafka_reader.h"
#include "core/stream/kafka_session.h"

enum { OFFSET_WAIT_MS = 1000, OFFSET_TRIES = 90 };

KafkaName kafka_state_topic(const Stage *stage) {
    KafkaName name;
    snprintf(name.text, sizeof name.text, "%s-state", stage->name);
    return name;
}

bool session_fail(Session *session) {
    session->failed = true;
    return false;
}

static bool not_stopping(Session *session) {
    return !session->plan->should_stop() || FAIL(&session->error, "asked to stop");
}

/* Kafka answers only when the last owner's transaction has ended, so the state read after this is the one
 * that belongs to these offsets. */
static bool fetch_offsets(Session *session, rd_kafka_topic_partition_list_t *partitions) {
    rd_kafka_resp_err_t code = RD_KAFKA_RESP_ERR__TIMED_OUT;
    for (int tries = 0;
         tries < OFFSET_TRIES && (kafka_is_passing(code) || code == RD_KAFKA_RESP_ERR_UNSTABLE_OFFSET_COMMIT);
         tries++) {
        if (!not_stopping(session))
            return false;
        code = rd_kafka_committed(session->consumer, partitions, OFFSET_WAIT_MS);
        for (int i = 0; !code && i < partitions->cnt; i++)
            code = partitions->elems[i].err;
    }
    return !code || FAIL(&session->error, "cannot fetch the group's offsets: %s", rd_kafka_err2str(code));
}

static bool read_newest_states(Session *session, const rd_kafka_topic_partition_list_t *partitions,
                               Buffer *saved) {
    const KafkaPlan *plan = session->plan;
    KafkaName topic = kafka_state_topic(plan->stage);
    KafkaReader *reader = kafka_reader_open(
        plan->cluster, &(ReaderPlan){topic.text, partitions, NO_TIME, false}, &session->error);
    bool ok = reader != NULL;
    while (ok && !kafka_reader_reached_end(reader)) {
        KafkaItem item;
        ok = not_stopping(session) && kafka_reader_next(reader, &item, &session->error);
        if (!ok || !item.found)
            continue;
        arena_reset(&session->arena);
        const char *name = arena_copy(&session->arena, item.message.key.data, item.message.key.size);
        int site = names_find(&plan->sites->names, name);
        if (site < 0)
            continue;
        buffer_truncate(&saved[site], 0);
        buffer_append(&saved[site], item.message.value.data, item.message.value.size);
        if (saved[site].size && kafka_partition_of(name, session->partition_count) != item.partition) {
            session->incurable = true;
            ok = FAIL(&session->error,
                      "partitions were added to %s, which moves sites away from their state; start again "
                      "under a new --prefix",
                      topic.text);
        }
    }
    kafka_reader_close(reader);
    return ok;
}

static bool restore_states(Session *session, const rd_kafka_topic_partition_list_t *partitions) {
    size_t count = session->plan->sites->count;
    Buffer *saved = memory_new(count, sizeof *saved);
    bool ok = read_newest_states(session, partitions, saved);
    for (size_t site = 0; site < count; site++) {
        if (ok && saved[site].size) {
            StageSetup setup = session_setup(session, site);
            session->slots[site].state =
                stage_restore(session->plan->stage, &setup, buffer_bytes(&saved[site]), &session->error);
            ok = session->slots[site].state != NULL;
            session->incurable = !ok;
            session->status->sites += ok;
        }
        buffer_free(&saved[site]);
    }
    free(saved);
    return ok;
}

bool session_take_over(Session *session, rd_kafka_topic_partition_list_t *partitions) {
    const KafkaPlan *plan = session->plan;
    session->membership = rd_kafka_consumer_group_metadata(session->consumer);
    if (partitions->cnt && !(fetch_offsets(session, partitions) &&
                             (!plan->stage->archive || restore_states(session, partitions))))
        return session_fail(session);
    for (const rd_kafka_topic_partition_t *each = partitions->elems;
         each < partitions->elems + partitions->cnt; each++) {
        Owned owned = {.topic = text_index(plan->topic_names, each->topic + strlen(plan->cluster->prefix)),
                       .partition = each->partition,
                       .next = each->offset,
                       .seen = each->offset};
        snprintf(owned.source.text, sizeof owned.source.text, "%s[%d]", each->topic, each->partition);
        LIST_PUSH(session->owned, owned);
    }
    session->status->partitions = partitions->cnt;
    session->status->connected = true;
    log_line("%s: owns %d partitions, with the state of %d sites", plan->stage->name, partitions->cnt,
             session->status->sites);
    return true;
}

void session_let_go(Session *session) {
    const KafkaPlan *plan = session->plan;
    for (size_t site = 0; site < plan->sites->count; site++) {
        if (session->slots[site].state)
            plan->stage->destroy(session->slots[site].state);
        session->slots[site] = (Slot){0};
    }
    for (size_t topic = 0; topic < MOST_TOPICS; topic++)
        parts_free(&session->parts[topic]);
    if (session->membership)
        rd_kafka_consumer_group_metadata_destroy(session->membership);
    session->membership = NULL;
    session->owned.count = 0;
    session->uncommitted_since = 0;
    session->status->partitions = session->status->sites = 0;
    if (plan->watch.released)
        plan->watch.released(plan->watch.context, plan->stage);
}

rd_kafka_topic_partition_list_t *session_offsets(const Session *session) {
    const KafkaPlan *plan = session->plan;
    rd_kafka_topic_partition_list_t *offsets = rd_kafka_topic_partition_list_new((int)session->owned.count);
    for (size_t i = 0; i < session->owned.count; i++) {
        const Owned *owned = &session->owned.items[i];
        KafkaName topic = kafka_name(plan->cluster, plan->topic_names[owned->topic]);
        rd_kafka_topic_partition_list_add(offsets, topic.text, owned->partition)->offset = owned->next;
    }
    return offsets;
}

Owned *session_find_owned(const Session *session, const char *topic, int partition) {
    const KafkaPlan *plan = session->plan;
    for (size_t i = 0; i < session->owned.count; i++) {
        Owned *owned = &session->owned.items[i];
        if (owned->partition == partition &&
            text_equal(topic + strlen(plan->cluster->prefix), plan->topic_names[owned->topic]))
            return owned;
    }
    return NULL;
}

static bool save_states(Session *session) {
    const KafkaPlan *plan = session->plan;
    KafkaName topic = kafka_state_topic(plan->stage);
    for (size_t site = 0; plan->stage->archive && site < plan->sites->count; site++) {
        Slot *slot = &session->slots[site];
        if (!slot->changed)
            continue;
        slot->changed = false;
        buffer_truncate(&session->value, 0);
        stage_save(plan->stage, slot->state, &session->value);
        if (!sender_send(session->sender, topic.text, plan->sites->items[site]->name,
                         buffer_bytes(&session->value), false, &session->error))
            return false;
    }
    return true;
}

bool session_commit(Session *session) {
    if (!session->uncommitted_since)
        return true;
    /* Unchanged offsets go too: they are what lets Kafka refuse a process that has lost its partitions. */
    rd_kafka_topic_partition_list_t *offsets = session_offsets(session);
    bool ok =
        save_states(session) && sender_commit(session->sender, offsets, session->membership, &session->error);
    rd_kafka_topic_partition_list_destroy(offsets);
    if (!ok)
        return session_fail(session);
    session->uncommitted_since = 0;
    session->status->commits++;
    const Watch *watch = &session->plan->watch;
    if (watch->committed && session->oldest_arrival != NO_TIME)
        watch->committed(watch->context, session->plan->stage,
                         (double)(instant_now() - session->oldest_arrival) / SECOND);
    return true;
}
