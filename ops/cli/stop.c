#include "ops/cli/stop.h"

#include <poll.h>
#include <signal.h>
#include <stddef.h>

#include "core/base/memory.h"

static atomic_bool requested;

static void request(int signal_number) {
    (void)signal_number;
    requested = true;
}

void stop_on_signals(void) {
    struct sigaction action = {.sa_handler = request, .sa_flags = SA_RESETHAND | SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

void stop_request(void) {
    requested = true;
}

bool stop_requested(void) {
    return requested;
}

const atomic_bool *stop_flag(void) {
    return &requested;
}

void stop_sleep(Duration duration) {
    /* In slices, since the signal may reach another thread. */
    for (Duration slice = 100; duration > 0 && !requested; duration -= slice)
        poll(NULL, 0, (int)MIN(duration, slice));
}
