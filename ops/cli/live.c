/* The commands that run stages on Kafka: each stage by its name, and `run` for all five unless it
 * is given --out. */
#include <pthread.h>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/stream/kafka_runner.h"
#include "ops/cli/commands.h"
#include "ops/cli/connection.h"
#include "ops/cli/local/local_live.h"
#include "ops/cli/monitor.h"
#include "ops/cli/publisher.h"
#include "ops/cli/receivers.h"
#include "ops/cli/setup.h"
#include "ops/cli/stop.h"
#include "schemas/topics.h"

/* One stage, on a thread of its own. */
typedef struct {
    KafkaPlan plan;
    Wire *wire;
    pthread_t thread;
    bool started, ok;
    Error error;
} Worker;

typedef struct {
    Connection connection;
    Setup setup;
    const char *instance;
    Monitor *monitor;
    Receivers *receivers;
    Worker workers[STAGE_COUNT];
} Live;

static bool refuse(const Refusal *refusal, const Emitter *out, Error *error) {
    Reject reject = {refusal->site, refusal->source, refusal->position, refusal->reason, refusal->payload};
    return emit(out, TOPIC_REJECTS, &reject, error);
}

static void *work(void *argument) {
    Worker *worker = argument;
    worker->ok = kafka_run(&worker->plan, &worker->error);
    stop_request(); /* the others are of no use without it */
    return NULL;
}

static bool start_worker(Live *live, Worker *worker, const Stage *stage, bool has_pool, Error *error) {
    worker->wire = wire_create(&live->connection.wire, error);
    if (!worker->wire)
        return false;
    worker->plan = (KafkaPlan){.cluster = &live->connection.cluster,
                               .instance = live->instance,
                               .stage = stage,
                               .sites = &live->setup.sites,
                               .seed = live->setup.seed,
                               .pool = has_pool ? live->setup.pool : NULL,
                               .topic_names = TOPIC_NAMES,
                               .codec = wire_codec(worker->wire),
                               .site_of = record_site,
                               .refuse = refuse,
                               .watch = live->monitor ? monitor_watch(live->monitor) : (Watch){0},
                               .should_stop = stop_requested};
    worker->started = pthread_create(&worker->thread, NULL, work, worker) == 0;
    return worker->started || FAIL(error, "cannot start a thread for %s", stage->name);
}

/* For the console alone, so the stages go on without it. */
static void publish_site_files(const Live *live) {
    Publisher publisher = {0};
    Error error;
    bool ok = publisher_open(&publisher, &live->connection, &error);
    for (size_t i = 0; ok && i < live->setup.sites.count; i++) {
        const Site *site = live->setup.sites.items[i];
        ok = publisher_send(&publisher, TOPIC_SITE_FILES, &(SiteFile){site->name, instant_now(), site->text},
                            &error);
    }
    if (!(ok && publisher_flush(&publisher, &error)) && !stop_requested())
        log_line("a console will need --site: %s", error.message);
    publisher_close(&publisher);
}

static bool serve(Live *live, const char *command, const char *listen, Error *error) {
    stop_on_signals();
    live->connection.wire.sites = &live->setup.sites;
    bool ok = (!listen || (live->monitor = monitor_start(listen, error))) &&
              (!live->receivers ||
               receivers_follow(live->receivers, &live->connection.cluster, &live->connection.wire, error));
    monitor_show_receivers(live->monitor, live->receivers);
    for (size_t i = 0; ok && i < STAGE_COUNT; i++) {
        bool alone = text_equal(command, STAGES[i]->name);
        /* A pool serves one caller, and forecast has the most to gain from it. */
        if (alone || text_equal(command, "run"))
            ok = start_worker(live, &live->workers[i], STAGES[i],
                              alone || text_equal(STAGES[i]->name, "forecast"), error);
    }
    if (!ok)
        stop_request();
    else if (text_equal(command, "sync") || text_equal(command, "run"))
        publish_site_files(live);
    for (Worker *worker = live->workers; worker < live->workers + STAGE_COUNT; worker++) {
        if (worker->started && pthread_join(worker->thread, NULL) == 0 && ok && !worker->ok)
            ok = FAIL(error, "%s", worker->error.message);
        if (worker->wire)
            wire_free(worker->wire);
    }
    if (ok)
        log_line("%s: stopped", command);
    return ok;
}

