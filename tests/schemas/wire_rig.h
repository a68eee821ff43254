/* A Wire, and messages for it. */
#pragma once

#include "tests/support/unit.h"

#include "core/base/text.h"
#include "schemas/fingerprint.h"
#include "schemas/wire.h"

#define LITERAL(text) ((Bytes){text, sizeof(text) - 1})

typedef struct {
    Wire *wire;
    Codec codec;
    Arena arena;
    Bodies bodies;
    Error error;
} Rig;

static inline Bytes bytes_of(const char *text) {
    return (Bytes){text, strlen(text)};
}

static inline Rig rig_open(WirePlan plan) {
    Rig rig = {0};
    rig.wire = wire_create(&plan, &rig.error);
    assert_string_equal(rig.error.message, "");
    require(rig.wire);
    rig.codec = wire_codec(rig.wire);
    return rig;
}

static inline void rig_close(Rig *rig) {
    wire_free(rig->wire);
    arena_free(&rig->arena);
}

/* From a copy of exactly the right size, so that a sanitizer sees any read past the end. */
static inline Decoding rig_decode(Rig *rig, Topic topic, Message message) {
    void *copy = memcpy(memory_new(MAX(message.value.size, 1), 1), message.value.data, message.value.size);
    message.value.data = copy;
    rig->error.message[0] = '\0';
    arena_reset(&rig->arena);
    Decoding result =
        rig->codec.decode(rig->codec.context, (int)topic, &message, &rig->arena, &rig->bodies, &rig->error);
    free(copy);
    return result;
}

static inline const void *rig_read(Rig *rig, Topic topic, Message message) {
    Decoding result = rig_decode(rig, topic, message);
    if (result != DECODED)
        fail_msg("%s", rig->error.message);
    require(rig->bodies.count == 1);
    return rig->bodies.items[0];
}

static inline void rig_refuses(Rig *rig, Topic topic, Bytes value, const char *reason) {
    assert_int_equal(rig_decode(rig, topic, (Message){.value = value}), UNREADABLE);
    assert_contains(rig->error.message, reason);
    assert_int_equal(rig->bodies.count, 0);
}
