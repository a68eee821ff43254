/* Carries records to another thread, in order, so that the stages before and after it run side by side. The
 * records come out exactly as they would without it. Memory is bounded: the sender waits for the receiver. */
#pragma once

#include "core/stream/stage.h"

typedef struct Relay Relay;

/* A deep copy of a body, which is opaque here. */
typedef const void *RelayCopy(int topic, const void *body, Arena *arena);

/* `receiver` is called on the relay's own thread. */
Relay *relay_start(Emitter receiver, RelayCopy *copy, Error *error);

/* For one thread at a time. It fails some records after the receiver has. */
Emitter relay_sender(Relay *relay);

/* Waits until the receiver has had everything, and frees the relay. NULL is allowed. */
bool relay_finish(Relay *relay, Error *error);
