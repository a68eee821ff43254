/* A client of a Confluent-compatible schema registry. It backs off while the registry is out of reach, and
 * briefly remembers the ids that it does not know; the caller keeps what it does know. No error holds a
 * credential. A Registry belongs to one thread at a time. */
#pragma once

#include <stdatomic.h>

#include "core/stream/codec.h"

typedef struct Registry Registry;

/* Asks nothing yet. `credentials` is "user:password" or NULL, and yields to those in the URL. */
Registry *registry_create(const char *url, const char *credentials, const atomic_bool *cancel, Error *error);

/* Waits out an outage for as long as `patience`. */
bool registry_register(Registry *registry, const char *subject, const char *schema, Duration patience,
                       uint32_t *id, Error *error);

/* Appends the schema's text. UNREADABLE only where the registry itself says that it has no such Avro schema.
 */
Decoding registry_fetch(Registry *registry, uint32_t id, Buffer *schema, Error *error);
void registry_free(Registry *registry);
