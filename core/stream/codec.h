/* How a runner turns records into messages and back, without knowing what they hold. A Codec belongs to
 * one thread at a time. */
#pragma once

#include "core/stream/stage.h"

typedef struct {
    Bytes key, value;
    Instant arrival; /* the broker's timestamp, or NO_TIME */
} Message;

typedef enum {
    DECODED,
    UNREADABLE, /* the message is at fault: reject it and go on */
    UNAVAILABLE /* something that decoding needs is out of reach: try the same message again later */
} Decoding;

/* One message may hold several readings, or none. */
typedef struct {
    const void *const *items;
    size_t count;
} Bodies;

typedef struct {
    void *context;

    /* Appends the message's value. */
    bool (*encode)(void *context, int topic, const void *body, Buffer *value, Error *error);

    /* The bodies live in the arena. For UNREADABLE, the error is the reject's reason. */
    Decoding (*decode)(void *context, int topic, const Message *message, Arena *arena, Bodies *bodies,
                       Error *error);
} Codec;
