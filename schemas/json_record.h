/* Plain JSON as records of the input topics, from Kafka, standard input or HTTP. Any thread may call it. */
#pragma once

#include <jansson.h>

#include "core/stream/codec.h"
#include "schemas/topics.h"

/* gate-counts, cell-events and controls. */
bool json_record_is_taken(Topic topic);

/* Reads the message's value, an object or an array of them, into the arena: all of its records or none.
 * The key, which may be empty, is SITE or SITE/GATE, for a record that does not name them. The arrival, which
 * may be NO_TIME, settles a local time that autumn repeats. `sites` may be NULL. The error is a reject's
 * reason. */
bool json_record_read(Topic topic, const Message *message, const SiteSet *sites, Arena *arena, Bodies *bodies,
                      Error *error);

/* The values of one reading, wherever a device's message had them. A count that is NULL is 0. */
typedef struct {
    const char *gate;
    const json_t *time, *until, *in, *out;
} JsonCount;

/* With neither time, the reading ends at `arrival`. */
const GateCount *json_record_read_count(const Site *site, const JsonCount *values, Instant arrival,
                                        Arena *arena, Error *error);
