#include "core/base/text.h"
#include "ingest/grid.h"
#include "ops/cli/commands.h"
#include "ops/cli/emulate/emulate_play.h"
#include "ops/cli/setup.h"
#include "ops/cli/stop.h"

static const char DEFAULT_START[] = "2024-01-01T00:00"; /* a Monday */

static int read_period(Emulation *emulation, const Arguments *arguments) {
    const Site *site = emulation->plan.site;
    Instant now = instant_now(), start = now;
    Duration length = 0;
    if (!arguments_has(arguments, "--brokers") && !zone_parse(site->zone, DEFAULT_START, &start))
        return command_misuse(arguments, "say when to begin, with --start");
    if (!arguments_time(arguments, "--start", site->zone, &start) ||
        !arguments_duration(arguments, "--for", &length))
        return EXIT_MISUSE;
    if (length <= 0)
        return command_misuse(arguments, "say how long to emulate, as in --for 7d");
    emulation->plan.start = grid_span(site, start).start;
    if (start + length + 2 * site->interval >= LATEST_TIME)
        return command_misuse(arguments, "the run must end before the year 2200");
    emulation->end = grid_span(site, emulation->plan.start + length - 1).end;
    if (arguments_has(arguments, "--start") && start != emulation->plan.start)
        return command_misuse(arguments, "--start must begin one of the site's intervals of %s, such as %s",
                              duration_text(site->interval).text, instant_text(emulation->plan.start).text);
    /* From `start`, which may lie within the first interval: at speed 1, records then keep to the clock. */
    emulation->destination.pace.first = start;
    return EXIT_OK;
}

static int read_plan(Emulation *emulation, const Arguments *arguments) {
    EmulatorPlan *plan = &emulation->plan;
    if (!arguments_number(arguments, "--speed", 0.001, 1e12, &emulation->destination.pace.speed) ||
        !arguments_number(arguments, "--vary", 0, 1, &plan->vary) ||
        !arguments_number(arguments, "--random-surges", 0, 100, &plan->surges_a_day))
        return EXIT_MISUSE;
    const char *rule = arguments_text(arguments, "--rule");
    Error error;
    if (rule && !site_need_rule(plan->site, rule, &plan->rule, &error))
        return command_misuse(arguments, "--rule: %s", error.message);
    return read_period(emulation, arguments);
}

static int add_faults(Emulator *emulator, const Emulation *emulation, const Arguments *arguments) {
    static const char *const options[] = {
        [FAULT_SURGE] = "--surge",   [FAULT_SLOW] = "--slow", [FAULT_MISCOUNT] = "--miscount",
        [FAULT_OUTAGE] = "--outage", [FAULT_DROP] = "--drop", [FAULT_SWITCH] = "--switch"};
    Instant start = emulation->plan.start;
    for (size_t kind = 0; kind < COUNT_OF(options); kind++) {
        TextList given = arguments_all(arguments, options[kind]);
        for (size_t i = 0; i < given.count; i++) {
            Fault fault;
            Error error;
            if (!fault_parse((FaultKind)kind, given.items[i], emulation->plan.site, start, &fault, &error))
                return command_misuse(arguments, "%s %.200s: %s", options[kind], given.items[i],
                                      error.message);
            if (fault.from < start || fault.from >= emulation->end)
                return command_misuse(arguments,
                                      "%s %.200s: it must begin within the run, from %s until before %s",
                                      options[kind], given.items[i], instant_text(start).text,
                                      instant_text(emulation->end).text);
            emulator_add_fault(emulator, fault);
        }
    }
    return EXIT_OK;
}

static bool play_open(Emulation *emulation, Error *error) {
    const Connection *connection = emulation->destination.connection;
    const Site *site = emulation->plan.site;
    if (connection && site->rules.count > 1 &&
        !(emulation->listener = listener_start(connection, site, error)))
        return false;
    bool ok = emulation_play(emulation, error);
    listener_stop(emulation->listener);
    Buffer outcome = {0};
    if (ok)
        emulation_add_outcome(emulation, &outcome);
    fputs(buffer_text(&outcome), stderr);
    buffer_free(&outcome);
    return ok;
}

static bool play_closed(Emulation *emulation, LocalRun *stages, const Setup *setup, Error *error) {
    static const char *inputs[] = {"the emulator"};
    if (!local_run_start(stages, setup, (TextList){inputs, 1}, error) || !emulation_play(emulation, error) ||
        !local_run_complete(stages, error))
        return false;
    Buffer outcome = {0};
    buffer_add(&outcome, "\n");
    emulation_add_outcome(emulation, &outcome);
    bool ok = command_print(&outcome, error);
    buffer_free(&outcome);
    return ok;
}

/* `stages` is NULL without --run. */
static int run(Emulation *emulation, LocalRun *stages, const Setup *setup, const Arguments *arguments) {
    Error error;
    EmulatorOutput output = destination_output(&emulation->destination);
    emulation->loop = stages ? closed_loop_create(stages) : NULL;
    emulation->emulator = stages ? closed_loop_add(emulation->loop, &emulation->plan, output, &error)
                                 : emulator_create(&emulation->plan, output, &error);
    int code =
        emulation->emulator ? add_faults(emulation->emulator, emulation, arguments) : command_fail(&error);
    if (code == EXIT_OK) {
        stop_on_signals();
        if (!destination_open(&emulation->destination, &error) ||
            !(stages ? play_closed(emulation, stages, setup, &error) : play_open(emulation, &error)))
            code = command_fail(&error);
        destination_close(&emulation->destination);
    }
    if (stages)
        closed_loop_free(emulation->loop);
    else
        emulator_free(emulation->emulator);
    return code;
}

