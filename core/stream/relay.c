#include "core/stream/relay.h"

#include <pthread.h>

/* Records go over in batches, since waking a thread costs as much as a stage's work on a small record. */
enum { BATCHES = 4, BATCH_RECORDS = 256, BATCH_BYTES = 1 << 19 };

typedef struct {
    LIST(Record) records;
    Arena arena;
} Batch;

struct Relay {
    Emitter receiver;
    RelayCopy *copy;
    pthread_t thread;
    Batch batches[BATCHES];
    bool sender_knows; /* of the failure */

    pthread_mutex_t lock; /* over the rest; only the sender writes `sent` */
    pthread_cond_t changed;
    size_t sent, received;
    bool ended, failed;
    Error error;
};

static bool deliver(Relay *relay, Batch *batch) {
    bool ok = true;
    for (size_t i = 0; ok && i < batch->records.count; i++)
        ok = emit(&relay->receiver, batch->records.items[i].topic, batch->records.items[i].body,
                  &relay->error);
    batch->records.count = 0;
    arena_reset(&batch->arena);
    return ok;
}

static void *receive(void *argument) {
    Relay *relay = argument;
    pthread_mutex_lock(&relay->lock);
    while (!relay->failed && (relay->received < relay->sent || !relay->ended)) {
        if (relay->received == relay->sent) {
            pthread_cond_wait(&relay->changed, &relay->lock);
            continue;
        }
        pthread_mutex_unlock(&relay->lock);
        bool ok = deliver(relay, &relay->batches[relay->received % BATCHES]);
        pthread_mutex_lock(&relay->lock);
        relay->failed = !ok;
        relay->received += ok;
        pthread_cond_signal(&relay->changed);
    }
    pthread_mutex_unlock(&relay->lock);
    return NULL;
}

Relay *relay_start(Emitter receiver, RelayCopy *copy, Error *error) {
    Relay *relay = memory_new(1, sizeof *relay);
    *relay = (Relay){receiver, copy, .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    if (pthread_create(&relay->thread, NULL, receive, relay) == 0)
        return relay;
    error_set(error, "cannot start a thread; try --threads 1");
    free(relay);
    return NULL;
}

/* Hands the batch over, and waits for an empty one. */
static bool send_batch(Relay *relay, bool is_last, Error *error) {
    pthread_mutex_lock(&relay->lock);
    relay->sent += !relay->failed;
    relay->ended = is_last;
    pthread_cond_signal(&relay->changed);
    while (!relay->failed && relay->sent - relay->received >= (is_last ? 1 : BATCHES))
        pthread_cond_wait(&relay->changed, &relay->lock);
    relay->sender_knows = relay->failed;
    bool ok = !relay->failed || FAIL(error, "%s", relay->error.message);
    pthread_mutex_unlock(&relay->lock);
    return ok;
}

static bool send_record(void *context, int topic, const void *body, Error *error) {
    Relay *relay = context;
    if (relay->sender_knows)
        return FAIL(error, "%s", relay->error.message);
    Batch *batch = &relay->batches[relay->sent % BATCHES];
    LIST_PUSH(batch->records, (Record){.topic = topic, .body = relay->copy(topic, body, &batch->arena)});
    return (batch->records.count < BATCH_RECORDS && batch->arena.used < BATCH_BYTES) ||
           send_batch(relay, false, error);
}

Emitter relay_sender(Relay *relay) {
    return (Emitter){send_record, relay};
}

bool relay_finish(Relay *relay, Error *error) {
    if (!relay)
        return true;
    bool ok = send_batch(relay, true, error);
    pthread_join(relay->thread, NULL);
    for (size_t i = 0; i < BATCHES; i++) {
        free(relay->batches[i].records.items);
        arena_free(&relay->batches[i].arena);
    }
    free(relay);
    return ok;
}
