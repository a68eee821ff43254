/* `forerun score`: its options, and the scores of one run. */
#include <stdio.h>

#include "ops/cli/commands.h"
#include "ops/cli/score/score_print.h"
#include "ops/cli/score/score_request.h"

static int score_single(const ScoreRequest *request, Buffer *out) {
    const Run *run = &request->runs[0];
    Error error;
    Score **scores = score_run(run, request->plans, request->truth, &error);
    if (!scores)
        return command_fail(&error);
    for (size_t i = 0, shown = 0; i < run->sites.count; i++) {
        if (!scores[i])
            continue;
        if (shown++)
            buffer_add(out, request->json ? "," : "\n");
        (request->json ? score_print_json : score_print_text)(scores[i], run->sites.items[i], out);
    }
    score_run_free(run, scores);
    return EXIT_OK;
}

static int choose_metrics(ScoreRequest *request) {
    const SiteSet *sites = &request->runs[0].sites;
    Names known = {0};
    for (size_t i = 0; i < sites->count; i++)
        if (!request->plans[i].skip)
            site_list_metrics(sites->items[i], &known);
    Buffer list = {0};
    for (size_t m = 0; m < known.count; m++)
        buffer_printf(&list, "%s%s", m ? ", " : "", known.items[m]);
    TextList named = arguments_all(request->arguments, "--metric");
    int code = EXIT_OK;
    for (size_t i = 0; code == EXIT_OK && i < named.count; i++) {
        names_add(&request->metrics, named.items[i]);
        if (names_find(&known, named.items[i]) < 0)
            code = command_misuse(request->arguments, "the run has no forecasts of \"%s\"; it has: %s",
                                  named.items[i], buffer_text(&list));
    }
    buffer_free(&list);
    names_free(&known);
    return code;
}

static int make_plans(ScoreRequest *request) {
    static const char *const splits[] = {"hour", "weekday", NULL};
    const Arguments *arguments = request->arguments;
    const SiteSet *sites = &request->runs[0].sites;
    int split = -1;
    if (!arguments_choice(arguments, "--by", splits, &split))
        return EXIT_MISUSE;
    request->plans = memory_new(sites->count, sizeof *request->plans);
    for (size_t i = 0; i < sites->count; i++)
        request->plans[i] =
            (ScorePlan){.split = (ScoreSplit)(SPLIT_HOUR + split),
                        .metrics = arguments_has(arguments, "--metric") ? &request->metrics : NULL};
    int code = score_run_choose(arguments, &request->runs[0], request->plans);
    return code == EXIT_OK ? choose_metrics(request) : code;
}

static int check_call(const Arguments *arguments) {
    size_t runs = arguments_operands(arguments).count;
    bool sweeps = arguments_has(arguments, "--sweep");
    if (runs < 1 || runs > 2)
        return command_misuse(arguments,
                              "name one or two run folders, as written by `forerun replay --out RUN`");
    if (sweeps && (runs == 2 || arguments_has(arguments, "--metric")))
        return command_misuse(arguments, "--sweep takes one run, and no --metric");
    if (!sweeps && (arguments_has(arguments, "--above") || arguments_has(arguments, "--probability")))
        return command_misuse(arguments, "--above and --probability go with --sweep ALERT");
    if (arguments_has(arguments, "--by") && (sweeps || runs == 2))
        return command_misuse(arguments, "--by takes one run, and no --sweep");
    return EXIT_OK;
}

static int read_request(ScoreRequest *request) {
    static const char *const formats[] = {"text", "json", NULL};
    const Arguments *arguments = request->arguments;
    int format = 0;
    if (check_call(arguments) != EXIT_OK || !arguments_choice(arguments, "--format", formats, &format))
        return EXIT_MISUSE;
    request->json = format == 1;
    TextList paths = arguments_operands(arguments);
    Error error;
    for (size_t i = 0; i < paths.count; i++) {
        if (!run_open(&request->runs[i], paths.items[i], &error))
            return command_fail(&error);
        if (!request->runs[i].complete)
            fprintf(stderr, "forerun: %s is incomplete; these scores cover what it holds so far\n",
                    paths.items[i]);
    }
    const char *truth = arguments_text(arguments, "--truth");
    if (truth)
        request->truth = truth_load(truth, &request->runs[0].sites, &error);
    return truth && !request->truth ? command_fail(&error) : make_plans(request);
}

