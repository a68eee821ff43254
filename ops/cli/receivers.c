#include "ops/cli/receivers.h"

#include <ctype.h>
#include <poll.h>
#include <string.h>

#include "alerts/delivery/courier.h"
#include "core/base/files.h"
#include "core/base/text.h"
#include "ops/cli/stop.h"

/* The patience is for a run's end: with no progress, and after a signal. */
enum { LONGEST_SECRET = 16384, PATIENCE_SECONDS = 15, SIGNAL_PATIENCE_SECONDS = 5, DRAIN_POLL_MS = 20 };

static const char *const KIND_OPTIONS[RECEIVER_KIND_COUNT] = {"--webhook", "--slack", "--alertmanager"};

struct Receivers {
    LIST(Courier *) couriers;
};

/* `source` is env:NAME, file:PATH or a path. It stays out of errors, in case it is the secret itself. */
static bool read_secret(const char *source, Buffer *secret, Error *error) {
    if (text_starts_with(source, "env:")) {
        const char *value = getenv(source + strlen("env:"));
        if (!value)
            return FAIL(error, "that environment variable is not set");
        buffer_add(secret, value);
    } else if (!files_read(source + (text_starts_with(source, "file:") ? strlen("file:") : 0), LONGEST_SECRET,
                           secret, error)) {
        return FAIL(error, "that file cannot be read, or is over 16 KiB; check its path and permissions");
    }
    while (secret->size && isspace((unsigned char)secret->data[secret->size - 1]))
        buffer_truncate(secret, secret->size - 1);
    return secret->size > 0 || FAIL(error, "that file or variable is empty");
}

static bool is_new(const Receivers *receivers, const Receiver *receiver, Error *error) {
    for (size_t i = 0; i < receivers->couriers.count; i++)
        if (text_equal(courier_status(receivers->couriers.items[i]).name, receiver->name))
            return FAIL(error, "the same URL is given twice; remove one");
    return true;
}

static bool add_receiver(Receivers *receivers, ReceiverKind kind, const char *given, Bytes key, bool history,
                         Error *error) {
    bool indirect = text_starts_with(given, "env:") || text_starts_with(given, "file:");
    Buffer url = {0};
    Receiver receiver = {0};
    bool ok = (!indirect || read_secret(given, &url, error)) &&
              receiver_init(&receiver, kind, indirect ? buffer_text(&url) : given, key, error) &&
              is_new(receivers, &receiver, error);
    if (ok)
        LIST_PUSH(receivers->couriers, courier_create(receiver, history));
    else
        receiver_free(&receiver);
    buffer_free(&url);
    return ok;
}

static bool read_key(const Arguments *arguments, Buffer *key, Error *error) {
    const char *source = arguments_text(arguments, "--webhook-secret-file");
    if (source && !arguments_has(arguments, "--webhook"))
        return FAIL(error, "--webhook-secret-file needs a --webhook to sign");
    return !source || read_secret(source, key, error) || FAIL_AT(error, "--webhook-secret-file");
}

static bool add_receivers(Receivers *receivers, const Arguments *arguments, Bytes key, Error *error) {
    /* A replay is all history, so whoever gives it a receiver wants that. */
    bool history = arguments_has(arguments, "--deliver-history") ||
                   text_equal(arguments_command(arguments)->name, "replay");
    for (int kind = 0; kind < RECEIVER_KIND_COUNT; kind++) {
        TextList urls = arguments_all(arguments, KIND_OPTIONS[kind]);
        for (size_t i = 0; i < urls.count; i++)
            if (!add_receiver(receivers, kind, urls.items[i], key, history, error))
                return urls.count == 1 ? FAIL_AT(error, "%s", KIND_OPTIONS[kind])
                                       : FAIL_AT(error, "%s number %zu", KIND_OPTIONS[kind], i + 1);
    }
    return true;
}

int receivers_read(const Arguments *arguments, Receivers **out) {
    Receivers *receivers = memory_new(1, sizeof *receivers);
    Buffer key = {0};
    Error error;
    bool ok =
        read_key(arguments, &key, &error) && add_receivers(receivers, arguments, buffer_bytes(&key), &error);
    buffer_free(&key);
    *out = ok && receivers->couriers.count ? receivers : NULL;
    if (!*out)
        receivers_free(receivers);
    return ok ? EXIT_OK : command_misuse(arguments, "%s", error.message);
}

size_t receivers_count(const Receivers *receivers) {
    return receivers ? receivers->couriers.count : 0;
}

DeliveryStatus receivers_status(Receivers *receivers, size_t index) {
    return courier_status(receivers->couriers.items[index]);
}

bool receivers_follow(Receivers *receivers, const Cluster *cluster, const WirePlan *wire, Error *error) {
    for (size_t i = 0; i < receivers_count(receivers); i++)
        if (!courier_follow(receivers->couriers.items[i], cluster, wire, error))
            return false;
    return true;
}

void receivers_offer(Receivers *receivers, const Alert *alert) {
    for (size_t i = 0; i < receivers_count(receivers); i++)
        courier_offer(receivers->couriers.items[i], alert);
}

static int64_t count_waiting(Receivers *receivers) {
    int64_t waiting = 0;
    for (size_t i = 0; i < receivers_count(receivers); i++)
        waiting += receivers_status(receivers, i).waiting;
    return waiting;
}

static void wait_for_deliveries(Receivers *receivers) {
    double progress_at = instant_steady_seconds();
    for (int64_t waiting = count_waiting(receivers); waiting > 0;) {
        poll(NULL, 0, DRAIN_POLL_MS);
        int64_t before = waiting;
        waiting = count_waiting(receivers);
        if (waiting < before && !stop_requested())
            progress_at = instant_steady_seconds();
        if (instant_steady_seconds() - progress_at >
            (stop_requested() ? SIGNAL_PATIENCE_SECONDS : PATIENCE_SECONDS))
            return;
    }
}

bool receivers_drain(Receivers *receivers, Error *error) {
    for (size_t i = 0; i < receivers_count(receivers); i++)
        courier_end_offers(receivers->couriers.items[i]);
    wait_for_deliveries(receivers);
    Buffer missed = {0};
    for (size_t i = 0; i < receivers_count(receivers); i++) {
        DeliveryStatus status = receivers_status(receivers, i);
        int64_t count = status.waiting + status.abandoned;
        if (count)
            buffer_printf(&missed, "%s%s of %s to %s", missed.size ? ", " : "", text_count(count).text,
                          text_count(count + status.delivered).text, status.name);
    }
    bool ok = !missed.size ||
              FAIL(error, "alerts were not delivered: %s; `forerun cat alerts` lists all that were raised",
                   buffer_text(&missed));
    buffer_free(&missed);
    return ok;
}

void receivers_free(Receivers *receivers) {
    if (!receivers)
        return;
    for (size_t i = 0; i < receivers->couriers.count; i++)
        courier_interrupt(receivers->couriers.items[i]);
    for (size_t i = 0; i < receivers->couriers.count; i++)
        courier_free(receivers->couriers.items[i]);
    free((void *)receivers->couriers.items);
    free(receivers);
}
