#include <stdio.h>

#include "ingest/logs/logs.h"
#include "ops/cli/commands.h"
#include "ops/cli/local_run.h"
#include "ops/cli/progress.h"
#include "ops/cli/stop.h"
#include "schemas/topics.h"

static bool feed(LocalRun *run, Logs *logs, Error *error) {
    Progress progress = progress_start();
    Record record;
    bool ok;
    while ((ok = logs_next(logs, &record, error)) && record.body) {
        ok = stop_requested()
                 ? FAIL(error, "interrupted; %s keeps what was done, marked as incomplete", run->plan.path)
                 : local_run_push(run, &record, error);
        if (!ok)
            break;
        progress_show(&progress, logs_progress(logs), topic_time(record.topic, record.body));
    }
    progress_end(&progress);
    return ok;
}

static bool replay_logs(LocalRun *run, Setup *setup, TextList paths, Error *error) {
    Buffer notes = {0};
    Logs *logs = logs_open(&(LogRequest){paths, setup->overrides, setup->from, setup->to}, &setup->sites,
                           &notes, error);
    if (notes.size)
        fprintf(stderr, "%s\n", notes.data);
    buffer_free(&notes);
    if (!logs)
        return false;
    stop_on_signals();
    bool ok =
        local_run_start(run, setup, paths, error) && feed(run, logs, error) && local_run_complete(run, error);
    logs_close(logs);
    return ok && (summary_has_ticks(run->summary) ||
                  FAIL(error, "no reading could be used; check the rejects, --site, --from and --to"));
}

static int replay(const Arguments *arguments) {
    if (!arguments_operands(arguments).count)
        return command_misuse(arguments, "name a log to replay");
    LocalRun run = {0};
    Setup setup = {0};
    Error error;
    int code = local_run_plan(&run, arguments);
    if (code == EXIT_OK)
        code = setup_read(&setup, arguments, arguments_all(arguments, "--site"));
    if (code == EXIT_OK && !replay_logs(&run, &setup, arguments_operands(arguments), &error))
        code = command_fail(&error);
    local_run_free(&run);
    setup_free(&setup);
    return code;
}

const Command replay_command = {
    .name = "replay",
    .usage = "[--site FILE] LOG... --out RUN",
    .summary = "Run all five stages over logs, and print their scores and alerts",
    .details = "A LOG is a file, a folder of files, or - for standard input. Rows may be in any order.\n"
               "With no site file, the site is guessed from the logs and saved in RUN/sites/.\n\n"
               "Examples:\n"
               "  forerun replay counts.csv --out run\n"
               "  forerun replay --site library.yaml logs/ --set alerts.full.above=800 --out lower-limit\n",
    .options = (const Option[]){{"--site", "FILE", "a site file, or a folder of them", true},
                                OPTION_OUT,
                                OPTION_FORCE,
                                OPTION_KEEP,
                                OPTION_SET,
                                OPTION_FROM,
                                OPTION_TO,
                                OPTION_SEED,
                                OPTION_THREADS,
                                OPTION_TRIALS,
                                {0}},
    .run = replay,
};
