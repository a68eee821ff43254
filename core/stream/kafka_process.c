#include <string.h>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/stream/kafka_session.h"

static void note_work(Session *session, Instant arrival) {
    if (!session->uncommitted_since) {
        session->uncommitted_since = instant_steady_seconds();
        session->oldest_arrival = arrival;
    }
}

static bool send_record(Session *session, int topic, const void *body, bool forwarded, Error *error) {
    const KafkaPlan *plan = session->plan;
    buffer_truncate(&session->value, 0);
    if (plan->codec.encode(plan->codec.context, topic, body, &session->value, error) &&
        sender_send(session->sender, plan->topic_names[topic], plan->site_of(body),
                    buffer_bytes(&session->value), forwarded, error))
        return true;
    session->error = *error;
    return session_fail(session);
}

static bool emit_record(void *context, int topic, const void *body, Error *error) {
    Session *session = context;
    const KafkaPlan *plan = session->plan;
    note_work(session, NO_TIME);
    int site = names_find(&plan->sites->names, plan->site_of(body));
    if (site >= 0 && session->slots[site].state)
        session->slots[site].changed = true;
    if (plan->watch.emitted)
        plan->watch.emitted(plan->watch.context, plan->stage, topic, body);
    return send_record(session, topic, body, false, error);
}

static bool refuse(Session *session, const Record *record, const Message *message, const char *site,
                   const char *reason) {
    Error error;
    Refusal refusal = {site, record->source, record->position, reason, message->value};
    return session->plan->refuse(&refusal, &(Emitter){emit_record, session}, &error);
}

/* The site that a message's key names, if it is one of ours. */
static const char *site_of_key(Session *session, const Message *message) {
    const Names *names = &session->plan->sites->names;
    int site = names_find(names, arena_copy(&session->arena, message->key.data, message->key.size));
    return site < 0 ? "" : names->items[site];
}

static Slot *open_slot(Session *session, size_t site) {
    Slot *slot = &session->slots[site];
    if (!slot->state) {
        StageSetup setup = session_setup(session, site);
        slot->state = session->plan->stage->create(&setup, &session->error);
        session->incurable = session->failed = !slot->state;
        session->status->sites++;
    }
    return slot->state ? slot : NULL;
}

/* If the sender and the session counted partitions differently, the record would go round for ever. */
static bool forward(Session *session, const Record *record) {
    const char *topic = session->plan->topic_names[record->topic];
    int count;
    if (!sender_count_partitions(session->sender, topic, &count, &session->error))
        return session_fail(session);
    if (count != session->partition_count) {
        error_set(&session->error, "partitions were added to %s", topic);
        return session_fail(session);
    }
    Error error;
    return send_record(session, record->topic, record->body, true, &error);
}

static bool process_record(Session *session, const Record *record, const Message *message, int partition) {
    const KafkaPlan *plan = session->plan;
    const char *name = plan->site_of(record->body);
    int site = names_find(&plan->sites->names, name);
    Error error;
    if (site < 0) {
        error_set(&error, "unknown site: %s has no site file for it; add one to --site", plan->stage->name);
        return refuse(session, record, message, strlen(name) <= 200 ? name : "", error.message);
    }
    /* Other producers place keys in their own ways, and a site must have one owner. */
    if (kafka_partition_of(name, session->partition_count) != partition)
        return forward(session, record);
    Slot *slot = open_slot(session, (size_t)site);
    if (!slot)
        return false;
    slot->changed = true;
    if (plan->stage->process(slot->state, record, &(Emitter){emit_record, session}, &error))
        return true;
    if (session->failed)
        return false;
    /* Trying again would fail again, and hold up every site on the partition. */
    log_line("%s: rejected %s at %lld: %s", plan->stage->name, record->source, (long long)record->position,
             error.message);
    error_locate(&error, "unusable");
    return refuse(session, record, message, name, error.message);
}

static bool process_whole(Session *session, const Owned *owned, int64_t offset, const Message *message) {
    const Codec *codec = &session->plan->codec;
    Record record = {
        .topic = owned->topic, .source = owned->source.text, .position = offset, .arrival = message->arrival};
    Bodies bodies = {0};
    arena_reset(&session->arena);
    switch (codec->decode(codec->context, owned->topic, message, &session->arena, &bodies, &session->error)) {
    case UNAVAILABLE:
        return session_fail(session);
    case UNREADABLE:
        return refuse(session, &record, message, site_of_key(session, message), session->error.message);
    case DECODED:
        break;
    }
    for (size_t i = 0; i < bodies.count; i++) {
        record.body = bodies.items[i];
        if (!process_record(session, &record, message, owned->partition))
            return false;
    }
    return true;
}

bool session_process(Session *session, const rd_kafka_message_t *message) {
    bool at_end = message->err == RD_KAFKA_RESP_ERR__PARTITION_EOF;
    if (message->err && !at_end) {
        if (kafka_is_passing(message->err))
            return true;
        char reason[512] = "";
        session->incurable = rd_kafka_fatal_error(session->consumer, reason, sizeof reason) ==
                             RD_KAFKA_RESP_ERR_FENCED_INSTANCE_ID;
        error_set(&session->error, "%s",
                  session->incurable ? "another process has started with the same --instance"
                                     : rd_kafka_message_errstr(message));
        return session_fail(session);
    }
    Owned *owned = session_find_owned(session, rd_kafka_topic_name(message->rkt), message->partition);
    if (!owned)
        return true;
    owned->seen = message->offset + !at_end;
    if (at_end) {
        parts_forget(&session->parts[owned->topic], owned->partition);
        return true;
    }
    Message whole;
    bool is_whole = parts_add(&session->parts[owned->topic], message, &whole);
    note_work(session, whole.arrival);
    session->status->consumed++;
    owned->next = owned->seen;
    return !is_whole || process_whole(session, owned, message->offset, &whole);
}

bool session_idle(Session *session, Instant now) {
    const KafkaPlan *plan = session->plan;
    for (size_t site = 0; site < plan->sites->count; site++) {
        void *state = session->slots[site].state;
        if (state && !plan->stage->idle(state, now, &(Emitter){emit_record, session}, &session->error))
            return session_fail(session);
    }
    return true;
}
