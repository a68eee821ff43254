#include <stdio.h>

#include "core/base/text.h"
#include "ops/cli/commands.h"
#include "ops/cli/publisher.h"
#include "ops/cli/setup.h"
#include "ops/cli/store.h"

static bool send_control(const Connection *connection, const Control *control, Error *error) {
    bool ok = publisher_send_one(connection, TOPIC_CONTROLS, control, error);
    if (ok)
        fprintf(stderr, "Asked %s to switch to %s.\n", control->site, control->rule);
    return ok;
}

static bool await_confirmation(Tap *events, const Control *control, Duration wait, Error *error) {
    double deadline = instant_steady_seconds() + (double)wait / SECOND;
    while (instant_steady_seconds() < deadline) {
        const void *body;
        if (!tap_next(events, &body, error))
            return false;
        const CellEvent *event = body;
        if (event && event->event == CELL_RULE && text_equal(event->site, control->site) &&
            text_equal(event->rule, control->rule)) {
            fprintf(stderr, "%s confirmed %s at %s.\n", control->site, control->rule,
                    instant_text(event->time).text);
            return true;
        }
    }
    return FAIL(error,
                "%s did not confirm %s within %s. The request stands; check that the site reads controls, "
                "and answers with a rule event",
                control->site, control->rule, duration_text(wait).text);
}

static bool ask(const Store *store, const Site *site, const Arguments *arguments, Duration wait,
                Error *error) {
    /* Opened first, so that a quick answer is not missed and an old one is not taken for it. */
    Tap *events = wait ? tap_open_at_end(store, TOPIC_CELL_EVENTS, error) : NULL;
    const char *by = arguments_text(arguments, "--by");
    Control control = {site->name, instant_now(), arguments_text(arguments, "--rule"), by ? by : "operator"};
    bool ok = (!wait || events) && send_control(&store->connection, &control, error) &&
              (!wait || await_confirmation(events, &control, wait, error));
    tap_close(events);
    return ok;
}

static int control_site(const Setup *setup, const Arguments *arguments, Duration wait) {
    if (setup->sites.count != 1)
        return command_misuse(arguments, "name one site");
    const Site *site = setup->sites.items[0];
    Error error;
    int rule;
    if (site->rules.count == 1)
        return command_misuse(arguments, "%s has nothing to switch between; give it rules or tuning",
                              site->name);
    if (!site_need_rule(site, arguments_text(arguments, "--rule"), &rule, &error))
        return command_misuse(arguments, "%s", error.message);
    Store store;
    int code = store_open(&store, NULL, arguments);
    store.connection.wire.sites = &setup->sites;
    if (code == EXIT_OK && !ask(&store, site, arguments, wait, &error))
        code = command_fail(&error);
    store_close(&store);
    return code;
}

static int control(const Arguments *arguments) {
    Duration wait = 0;
    if (!arguments_duration(arguments, "--wait", &wait))
        return EXIT_MISUSE;
    if (!arguments_has(arguments, "--rule"))
        return command_misuse(arguments, "say which rule to ask for, with --rule R");
    const char *by = arguments_text(arguments, "--by");
    if (by && !site_name_is_valid(by))
        return command_misuse(arguments, "--by takes letters, digits, spaces, dots, dashes and underscores");
    Setup setup;
    int code = setup_read_sites(&setup, arguments);
    if (code == EXIT_OK)
        code = control_site(&setup, arguments, wait);
    setup_free(&setup);
    return code;
}

const Command control_command = {
    .name = "control",
    .usage = "--site FILE --rule R --brokers B [--wait D]",
    .summary = "Ask the real system to switch rule",
    .details = "It sends one record to the controls topic. Forecasts follow the new rule once the site has\n"
               "confirmed it with a rule event.\n\n"
               "  forerun control --site cell.yaml --rule smart-cart --brokers kafka:9092 --wait 30s\n",
    .options =
        (const Option[]){{"--site", "FILE", "the site file", false},
                         {"--rule", "R", "a listed rule, or one that tuning generates", false},
                         {"--wait", "D", "wait this long for the site to confirm, or else fail", false},
                         {"--by", "NAME", "who asks, for the record (default: operator)", false},
                         OPTION_SET,
                         OPTIONS_KAFKA,
                         OPTIONS_WIRE,
                         {0}},
    .run = control,
};
