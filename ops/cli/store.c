#include "ops/cli/store.h"

#include <stdio.h>

#include "core/base/log.h"
#include "core/stream/kafka_reader.h"
#include "ops/cli/stop.h"
#include "schemas/topics.h"

int store_open(Store *store, const char *run, const Arguments *arguments) {
    *store = (Store){.name = run ? run : "Kafka", .is_kafka = !run};
    if (!run)
        return connection_read(&store->connection, arguments);
    Error error;
    return run_open(&store->run, run, &error) ? EXIT_OK : command_fail(&error);
}

int store_open_either(Store *store, const Arguments *arguments) {
    *store = (Store){0};
    if (arguments_has(arguments, "--run") == arguments_has(arguments, "--brokers"))
        return command_misuse(arguments, "say where to read, with either --run or --brokers");
    return store_open(store, arguments_text(arguments, "--run"), arguments);
}

void store_close(Store *store) {
    run_close(&store->run);
    connection_free(&store->connection);
}

void store_warn_if_incomplete(const Store *store) {
    if (!store->is_kafka && !store->run.complete)
        fprintf(stderr, "forerun: the run %s is incomplete: it %s\n", store->name,
                run_is_live(&store->run) ? "is still being written" : "was interrupted");
}

struct Tap {
    const Store *store;
    Topic topic;
    bool follow, ended;
    ContainerReader *file;

    KafkaReader *reader;
    Wire *wire;
    Instant arrival;
    Bodies bodies; /* what is left of the last message */
    Arena arena;
};

Tap *tap_open_since(const Store *store, Topic topic, Instant since, bool follow, Error *error) {
    Tap *tap = memory_new(1, sizeof *tap);
    *tap = (Tap){.store = store, .topic = topic, .follow = follow};
    if (!store->is_kafka)
        tap->file = run_read(&store->run, topic, error);
    else if ((tap->wire = wire_create(&store->connection.wire, error)))
        tap->reader = kafka_reader_open(&store->connection.cluster,
                                        &(ReaderPlan){TOPIC_NAMES[topic], NULL, since, follow}, error);
    if (tap->file || tap->reader)
        return tap;
    tap_close(tap);
    return NULL;
}

Tap *tap_open(const Store *store, Topic topic, bool follow, Error *error) {
    return tap_open_since(store, topic, NO_TIME, follow, error);
}

/* The end is known only once each partition has been heard from. No clock decides it, since they may differ.
 */
Tap *tap_open_at_end(const Store *store, Topic topic, Error *error) {
    enum { PATIENCE_SECONDS = 90 };
    Tap *tap = tap_open_since(store, topic, LATEST_TIME, true, error);
    double deadline = instant_steady_seconds() + PATIENCE_SECONDS;
    bool ok = tap != NULL;
    while (ok && !kafka_reader_reached_end(tap->reader) && !stop_requested()) {
        KafkaItem old;
        ok = instant_steady_seconds() < deadline
                 ? kafka_reader_next(tap->reader, &old, error)
                 : FAIL(error, "cannot find the end of %s; a broker is down, or a transaction is stuck",
                        TOPIC_NAMES[topic]);
    }
    if (ok)
        return tap;
    tap_close(tap);
    return NULL;
}

static bool next_from_file(Tap *tap, const void **body, Error *error) {
    if (!container_next(tap->file, body, error))
        return false;
    if (*body)
        return true;
    if (!tap->follow)
        tap->ended = true;
    else if (run_is_live(&tap->store->run))
        stop_sleep(100);
    else
        tap->follow = false; /* one more pass, for what was written last */
    return true;
}

static bool read_message(Tap *tap, Error *error) {
    KafkaItem item;
    if (!kafka_reader_next(tap->reader, &item, error))
        return false;
    if (!item.found)
        return true;
    tap->arrival = item.message.arrival;
    arena_reset(&tap->arena);
    Codec codec = wire_codec(tap->wire);
    Decoding decoding =
        codec.decode(codec.context, tap->topic, &item.message, &tap->arena, &tap->bodies, error);
    if (decoding != DECODED)
        tap->bodies.count = 0;
    if (decoding == UNREADABLE)
        log_line("passed over %s[%d] at %lld: %s", TOPIC_NAMES[tap->topic], item.partition,
                 (long long)item.offset, error->message);
    return decoding != UNAVAILABLE;
}

static bool next_from_kafka(Tap *tap, const void **body, Error *error) {
    while (!tap->bodies.count) {
        tap->ended = !tap->follow && kafka_reader_reached_end(tap->reader);
        if (tap->ended)
            return true;
        if (!read_message(tap, error))
            return false;
        if (tap->follow && !tap->bodies.count)
            return true;
    }
    *body = *tap->bodies.items++;
    tap->bodies.count--;
    return true;
}

bool tap_next(Tap *tap, const void **body, Error *error) {
    *body = NULL;
    return tap->file ? next_from_file(tap, body, error) : next_from_kafka(tap, body, error);
}

Instant tap_arrival(const Tap *tap) {
    return tap->reader && tap->arrival != NO_TIME ? tap->arrival : instant_now();
}

bool tap_has_ended(const Tap *tap) {
    return tap->ended;
}

void tap_close(Tap *tap) {
    if (!tap)
        return;
    container_close(tap->file);
    kafka_reader_close(tap->reader);
    if (tap->wire)
        wire_free(tap->wire);
    arena_free(&tap->arena);
    free(tap);
}
