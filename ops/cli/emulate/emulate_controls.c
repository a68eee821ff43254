#include "ops/cli/emulate/emulate_controls.h"

#include <pthread.h>
#include <stdatomic.h>

#include "core/base/log.h"
#include "core/base/text.h"
#include "ops/cli/store.h"

struct Listener {
    const Site *site;
    Store store; /* borrows the connection, and so is never closed */
    Tap *tap;
    pthread_t thread;
    atomic_int asked;
    atomic_bool stopping, failed;
    Error error; /* once `failed` */
};

static void hear(Listener *listener, const Control *control) {
    if (!text_equal(control->site, listener->site->name))
        return;
    int rule;
    Error error;
    if (site_need_rule(listener->site, control->rule, &rule, &error)) {
        log_line("emulate: %s was asked to switch to %s", control->site, control->rule);
        atomic_store(&listener->asked, rule);
    } else {
        log_line("emulate: passed over a control: %s", error.message);
    }
}

static void *listen_for_controls(void *argument) {
    Listener *listener = argument;
    while (!atomic_load(&listener->stopping) && !atomic_load(&listener->failed)) {
        const void *control;
        if (!tap_next(listener->tap, &control, &listener->error))
            atomic_store(&listener->failed, true);
        else if (control)
            hear(listener, control);
    }
    return NULL;
}

Listener *listener_start(const Connection *connection, const Site *site, Error *error) {
    Listener *listener = memory_new(1, sizeof *listener);
    listener->site = site;
    listener->store = (Store){.name = "Kafka", .is_kafka = true, .connection = *connection};
    atomic_init(&listener->asked, NOWHERE);
    listener->tap = tap_open_at_end(&listener->store, TOPIC_CONTROLS, error);
    if (listener->tap && (pthread_create(&listener->thread, NULL, listen_for_controls, listener) == 0 ||
                          FAIL(error, "cannot start a thread to listen for controls")))
        return listener;
    tap_close(listener->tap);
    free(listener);
    return NULL;
}

bool listener_take(Listener *listener, int *rule, Error *error) {
    *rule = atomic_exchange(&listener->asked, NOWHERE);
    return !atomic_load(&listener->failed) || FAIL(error, "%s", listener->error.message);
}

void listener_stop(Listener *listener) {
    if (!listener)
        return;
    atomic_store(&listener->stopping, true);
    pthread_join(listener->thread, NULL);
    tap_close(listener->tap);
    free(listener);
}
