/* What a stage is: a function from a record and one site's state to more records. It reads no clock,
 * file, socket or global, so the local runner and the Kafka runner get the same records from it.
 *
 * Records are opaque here; schemas/records.h gives the topics and their bodies. A body is lent for the
 * length of the call that carries it: whoever needs it later keeps a copy. */
#pragma once

#include <stdint.h>

#include "core/base/archive.h"
#include "core/base/pool.h"
#include "core/site/site.h"

typedef struct {
    int topic;
    const void *body;
    /* Set on records from outside, for ingest alone. */
    const char *source; /* a file, or a topic and partition */
    int64_t position;   /* a line, or an offset */
    Instant arrival;    /* wall time at which it reached the broker; NO_TIME in a replay */
} Record;

typedef struct {
    bool (*emit)(void *context, int topic, const void *body, Error *error);
    void *context;
} Emitter;

static inline bool emit(const Emitter *out, int topic, const void *body, Error *error) {
    return out->emit(out->context, topic, body, error);
}

/* The site and the pool outlive the state. */
typedef struct {
    const Site *site;
    uint64_t seed;
    Pool *pool;
} StageSetup;

#define TOPIC_BIT(topic) (UINT32_C(1) << (topic))

typedef struct {
    const char *name;
    uint32_t inputs; /* TOPIC_BITs */

    void *(*create)(const StageSetup *setup, Error *error);
    void (*destroy)(void *state);

    /* Fails only if the run cannot go on. A bad record from outside is a reject, not a failure. */
    bool (*process)(void *state, const Record *record, const Emitter *out, Error *error);

    /* The rest may be NULL. */

    /* Live only: every record that arrived before the wall time `now` has been processed. */
    bool (*idle)(void *state, Instant now, const Emitter *out, Error *error);

    /* The input has ended for good. */
    bool (*finish)(void *state, const Emitter *out, Error *error);

    /* Saves the state, or restores it into one that was just created. */
    void (*archive)(void *state, Archive *archive);
} Stage;

/* Appends the state to `into`. */
void stage_save(const Stage *stage, void *state, Buffer *into);

/* A new state as it was saved, or NULL. */
void *stage_restore(const Stage *stage, const StageSetup *setup, Bytes saved, Error *error);