static int answer(const ScoreRequest *request) {
    const Run *runs = request->runs;
    Buffer out = {0};
    if (request->json)
        buffer_printf(&out, "{\"complete\":%s,\"sites\":[",
                      runs[0].complete && (!runs[1].path || runs[1].complete) ? "true" : "false");
    int code = runs[1].path                                   ? score_compare(request, &out)
               : arguments_has(request->arguments, "--sweep") ? score_sweep(request, &out)
                                                              : score_single(request, &out);
    if (request->json)
        buffer_add(&out, "]}\n");
    Error error;
    if (code == EXIT_OK && !command_print(&out, &error))
        code = command_fail(&error);
    buffer_free(&out);
    return code;
}

static int run_score(const Arguments *arguments) {
    ScoreRequest request = {.arguments = arguments};
    int code = read_request(&request);
    if (code == EXIT_OK)
        code = answer(&request);
    truth_free(request.truth);
    names_free(&request.metrics);
    free(request.plans);
    run_close(&request.runs[0]);
    run_close(&request.runs[1]);
    return code;
}

static const Option OPTIONS[] = {
    {"--format", "FORMAT", "text (the default) or json", false},
    OPTION_FROM,
    OPTION_TO,
    {"--by", "WHAT", "split the scores by local hour or weekday", false},
    {"--site", "NAME", "only this site", true},
    {"--metric", "NAME", "only this metric, and the alerts on it", true},
    {"--truth", "FILE", "true values, as from `emulate --truth`: scores hidden metrics too", false},
    {"--sweep", "ALERT", "try this alert at other limits and probabilities", false},
    {"--above", "LIST", "limits for --sweep (default: 80% to 120% of the alert's)", false},
    {"--probability", "LIST", "probabilities for --sweep (default: 0.1,0.3,0.5,0.7,0.9)", false},
    OPTION_THREADS,
    {0}};

const Command score_command = {
    .name = "score",
    .usage = "RUN [RUN2 | --by hour|weekday | --sweep ALERT] [--format json]",
    .summary = "Score a run's forecasts beside simple baselines, and its alerts",
    .details = "Forecasts, for each metric and step, against measured outcomes only:\n"
               "  pinball, CRPS  loss of the whole forecast, in the metric's unit; lower is better\n"
               "  mean err       the forecast mean less the outcome; above 0 means too high\n"
               "  abs error      how far the median was off\n"
               "  in 90%         the share of outcomes inside that band\n"
               "  vs ...         pinball loss against a baseline, on the cases that both have: the same\n"
               "                 time last week, the usual for this time of day, and no change from now\n"
               "\n"
               "Alerts:\n"
               "  hits           times the value went over the limit with the alert already firing\n"
               "  misses         times it went over unannounced; (late) are those where it then fired\n"
               "  false alarms   it fired and resolved, and the value never went over\n"
               "  undecided      it has not gone over, but readings are missing or it is still firing\n"
               "  lead time      from firing to going over: mean, shortest and longest\n"
               "  Brier score    mean squared error of the alert's chances; skill 1 is perfect, 0 is none\n"
               "\n"
               "--from and --to choose forecasts and warnings by when they were issued.\n"
               "\n"
               "Examples:\n"
               "  forerun score run --from 2024-01-15      leave out the days of learning\n"
               "  forerun score run --sweep full           hits against false alarms at other settings\n"
               "  forerun score before after               which run forecasts better, and how surely\n"
               "  forerun score run --format json | jq '.sites[0].alerts'\n",
    .options = OPTIONS,
    .run = run_score,
};