static int emulate_site(const Setup *setup, const Connection *connection, const Arguments *arguments) {
    if (setup->sites.count != 1)
        return command_misuse(arguments, "name one site; start one emulator for each");
    const Site *site = setup->sites.items[0];
    Emulation emulation = {.plan = {.site = site, .seed = setup->seed},
                           .destination = {.site = site,
                                           .log.path = arguments_text(arguments, "--out"),
                                           .truth.path = arguments_text(arguments, "--truth"),
                                           .connection = connection,
                                           .force = arguments_has(arguments, "--force")}};
    int code = read_plan(&emulation, arguments);
    bool is_closed = arguments_has(arguments, "--run");
    LocalRun stages = {0};
    if (code == EXIT_OK && is_closed)
        code = local_run_plan_at(&stages, "--run", arguments);
    if (code == EXIT_OK)
        code = run(&emulation, is_closed ? &stages : NULL, setup, arguments);
    local_run_free(&stages);
    return code;
}

static int check_destinations(const Arguments *arguments) {
    static const char *const for_stages[] = {"--autopilot", "--keep", "--trials", "--threads"};
    bool is_closed = arguments_has(arguments, "--run");
    if (arguments_has(arguments, "--brokers") == (is_closed || arguments_has(arguments, "--out")))
        return command_misuse(arguments,
                              "say where the records go: either --out LOG or --brokers B, or --run RUN to "
                              "forecast them here");
    for (size_t i = 0; !is_closed && i < COUNT_OF(for_stages); i++)
        if (arguments_has(arguments, for_stages[i]))
            return command_misuse(arguments, "%s is for the stages; add --run RUN, or give it to forerun run",
                                  for_stages[i]);
    if (is_closed && (text_equal(arguments_text(arguments, "--out"), "-") ||
                      text_equal(arguments_text(arguments, "--truth"), "-")))
        return command_misuse(arguments, "with --run the summary goes to standard output; name a file");
    return EXIT_OK;
}

static int emulate(const Arguments *arguments) {
    bool to_kafka = arguments_has(arguments, "--brokers");
    if (check_destinations(arguments) != EXIT_OK)
        return EXIT_MISUSE;
    if (!arguments_has(arguments, "--site"))
        return command_misuse(arguments, "name the site, with --site FILE");
    Setup setup;
    Connection connection = {0};
    int code = setup_read_sites(&setup, arguments);
    if (code == EXIT_OK && to_kafka)
        code = connection_read(&connection, arguments);
    connection.wire.sites = &setup.sites;
    if (code == EXIT_OK)
        code = emulate_site(&setup, to_kafka ? &connection : NULL, arguments);
    connection_free(&connection);
    setup_free(&setup);
    return code;
}

const Command emulate_command = {
    .name = "emulate",
    .usage =
        "--site FILE --for D [--start T] (--out LOG | --brokers B | --run RUN) [--truth FILE] [--speed X]",
    .summary = "Play a site's layout as the real system, with faults if wanted",
    .details =
        "A site with jobs gives cell events, and any other gate counts. On Kafka it obeys controls.\n"
        "With --run, all five stages follow it in this process, and with --autopilot they steer it.\n\n"
        "WHEN is @START or @START/LENGTH, where START is a time or a duration from the start of the run.\n"
        "Without it a fault lasts the whole run, and without a node it strikes all.\n\n"
        "  forerun emulate --site station.yaml --for 7d --out counts.csv --truth truth.csv \\\n"
        "    --vary 0.15 --surge north=2@1d8h/30m --miscount south:out=-0.05 --outage all@3d/2h\n",
    .options =
        (const Option[]){
            {"--site", "FILE", "a site file with a layout", false},
            {"--for", "D", "how long to emulate, such as 7d; rounded up to whole intervals", false},
            {"--start", "TIME", "when to begin (default: 2024-01-01 on the site's clock; for Kafka, now)",
             false},
            {"--out", "LOG", "write the log here; - is standard output", false},
            {"--run", "RUN", "run the stages on it, and write this run folder", false},
            OPTION_AUTOPILOT,
            OPTION_KEEP,
            OPTION_TRIALS,
            OPTION_THREADS,
            {"--truth", "FILE", "write the true value of every metric at each tick here", false},
            {"--force", NULL, "overwrite files that exist", false},
            {"--speed", "X", "run X times as fast as the clock (default: at once)", false},
            {"--rule", "R", "the rule in force at the start (default: the first)", false},
            {"--switch", "RULE@START", "switch to another rule", true},
            {"--surge", "[NODE=]X[WHEN]", "multiply arrivals by X", true},
            {"--slow", "[NODE=]X[WHEN]", "multiply service times by X", true},
            {"--miscount", "[GATE=]HOW[WHEN]",
             "a share lost (-0.1) or added (0.1), stuck or swapped; GATE:in is one way", true},
            {"--outage", "NODE[WHEN]", "report nothing from this node, or from all", true},
            {"--drop", "[NODE=]SHARE[WHEN]", "lose this share of the records", true},
            {"--vary", "CV", "make each day busier or quieter, by this coefficient of variation", false},
            {"--random-surges", "N", "add N surges a day, on average", false},
            OPTION_SEED,
            OPTION_SET,
            OPTIONS_KAFKA,
            OPTIONS_WIRE,
            {0}},
    .run = emulate,
};
