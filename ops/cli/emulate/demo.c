/* Two emulated sites, through the five stages into the console. It writes nothing. */
#include <pthread.h>

#include "core/base/log.h"
#include "ops/cli/commands.h"
#include "ops/cli/emulate/demo_story.h"
#include "ops/cli/stop.h"
#include "ops/console/console.h"
#include "schemas/topics.h"

enum { USUAL_SPEED = 120, NIGHT_HASTE = 10 };

/* The end of the history is forecast too, so that the first page has comparisons and control charts. */
#define FORECAST_HISTORY (2 * HOUR)

typedef struct {
    Setup setup;
    DemoStory story;
    Console *console;
    double speed;
    pthread_mutex_t lock; /* of the rest */
    LocalRun run;
    ClosedLoop *loop;
} Demo;

static bool show(void *context, int topic, const void *body, Error *error) {
    (void)error;
    const Demo *demo = context;
    console_add(demo->console, topic, body, instant_now());
    const Alert *alert = topic == TOPIC_ALERTS ? body : NULL;
    if (alert && alert->state != ALERT_PENDING)
        log_line("at %s in the demo, %s %s: %s",
                 zone_clock_text(demo->story.concourse->zone, alert->time).text, alert->name,
                 ALERT_STATE_NAMES[alert->state], alert->message);
    return true;
}

static bool ask(void *context, const char *site, const char *rule, Error *error) {
    Demo *demo = context;
    pthread_mutex_lock(&demo->lock);
    bool ok = demo->console ? closed_loop_ask(demo->loop, site, rule, "console", error)
                            : FAIL(error, "the demo is not running");
    pthread_mutex_unlock(&demo->lock);
    return ok;
}

static bool advance(Demo *demo, Instant *now, Error *error) {
    pthread_mutex_lock(&demo->lock);
    local_run_set_forecasts(&demo->run, *now >= demo->story.opening - FORECAST_HISTORY);
    demo_story_direct(&demo->story);
    bool ok = closed_loop_advance(demo->loop, error);
    *now = closed_loop_now(demo->loop);
    pthread_mutex_unlock(&demo->lock);
    return ok;
}

/* Time that was lost is not made up, so a slow or suspended machine never brings a burst. */
static void keep_pace(const Demo *demo, Instant from, Instant to, double began) {
    double worked = instant_steady_seconds() - began, allowed = (double)(to - from) / SECOND / demo->speed;
    if (demo_story_is_night(&demo->story, from))
        allowed = CLAMP(3 * worked, allowed / NIGHT_HASTE, allowed);
    stop_sleep((Duration)(MAX(allowed - worked, 0.001) * SECOND));
}

static bool play(Demo *demo, Error *error) {
    Instant now = closed_loop_now(demo->loop);
    while (!stop_requested()) {
        Instant from = now;
        double began = instant_steady_seconds();
        while (now == from)
            if (!advance(demo, &now, error))
                return false;
        if (from >= demo->story.opening)
            keep_pace(demo, from, now, began);
    }
    return true;
}

static void attach(Demo *demo, Console *console) {
    pthread_mutex_lock(&demo->lock);
    demo->console = console;
    pthread_mutex_unlock(&demo->lock);
}

static bool serve(Demo *demo, const Arguments *arguments, Error *error) {
    demo->run.watcher = (Emitter){show, demo};
    demo->loop = closed_loop_create(&demo->run);
    if (!demo_story_load(&demo->story, &demo->setup, error) ||
        !local_run_start(&demo->run, &demo->setup, (TextList){0}, error) ||
        !demo_story_begin(&demo->story, demo->loop, demo->setup.seed, error))
        return false;
    stop_on_signals();
    Console *console =
        console_start(&(ConsolePlan){.is_demo = true, .context = demo, .ask = ask}, arguments, error);
    if (!console)
        return false;
    for (size_t i = 0; i < demo->setup.sites.count; i++)
        console_add_site(console, demo->setup.sites.items[i]);
    attach(demo, console);
    log_line("open that address: the morning rush is about to reach the concourse. Ctrl-C ends the demo");
    bool ok = play(demo, error);
    attach(demo, NULL);
    console_stop(console);
    return ok;
}

static int run_demo(const Arguments *arguments) {
    Demo demo = {.speed = USUAL_SPEED, .lock = PTHREAD_MUTEX_INITIALIZER};
    if (arguments_operands(arguments).count)
        return command_misuse(arguments, "it takes only options; for logs of your own, use forerun replay");
    if (!arguments_number(arguments, "--speed", 1, 1e6, &demo.speed))
        return EXIT_MISUSE;
    Error error;
    int code = setup_read(&demo.setup, arguments, (TextList){0});
    if (code == EXIT_OK && !serve(&demo, arguments, &error))
        code = command_fail(&error);
    local_run_free(&demo.run);
    closed_loop_free(demo.loop);
    setup_free(&demo.setup);
    return code;
}

const Command demo_command = {
    .name = "demo",
    .usage = "[--listen ADDR] [--speed X] [--seed N]",
    .summary = "Watch two emulated sites live in the console, with nothing to set up",
    .details =
        "A station concourse meets its morning rush, and a manufacturing cell jams under a poor rule.\n"
        "Open the address that it prints, and switch rules in the Rules view. It writes no files.\n",
    .options =
        (const Option[]){OPTIONS_CONSOLE,
                         {"--speed", "X", "times real time (default 120); nights pass faster still", false},
                         OPTION_SEED,
                         OPTION_THREADS,
                         OPTION_TRIALS,
                         {0}},
    .run = run_demo,
};
