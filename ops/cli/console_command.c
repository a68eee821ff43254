#include <pthread.h>

#include "core/base/log.h"
#include "ops/cli/commands.h"
#include "ops/cli/publisher.h"
#include "ops/cli/setup.h"
#include "ops/cli/stop.h"
#include "ops/cli/store.h"
#include "ops/console/console.h"
#include "schemas/topics.h"

/* One topic, followed on a thread of its own. */
typedef struct {
    Console *console;
    Tap *tap;
    pthread_t thread;
    Topic topic;
    bool started, ok;
    Error error;
} Follower;

static void *follow(void *argument) {
    Follower *follower = argument;
    follower->ok = true;
    while (follower->ok && !stop_requested() && !tap_has_ended(follower->tap)) {
        const void *body;
        follower->ok = tap_next(follower->tap, &body, &follower->error);
        if (body)
            console_add(follower->console, follower->topic, body, tap_arrival(follower->tap));
    }
    if (!follower->ok)
        stop_request();
    return NULL;
}

/* The page shows the present and a short history, so most of a long topic need not be read. */
static Instant start_of(Topic topic) {
    if (topic == TOPIC_ALERTS || topic == TOPIC_SITE_FILES)
        return NO_TIME;
    return instant_now() - (topic == TOPIC_FORECASTS || topic == TOPIC_COMPARISONS ? 26 * HOUR : WEEK);
}

static bool follow_topics(Console *console, const Store *store, Error *error) {
    Follower followers[TOPIC_COUNT] = {0};
    bool ok = true;
    for (Topic topic = 0; ok && topic < TOPIC_COUNT; topic++) {
        Follower *follower = &followers[topic];
        if (!(CONSOLE_TOPICS & TOPIC_BIT(topic)) ||
            (!store->is_kafka && !(store->run.topics & TOPIC_BIT(topic))))
            continue;
        *follower = (Follower){.console = console,
                               .tap = tap_open_since(store, topic, start_of(topic), true, error),
                               .topic = topic};
        follower->started = follower->tap && pthread_create(&follower->thread, NULL, follow, follower) == 0;
        ok = follower->started ||
             (follower->tap && FAIL(error, "cannot start a thread for %s", TOPIC_NAMES[topic]));
    }
    stop_sleep(ok ? INT64_MAX : 0);
    stop_request();
    for (Follower *follower = followers; follower < followers + TOPIC_COUNT; follower++) {
        if (follower->started && pthread_join(follower->thread, NULL) == 0 && ok && !follower->ok)
            ok = FAIL(error, "%s", follower->error.message);
        tap_close(follower->tap);
    }
    return ok;
}

static bool ask(void *context, const char *site, const char *rule, Error *error) {
    log_line("console: asking %s for %s", site, rule);
    return publisher_send_one(context, TOPIC_CONTROLS, &(Control){site, instant_now(), rule, "console"},
                              error);
}

static bool serve(Store *store, const SiteSet *given, const Arguments *arguments, Error *error) {
    bool is_finished = !store->is_kafka && !run_is_live(&store->run);
    ConsolePlan plan = {.run = is_finished ? &store->run : NULL,
                        .context = &store->connection,
                        .ask = store->is_kafka ? ask : NULL};
    stop_on_signals();
    Console *console = console_start(&plan, arguments, error);
    if (!console)
        return false;
    const SiteSet *sites = store->is_kafka ? given : &store->run.sites;
    for (size_t i = 0; i < sites->count; i++)
        console_add_site(console, sites->items[i]);
    bool ok = is_finished || follow_topics(console, store, error);
    stop_sleep(ok ? INT64_MAX : 0);
    console_stop(console);
    return ok;
}

static int run_console(const Arguments *arguments) {
    if (arguments_operands(arguments).count)
        return command_misuse(arguments, "it takes only options");
    Store store;
    Setup setup = {0};
    Error error;
    int code = store_open_either(&store, arguments);
    if (code == EXIT_OK)
        code = setup_read(&setup, arguments, arguments_all(arguments, "--site"));
    if (code == EXIT_OK) {
        store_warn_if_incomplete(&store);
        code = serve(&store, &setup.sites, arguments, &error) ? EXIT_OK : command_fail(&error);
    }
    setup_free(&setup);
    store_close(&store);
    return code;
}

const Command console_command = {
    .name = "console",
    .usage = "(--run RUN | --brokers B) [--listen ADDR]",
    .summary = "Serve the web console and its feeds",
    .details = "It prints the address to open. Over Kafka it takes each site's file from the stages, unless "
               "--site gives it.\n",
    .options = (const Option[]){OPTIONS_STORE, OPTIONS_CONSOLE, OPTION_SITE, {0}},
    .run = run_console,
};
