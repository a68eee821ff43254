#include "core/base/text.h"
#include "ops/cli/commands.h"
#include "ops/cli/diff/diff_alerts.h"
#include "schemas/topics.h"

enum { MOST_WARNINGS_SHOWN = 10 };

static const Topic COMPARED[] = {TOPIC_OBSERVATIONS, TOPIC_SNAPSHOTS, TOPIC_FORECASTS, TOPIC_COMPARISONS,
                                 TOPIC_VALIDATION,   TOPIC_OUTLOOKS,  TOPIC_ALERTS};

static void describe(const ComparePlan *plan, Topic topic, const Differences *found, Buffer *out) {
    buffer_printf(out, "%-13s %s the same", TOPIC_NAMES[topic], text_count(found->same).text);
    if (found->changed)
        buffer_printf(out, ", %s changed", text_count(found->changed).text);
    for (int side = 0; side < 2; side++)
        if (found->only[side])
            buffer_printf(out, ", %s only in %s", text_count(found->only[side]).text,
                          plan->stores[side]->name);
    buffer_printf(out, "\n%s", buffer_text(&found->examples));
}

static int compare(const ComparePlan *plan, bool alerts_only, bool json) {
    Buffer out = {0};
    Error error;
    bool ok = true, same = true;
    for (size_t i = 0; ok && !alerts_only && i < COUNT_OF(COMPARED); i++) {
        Differences found = {0};
        ok = compare_topic(plan, COMPARED[i], &found, &error);
        same = same && !found.changed && !found.only[0] && !found.only[1];
        describe(plan, COMPARED[i], &found, &out);
        ok = ok && command_print(&out, &error);
        buffer_free(&found.examples);
    }
    if (ok && (alerts_only || !same)) {
        bool same_warnings = true;
        buffer_add(&out, alerts_only ? "" : "\n");
        ok = diff_alerts(plan, json, alerts_only ? INT64_MAX : MOST_WARNINGS_SHOWN, &same_warnings, &out,
                         &error) &&
             command_print(&out, &error);
        same = same && same_warnings;
    }
    buffer_free(&out);
    return !ok ? command_fail(&error) : same ? EXIT_OK : EXIT_FAILED;
}

static int diff(const Arguments *arguments) {
    TextList runs = arguments_operands(arguments);
    if (runs.count + arguments_has(arguments, "--brokers") != 2 || !runs.count)
        return command_misuse(arguments, "name two runs, or one run and --brokers");
    static const char *const formats[] = {"text", "json", NULL};
    int format = 0;
    bool alerts_only = arguments_has(arguments, "--alerts");
    if (!arguments_choice(arguments, "--format", formats, &format))
        return EXIT_MISUSE;
    if (format && !alerts_only)
        return command_misuse(arguments, "--format json goes with --alerts");
    Store first, second = {0};
    int code = store_open(&first, runs.items[0], arguments);
    if (code == EXIT_OK)
        code = store_open(&second, runs.count == 2 ? runs.items[1] : NULL, arguments);
    const SiteSet *sites = &first.run.sites;
    ComparePlan plan = {.stores = {&first, &second}, .sites = second.is_kafka ? &sites->names : NULL};
    if (code == EXIT_OK &&
        !arguments_period(arguments, sites->count ? sites->items[0]->zone : NULL, &plan.from, &plan.to))
        code = EXIT_MISUSE;
    if (code == EXIT_OK) {
        store_warn_if_incomplete(&first);
        store_warn_if_incomplete(&second);
        code = compare(&plan, alerts_only, format == 1);
    }
    store_close(&first);
    store_close(&second);
    return code;
}

const Command diff_command = {
    .name = "diff",
    .usage = "RUN (RUN2 | --brokers B) [--alerts]",
    .summary = "Show where two runs differ, or a run and the live topics; exit 0 if they do not",
    .details = "It compares every record of each site, but not the rejects, which name their source, or the "
               "trials.\n"
               "Against Kafka it looks only at the sites that the run has.\n"
               "It ends with the warnings that the second adds, removes or moves.\n",
    .options = (const Option[]){{"--alerts", NULL,
                                 "compare only when warnings fire and resolve, and list every change", false},
                                {"--format", "FORMAT", "text (the default) or, with --alerts, json", false},
                                OPTION_FROM,
                                OPTION_TO,
                                OPTIONS_KAFKA,
                                OPTIONS_WIRE,
                                {0}},
    .run = diff,
};
