/* Plain JSON as records of the input topics, from Kafka, standard input or HTTP. Any thread may call it. */
#pragma once

#include "core/stream/codec.h"
#include "schemas/topics.h"

/* gate-counts, cell-events and controls. */
bool json_record_is_taken(Topic topic);

/* Reads the message's value, an object or an array of them, into the arena: all of its records or none.
 * The key, which may be empty, names the site of a record that does not. The arrival, which may be NO_TIME,
 * settles a local time that autumn repeats. `sites` may be NULL. The error is a reject's reason. */
bool json_record_read(Topic topic, const Message *message, const SiteSet *sites, Arena *arena, Bodies *bodies,
                      Error *error);
