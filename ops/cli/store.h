/* Where topics are kept, a run folder or a Kafka cluster, behind one way of reading them. */
#pragma once

#include "ops/cli/connection.h"
#include "schemas/run_folder.h"

/* clang-format off */
#define OPTIONS_STORE {"--run", "RUN", "a run folder", false}, OPTIONS_KAFKA, OPTIONS_WIRE
/* clang-format on */

typedef struct {
    const char *name; /* for messages */
    bool is_kafka;
    Run run;
    Connection connection;
} Store;

/* Opens `run` or, if that is NULL, the --brokers. Returns an exit code; call store_close either way. */
int store_open(Store *store, const char *run, const Arguments *arguments);

/* The same from --run or --brokers, whichever is given. */
int store_open_either(Store *store, const Arguments *arguments);
void store_close(Store *store);

/* Says on standard error if it is a run that did not come to its end. */
void store_warn_if_incomplete(const Store *store);

/* One topic's records, in order within each site. It belongs to one thread at a time. */
typedef struct Tap Tap;

/* With `follow`, it goes on for as long as the topic may grow. */
Tap *tap_open(const Store *store, Topic topic, bool follow, Error *error);

/* The same, but from Kafka only what was written from the wall time `since` on. */
Tap *tap_open_since(const Store *store, Topic topic, Instant since, bool follow, Error *error);

/* Follows a topic on Kafka, and gives just what arrives once this has returned. */
Tap *tap_open_at_end(const Store *store, Topic topic, Error *error);

/* *body is valid until the next call. It is NULL at the end, or, when following, after a short wait in vain.
 */
bool tap_next(Tap *tap, const void **body, Error *error);

/* The wall time at which the last record was written, as far as that is known. */
Instant tap_arrival(const Tap *tap);
bool tap_has_ended(const Tap *tap);
void tap_close(Tap *tap);
