#include <stdio.h>

#include "core/base/text.h"
#include "ops/cli/commands.h"
#include "ops/cli/progress.h"
#include "ops/cli/publisher.h"
#include "ops/cli/setup.h"
#include "ops/cli/stop.h"
#include "schemas/topics.h"

static bool send_all(Publisher *publisher, Logs *logs, Pace pace, Error *error) {
    Progress progress = progress_start();
    int64_t sent = 0, rejected = 0;
    Record record;
    bool ok;
    while ((ok = logs_next(logs, &record, error)) && record.body) {
        Instant time = topic_time(record.topic, record.body);
        if (time != NO_TIME)
            pace_wait(&pace, time);
        if (stop_requested() || !(ok = publisher_send(publisher, record.topic, record.body, error)))
            break;
        *(record.topic == TOPIC_REJECTS ? &rejected : &sent) += 1;
        progress_show(&progress, logs_progress(logs), time);
    }
    progress_end(&progress);
    if (!ok || !publisher_flush(publisher, error))
        return false;
    fprintf(stderr, "Published %s records; %s rows went to rejects.\n", text_count(sent).text,
            text_count(rejected).text);
    return !record.body ||
           FAIL(error, "interrupted; publishing again is safe, since ingest counts nothing twice");
}

static bool publish_logs(Publisher *publisher, const Connection *connection, Setup *setup, TextList paths,
                         Pace pace, Error *error) {
    Logs *logs = setup_open_logs(setup, paths, error);
    if (!logs)
        return false;
    stop_on_signals();
    bool ok = publisher_open(publisher, connection, error) && send_all(publisher, logs, pace, error);
    publisher_close(publisher);
    logs_close(logs);
    return ok;
}

static int publish(const Arguments *arguments) {
    static const char *const formats[] = {"avro", "json", NULL};
    Pace pace = {0};
    int format = 0;
    if (!arguments_operands(arguments).count)
        return command_misuse(arguments, "name a log to publish");
    if (!arguments_number(arguments, "--speed", 0.001, 1e12, &pace.speed) ||
        !arguments_choice(arguments, "--format", formats, &format))
        return EXIT_MISUSE;
    Connection connection;
    Setup setup = {0};
    Error error;
    int code = connection_read(&connection, arguments);
    if (code == EXIT_OK)
        code = setup_read(&setup, arguments, arguments_all(arguments, "--site"));
    if (code == EXIT_OK && !publish_logs(&(Publisher){.json = format == 1}, &connection, &setup,
                                         arguments_operands(arguments), pace, &error))
        code = command_fail(&error);
    setup_free(&setup);
    connection_free(&connection);
    return code;
}

const Command publish_command = {
    .name = "publish",
    .usage = "[--site FILE] LOG... --brokers B [--speed X]",
    .summary = "Send logs to Kafka's input topics",
    .details = "It reads logs as replay does, and sends them in time order. To warm a new site, publish its "
               "history\n"
               "before its sensors begin to send.\n",
    .options =
        (const Option[]){OPTION_SITE,
                         {"--speed", "X", "send X times as fast as it happened (default: at once)", false},
                         {"--format", "FORMAT", "avro (the default) or json", false},
                         OPTIONS_KAFKA,
                         OPTIONS_WIRE,
                         OPTION_SET,
                         OPTION_FROM,
                         OPTION_TO,
                         {0}},
    .run = publish,
};
