#include "ops/cli/commands.h"
#include "ops/cli/local/local_run.h"
#include "ops/cli/progress.h"
#include "ops/cli/stop.h"
#include "ops/cli/store.h"
#include "schemas/topics.h"

static bool push(LocalRun *run, const Record *record, Error *error) {
    return stop_requested()
               ? FAIL(error, "interrupted; %s keeps what was done, marked as incomplete", run->plan.path)
               : local_run_push(run, record, error);
}

static bool feed_logs(LocalRun *run, Logs *logs, Error *error) {
    Progress progress = progress_start();
    Record record;
    bool ok;
    while ((ok = logs_next(logs, &record, error)) && record.body && (ok = push(run, &record, error)))
        progress_show(&progress, logs_progress(logs), topic_time(record.topic, record.body));
    progress_end(&progress);
    return ok;
}

static bool replay_logs(LocalRun *run, Setup *setup, TextList paths, Error *error) {
    Logs *logs = setup_open_logs(setup, paths, error);
    if (!logs)
        return false;
    stop_on_signals();
    run->may_lag = true;
    bool ok = local_run_start(run, setup, paths, error) && feed_logs(run, logs, error);
    logs_close(logs);
    return ok;
}

static bool push_observation(LocalRun *run, const Setup *setup, const Observation *tick, bool cold,
                             Error *error) {
    int site = names_find(&setup->sites.names, tick->site);
    run->warming = tick->time < setup->from;
    if (site < 0 || (run->warming && cold) || (setup->to != NO_TIME && tick->time >= setup->to))
        return true;
    /* A clock change stretches or shrinks long intervals by an hour. */
    Duration interval = setup->sites.items[site]->interval, length = tick->end - tick->time;
    if (llabs(length - interval) > (interval > HOUR ? HOUR : 0))
        return FAIL(error,
                    "the observations of %s are %s long, but its site file says %s; replay its logs to "
                    "change the interval",
                    tick->site, duration_text(length).text, duration_text(interval).text);
    return push(run, &(Record){.topic = TOPIC_OBSERVATIONS, .body = tick, .source = "", .arrival = NO_TIME},
                error);
}

static bool replay_observations(LocalRun *run, const Setup *setup, const Store *store, bool cold,
                                Error *error) {
    static const char *inputs[] = {"the observations topic"};
    Tap *tap = tap_open(store, TOPIC_OBSERVATIONS, false, error);
    stop_on_signals();
    bool ok = tap && local_run_start(run, setup, (TextList){inputs, 1}, error);
    while (ok && !tap_has_ended(tap)) {
        const void *body;
        ok = tap_next(tap, &body, error) && (!body || push_observation(run, setup, body, cold, error));
    }
    tap_close(tap);
    return ok;
}

static int replay_into(LocalRun *run, Setup *setup, const Arguments *arguments) {
    TextList logs = arguments_operands(arguments);
    Store store = {0};
    Error error;
    int code = logs.count ? EXIT_OK : store_open_either(&store, arguments);
    if (code == EXIT_OK) {
        bool ok = (logs.count ? replay_logs(run, setup, logs, &error)
                              : replay_observations(run, setup, &store, arguments_has(arguments, "--cold"),
                                                    &error)) &&
                  local_run_complete(run, &error) &&
                  (summary_has_ticks(run->summary) ||
                   FAIL(&error, "no reading could be used; check the rejects, --site, --from and --to"));
        code = ok ? EXIT_OK : command_fail(&error);
    }
    store_close(&store);
    return code;
}

static int replay(const Arguments *arguments) {
    bool has_store = arguments_has(arguments, "--brokers") || arguments_has(arguments, "--run");
    if (has_store == (arguments_operands(arguments).count > 0))
        return command_misuse(arguments, "name the logs to replay, or else give --brokers or --run");
    if (has_store && !arguments_has(arguments, "--site"))
        return command_misuse(arguments, "say which sites to replay, with --site");
    LocalRun run = {0};
    Setup setup = {0};
    int code = local_run_plan(&run, arguments);
    if (code == EXIT_OK)
        code = setup_read(&setup, arguments, arguments_all(arguments, "--site"));
    if (code == EXIT_OK)
        code = replay_into(&run, &setup, arguments);
    local_run_free(&run);
    setup_free(&setup);
    return code;
}

const Command replay_command = {
    .name = "replay",
    .usage = "[--site FILE] (LOG... | --brokers B | --run RUN) --out RUN",
    .summary = "Run all five stages over logs, and print their scores and alerts",
    .details = "A LOG is a file, a folder of files, or - for standard input. Rows may be in any order.\n"
               "With no site file, the site is guessed from the logs and saved in RUN/sites/.\n\n"
               "In place of logs it can read the observations of a live system or of another run, and "
               "changes nothing\n"
               "there. The model then learns from those before --from, as the live one did.\n\n"
               "Examples:\n"
               "  forerun replay counts.csv --out run\n"
               "  forerun replay --site library.yaml logs/ --set alerts.full.above=800 --out lower-limit\n"
               "  forerun replay --site new.yaml --brokers kafka:9092 --from 2024-03-05 --to 2024-03-06 "
               "--out tuesday\n",
    .options = (const Option[]){OPTION_SITE,
                                OPTION_OUT,
                                OPTION_FORCE,
                                OPTION_KEEP,
                                OPTION_SET,
                                OPTION_FROM,
                                OPTION_TO,
                                OPTION_SEED,
                                OPTION_THREADS,
                                OPTION_TRIALS,
                                {"--autopilot", NULL,
                                 "keep the controls that autopilot would send; none is sent", false},
                                OPTIONS_STORE,
                                {"--cold", NULL, "do not learn from the observations before --from", false},
                                OPTIONS_RECEIVERS,
                                {0}},
    .run = replay,
};
