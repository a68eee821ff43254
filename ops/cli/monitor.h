/* Serves /metrics for Prometheus and /healthz for a supervisor. Any number of stage threads may share one. */
#pragma once

#include "core/stream/watch.h"
#include "ops/cli/receivers.h"

/* clang-format off */
#define OPTION_LISTEN {"--listen", "ADDR", "serve /metrics and /healthz at PORT (on loopback) or HOST:PORT", false}
/* clang-format on */

typedef struct Monitor Monitor;

/* Logs the address. /healthz answers 503 until some stage has told its status. */
Monitor *monitor_start(const char *address, Error *error);
Watch monitor_watch(Monitor *monitor);
int monitor_port(const Monitor *monitor);

/* Adds the deliveries to the page; either may be NULL. Stop the monitor before freeing the receivers. */
void monitor_show_receivers(Monitor *monitor, Receivers *receivers);

/* Once the stages have stopped. NULL is allowed. */
void monitor_stop(Monitor *monitor);