static int run_live(const Arguments *arguments) {
    Live live = {.instance = arguments_text(arguments, "--instance")};
    if (live.instance && (!*live.instance || !connection_is_name(live.instance)))
        return command_misuse(arguments,
                              "--instance takes up to 80 letters, digits, dots, dashes and underscores");
    int code = connection_read(&live.connection, arguments);
    if (code == EXIT_OK)
        code = setup_read_sites(&live.setup, arguments);
    if (code == EXIT_OK)
        code = receivers_read(arguments, &live.receivers);
    Error error;
    if (code == EXIT_OK &&
        !serve(&live, arguments_command(arguments)->name, arguments_text(arguments, "--listen"), &error))
        code = command_fail(&error);
    monitor_stop(live.monitor);
    receivers_free(live.receivers);
    setup_free(&live.setup);
    connection_free(&live.connection);
    return code;
}

static int run_all(const Arguments *arguments) {
    static const Option local_only[] = {OPTIONS_LOCAL_LIVE};
    static const Option kafka_only[] = {OPTIONS_KAFKA, OPTIONS_WIRE, {"--instance"}};
    bool is_local = arguments_has(arguments, "--out");
    const Option *others = is_local ? kafka_only : local_only;
    for (size_t i = 0; i < (is_local ? COUNT_OF(kafka_only) : COUNT_OF(local_only)); i++)
        if (arguments_has(arguments, others[i].name))
            return command_misuse(arguments,
                                  is_local ? "%s is for Kafka, and --out is for running without it"
                                           : "%s goes with --out RUN",
                                  others[i].name);
    return is_local ? local_live_run(arguments) : run_live(arguments);
}

/* clang-format off */
#define OPTIONS_LIVE \
    OPTION_SITE, OPTIONS_KAFKA, OPTIONS_WIRE, \
    {"--instance", "NAME", "this process's lasting name, with which a restart takes over at once", false}, \
    OPTION_LISTEN, OPTION_SET, OPTION_SEED, OPTION_THREADS, OPTION_TRIALS

static const Option STAGE_OPTIONS[] = {OPTIONS_LIVE, {0}};
static const Option DELIVERING_OPTIONS[] = {OPTIONS_LIVE, OPTION_AUTOPILOT, OPTIONS_RECEIVERS, {0}};
static const Option RUN_OPTIONS[] = {OPTIONS_LIVE, OPTION_AUTOPILOT, OPTIONS_RECEIVERS, OPTIONS_LOCAL_LIVE, {0}};
static const char USAGE[] = "--site FILE... --brokers B";
static const char DETAILS[] =
    "Start as many as you like, on any hosts: they share the partitions, and take over from one that dies.\n"
    "Give every process under one --prefix the same site files, --set and --seed. SIGTERM ends it cleanly.\n";
static const char RUN_DETAILS[] =
    "With --out it needs no broker. Readings come from standard input as CSV or JSON Lines, and --listen also\n"
    "serves the console and POST /api/readings. What it learns is lost at a restart, unless --warm teaches it again.\n\n"
    "With --brokers, start as many as you like: they share the partitions, and take over from one that dies.\n"
    "Give every process under one --prefix the same site files, --set and --seed. SIGTERM ends it cleanly.\n\n"
    "Examples:\n"
    "  tail -n +1 -F counts.csv | forerun run --site hall.yaml --out run --listen 8080\n"
    "  forerun run --site sites/ --brokers kafka:9092\n";

const Command ingest_command = {"ingest", USAGE, "Turn raw readings into observations, on Kafka", DETAILS, STAGE_OPTIONS, run_live};
const Command sync_command = {"sync", USAGE, "Keep each site's model in step, on Kafka", DETAILS, STAGE_OPTIONS, run_live};
const Command forecast_command = {"forecast", USAGE, "Run trials from each snapshot, on Kafka", DETAILS, STAGE_OPTIONS, run_live};
const Command stats_command = {"stats", USAGE, "Turn trials into forecasts and chances, on Kafka", DETAILS, STAGE_OPTIONS, run_live};
const Command alerts_command = {"alerts", USAGE, "Decide on alerts and deliver them, on Kafka", DETAILS, DELIVERING_OPTIONS, run_live};
const Command run_command = {"run", "--site FILE... (--brokers B | --out RUN)", "Run all five stages live, in one process", RUN_DETAILS, RUN_OPTIONS, run_all};
/* clang-format on */
