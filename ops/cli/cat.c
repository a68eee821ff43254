#include <stdio.h>

#include "core/base/text.h"
#include "ops/cli/commands.h"
#include "ops/cli/stop.h"
#include "schemas/rows.h"
#include "schemas/run_folder.h"

typedef struct {
    Rows rows;
    const char *site; /* or NULL for all */
    Instant from, to;
    bool follow;
    Buffer out;
} Printer;

static bool print_record(Printer *printer, const void *body, Error *error) {
    Instant time = topic_time(printer->rows.topic, body);
    bool in_period =
        time == NO_TIME || (time >= printer->from && (printer->to == NO_TIME || time < printer->to));
    if (in_period && (!printer->site || text_equal(printer->site, record_site(body))))
        rows_add(&printer->rows, body, &printer->out);
    return printer->out.size < 65536 || command_print(&printer->out, error);
}

static bool print_run(Printer *printer, const Run *run, Error *error) {
    ContainerReader *reader = run_read(run, printer->rows.topic, error);
    if (!reader)
        return false;
    rows_add_header(&printer->rows, &printer->out);
    bool ok = true;
    for (bool growing = true; ok && growing;) {
        growing = printer->follow && run_is_live(run);
        const void *body;
        while ((ok = container_next(reader, &body, error)) && body &&
               (ok = print_record(printer, body, error)))
            continue;
        Error later;
        ok = command_print(&printer->out, ok ? error : &later) && ok;
        stop_sleep(growing ? 100 : 0);
    }
    container_close(reader);
    return ok;
}

static int cat_run(Printer *printer, const Arguments *arguments) {
    Run run;
    Error error;
    if (!run_open(&run, arguments_text(arguments, "--run"), &error))
        return command_fail(&error);
    int site = printer->site ? names_find(&run.sites.names, printer->site) : 0, code = EXIT_MISUSE;
    if (site < 0) {
        command_misuse(arguments, "%s has no site named \"%s\"", run.path, printer->site);
    } else if (arguments_period(arguments, run.sites.count ? run.sites.items[site]->zone : NULL,
                                &printer->from, &printer->to)) {
        if (!run.complete && !printer->follow)
            fprintf(stderr, "forerun: the run %s is incomplete: it %s\n", run.path,
                    run_is_live(&run) ? "is still being written" : "was interrupted");
        code = print_run(printer, &run, &error) ? EXIT_OK : command_fail(&error);
    }
    run_close(&run);
    return code;
}

static int cat(const Arguments *arguments) {
    TextList operands = arguments_operands(arguments);
    if (operands.count != 1)
        return command_misuse(arguments, "name one topic");
    int topic = text_index(TOPIC_NAMES, operands.items[0]), format = ROWS_JSONL;
    if (topic < 0) {
        const char *nearest = text_nearest(operands.items[0], TOPIC_NAMES, TOPIC_COUNT);
        return nearest ? command_misuse(arguments, "unknown topic \"%s\"; did you mean %s?",
                                        operands.items[0], nearest)
                       : command_misuse(arguments, "unknown topic \"%s\"", operands.items[0]);
    }
    if (!arguments_choice(arguments, "--format", ROW_FORMAT_NAMES, &format))
        return EXIT_MISUSE;
    if (!arguments_has(arguments, "--run"))
        return command_misuse(arguments, "say where to read, with --run");
    Printer printer = {.rows = rows_for(topic, format),
                       .site = arguments_text(arguments, "--site"),
                       .follow = arguments_has(arguments, "--follow")};
    int code = cat_run(&printer, arguments);
    buffer_free(&printer.out);
    return code;
}

const Command cat_command = {
    .name = "cat",
    .usage = "TOPIC --run RUN [--format jsonl|csv] [--follow]",
    .summary = "Print a topic, a row a line",
    .details = "Topics:\n"
               "  observations  the readings, cleaned and in order, each with its quality\n"
               "  snapshots     the present at each tick, hidden values included\n"
               "  trials        every simulated future (a replay keeps them with --keep trials)\n"
               "  forecasts     the mean and seven quantiles of each metric at each step\n"
               "  comparisons   rule against rule, and the one recommended\n"
               "  validation    each outcome on the control charts\n"
               "  outlooks      each alert's chance at each tick\n"
               "  alerts        changes between pending, firing and resolved\n"
               "  rejects       inputs that were not used, and why\n"
               "  gate-counts, cell-events, controls: the inputs (kept with --keep inputs)\n\n"
               "Example:\n  forerun cat forecasts --run run --format csv --from 2024-03-01 > march.csv\n",
    .options = (const Option[]){{"--run", "RUN", "a run folder", false},
                                {"--format", "FORMAT", "jsonl (the default) or csv", false},
                                {"--follow", NULL, "go on printing records as they are written", false},
                                {"--site", "NAME", "this site only", false},
                                OPTION_FROM,
                                OPTION_TO,
                                {0}},
    .run = cat,
};
