/* The JSON messages of people counters as GateCounts, by `input.device` and `input.fields`. Any thread may
 * call it. */
#pragma once

#include <jansson.h>

#include "core/stream/codec.h"
#include "schemas/records.h"

bool device_is_set(const Site *site);

/* Reads a message, or an array of them, into the arena: all of its readings or none. `key` is the message's
 * key, SITE or SITE/GATE, or NULL; only its gate is used. `arrival` is the time of a message that has none,
 * and may be NO_TIME. `input.stamps` is applied here. The error is a reject's reason. */
bool device_read(const Site *site, const json_t *message, const char *key, Instant arrival, Arena *arena,
                 Bodies *bodies, Error *error);
