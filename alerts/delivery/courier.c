#include "alerts/delivery/courier.h"

#include <poll.h>
#include <pthread.h>
#include <string.h>

#include "core/base/http.h"
#include "core/base/log.h"

/* How long it idles between looks at the outbox, and how long a request may go on after an interruption: an
 * answer that is missed means a second delivery. */
enum { IDLE_MS = 50, GRACE_MS = 1000 };

struct Courier {
    Receiver receiver;
    OutboxRules rules;
    Feed *feed; /* once there is one, only the thread touches the outbox */
    pthread_t thread;
    bool started;
    atomic_bool stopping, cancelled, stopped;
    double interrupted_at;

    pthread_mutex_t lock; /* of the next two */
    Outbox *outbox;
    DeliveryStatus status;

    /* The thread's own. */
    Letter letter;
    Buffer subject; /* of the request, for the log */
    bool failing;
};

Courier *courier_create(Receiver receiver, bool sends_history) {
    Courier *courier = memory_new(1, sizeof *courier);
    *courier = (Courier){.receiver = receiver,
                         .rules = receiver_rules(&receiver, sends_history),
                         .lock = PTHREAD_MUTEX_INITIALIZER};
    courier->outbox = outbox_create(courier->rules);
    return courier;
}

/* Writes the next letter, if one is due. */
static bool prepare(Courier *courier) {
    pthread_mutex_lock(&courier->lock);
    Alerts alerts = outbox_next(courier->outbox, instant_steady());
    if (alerts.count) {
        receiver_write(&courier->receiver, alerts, instant_now(), &courier->letter);
        buffer_truncate(&courier->subject, 0);
        buffer_printf(&courier->subject, "%s%s", alerts.items[0]->id, alerts.count > 1 ? " and others" : "");
    }
    pthread_mutex_unlock(&courier->lock);
    return alerts.count > 0;
}

static void log_outcome(Courier *courier, SendOutcome outcome, const char *reason, Duration wait) {
    const char *name = courier->receiver.name, *subject = buffer_text(&courier->subject);
    if (outcome == SEND_REFUSED)
        log_line("%s: gave up on %s: %s; check the URL and its credentials", name, subject, reason);
    else if (outcome == SEND_FAILED && !courier->stopping)
        log_line("%s: could not deliver %s: %s; trying again in %s", name, subject, reason,
                 duration_text(wait).text);
    else if (outcome == SEND_DELIVERED && courier->failing)
        log_line("%s: delivering again", name);
    courier->failing = outcome != SEND_DELIVERED;
}

/* The answer's body stays out of the log, since it may repeat the URL. */
static void post(Courier *courier) {
    const Letter *letter = &courier->letter;
    const char *const headers[] = {"Content-Type: application/json",
                                   *letter->id_header ? letter->id_header : NULL,
                                   *letter->signature_header ? letter->signature_header : NULL, NULL};
    HttpRequest request = {.method = "POST",
                           .url = buffer_text(&courier->receiver.url),
                           .headers = headers,
                           .body = buffer_bytes(&letter->body),
                           .cancel = &courier->cancelled};
    HttpResponse response;
    Error reason;
    bool answered = http_request(&request, &response, &reason);
    if (answered)
        error_set(&reason, "%s answered %d", http_safe_name(request.url).text, response.status);
    buffer_free(&response.body);

    Duration now = instant_steady();
    pthread_mutex_lock(&courier->lock);
    SendOutcome outcome =
        outbox_settle(courier->outbox, answered ? response.status : 0, response.retry_after, now);
    Duration wait = outbox_ready_at(courier->outbox) - now;
    pthread_mutex_unlock(&courier->lock);
    log_outcome(courier, outcome, reason.message, wait);
}

static void publish_status(Courier *courier) {
    pthread_mutex_lock(&courier->lock);
    bool had_history = courier->status.history > 0;
    courier->status = outbox_status(courier->outbox);
    bool first_history = !had_history && courier->status.history > 0;
    pthread_mutex_unlock(&courier->lock);
    if (first_history)
        log_line("%s: leaving out episodes that were resolved over an hour ago; --deliver-history sends them",
                 courier->receiver.name);
}

static void *run(void *context) {
    Courier *courier = context;
    for (bool busy = false; !courier->stopping;) {
        Duration patience = busy ? 0 : IDLE_MS;
        if (!courier->feed)
            poll(NULL, 0, (int)patience);
        busy = (!courier->feed || feed_read(courier->feed, patience, instant_steady())) && prepare(courier);
        publish_status(courier);
        if (busy)
            post(courier);
        if (courier->feed)
            feed_commit(courier->feed);
    }
    feed_close(courier->feed);
    courier->stopped = true;
    return NULL;
}

static bool start_thread(Courier *courier, Error *error) {
    int code = pthread_create(&courier->thread, NULL, run, courier);
    courier->started = code == 0;
    if (courier->started)
        log_line("%s: sending alerts to %s", courier->receiver.name,
                 http_safe_name(buffer_text(&courier->receiver.url)).text);
    return courier->started ||
           FAIL(error, "%s: cannot start a thread: %s", courier->receiver.name, strerror(code));
}

bool courier_follow(Courier *courier, const Cluster *cluster, const WirePlan *wire, Error *error) {
    courier->feed =
        feed_open(cluster, wire, courier->receiver.name, courier->rules.repeats, courier->outbox, error);
    return courier->feed && start_thread(courier, error);
}

void courier_offer(Courier *courier, const Alert *alert) {
    Error error;
    pthread_mutex_lock(&courier->lock);
    outbox_add(courier->outbox, alert, (Postmark){.known_at = instant_now()}, instant_steady());
    if (!courier->started && !start_thread(courier, &error))
        log_line("%s", error.message);
    pthread_mutex_unlock(&courier->lock);
}

void courier_end_offers(Courier *courier) {
    pthread_mutex_lock(&courier->lock);
    outbox_close(courier->outbox);
    courier->status = outbox_status(courier->outbox);
    pthread_mutex_unlock(&courier->lock);
}

DeliveryStatus courier_status(Courier *courier) {
    pthread_mutex_lock(&courier->lock);
    DeliveryStatus status = courier->status;
    pthread_mutex_unlock(&courier->lock);
    status.name = courier->receiver.name;
    return status;
}

void courier_interrupt(Courier *courier) {
    if (!atomic_exchange(&courier->stopping, true))
        courier->interrupted_at = instant_steady_seconds();
}

void courier_free(Courier *courier) {
    courier_interrupt(courier);
    if (courier->started) {
        while (!courier->stopped && instant_steady_seconds() < courier->interrupted_at + GRACE_MS / 1000.0)
            poll(NULL, 0, 5);
        courier->cancelled = true;
        pthread_join(courier->thread, NULL);
    } else {
        feed_close(courier->feed);
    }
    outbox_free(courier->outbox);
    receiver_free(&courier->receiver);
    buffer_free(&courier->letter.body);
    buffer_free(&courier->subject);
    pthread_mutex_destroy(&courier->lock);
    free(courier);
}
