/* SIGINT and SIGTERM as a request to stop at the next clean point. A second signal ends the process. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#include "core/base/instant.h"

void stop_on_signals(void);
void stop_request(void);
bool stop_requested(void);

/* For waits that watch the request themselves. */
const atomic_bool *stop_flag(void);

/* Sleeps, but wakes for a signal. */
void stop_sleep(Duration duration);
