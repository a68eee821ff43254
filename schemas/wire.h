/* The formats of records on Kafka. It writes Avro's single-object encoding or, with a registry, Confluent's
 * framing. It reads both, and plain JSON on the input topics. A Wire belongs to one thread at a time. */
#pragma once

#include <stdatomic.h>

#include "core/stream/codec.h"
#include "schemas/records.h"

typedef struct Wire Wire;

/* All that it points to outlives the Wire. */
typedef struct {
    const char *prefix;        /* of topic names, for the registry's subjects */
    const char *registry;      /* a URL, which may hold user:password@; or NULL */
    TextList schemas;          /* .avsc files, or folders of them, with which other programs write */
    const SiteSet *sites;      /* for the zone of a JSON time with no offset; may be NULL */
    Duration patience;         /* how long encoding waits for a registry that is down; 0 for 30 seconds */
    const atomic_bool *cancel; /* once true, no call waits for the registry; may be NULL */
} WirePlan;

Wire *wire_create(const WirePlan *plan, Error *error);
Codec wire_codec(Wire *wire);
void wire_free(Wire *wire);
