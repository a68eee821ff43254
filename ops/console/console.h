/* The web console and its feeds, served from a thread of its own. Records may be added from any thread. */
#pragma once

#include "ops/cli/command.h"
#include "schemas/run_folder.h"

/* clang-format off */
#define OPTIONS_CONSOLE \
    {"--listen", "ADDR", "where to serve the console: PORT or HOST:PORT (default 127.0.0.1:8080)", false}, OPTIONS_GUARD
#define OPTIONS_GUARD \
    {"--token-file", "FILE", "holds the token, which any address but loopback needs; or set FORERUN_TOKEN", false}, \
    {"--allow-host", "NAME", "a host name by which it may be reached, as behind a proxy", true}
/* clang-format on */

#define CONSOLE_TOPICS                                                                                       \
    (TOPIC_BIT(TOPIC_SNAPSHOTS) | TOPIC_BIT(TOPIC_FORECASTS) | TOPIC_BIT(TOPIC_COMPARISONS) |                \
     TOPIC_BIT(TOPIC_VALIDATION) | TOPIC_BIT(TOPIC_OUTLOOKS) | TOPIC_BIT(TOPIC_ALERTS) |                     \
     TOPIC_BIT(TOPIC_CONTROLS) | TOPIC_BIT(TOPIC_SITE_FILES))

typedef struct Console Console;

/* The calls come from the console's threads, one at a time for each kind, and may be NULL. */
typedef struct {
    bool is_demo;
    const Run
        *run; /* to show any moment of this, in place of records that are added; it outlives the console */
    void *context;

    /* Asks the real system for a rule that the site has. */
    bool (*ask)(void *context, const char *site, const char *rule, Error *error);

    /* Takes the body of POST /api/readings, and writes the JSON answer. It fails only if the run cannot take
     * any now. */
    bool (*take)(void *context, Bytes body, Buffer *answer, Error *error);

    /* The pages /metrics and /healthz: both or neither. They must be quick. The second says if all is well.
     */
    void (*write_metrics)(void *context, Buffer *page);
    bool (*write_health)(void *context, Buffer *page);
} ConsolePlan;

/* Reads OPTIONS_CONSOLE, and logs the address to open. */
Console *console_start(const ConsolePlan *plan, const Arguments *arguments, Error *error);

/* Makes a site known before its first record. The site outlives the console. */
void console_add_site(Console *console, const Site *site);

/* Any record; those of topics that it does not show are passed over. `arrival` is the wall time of its
 * writing. */
void console_add(Console *console, int topic, const void *body, Instant arrival);

/* NULL is allowed. */
void console_stop(Console *console);
