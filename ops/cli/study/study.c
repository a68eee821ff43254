#include <stdio.h>
#include <string.h>

#include "core/base/text.h"
#include "ops/cli/commands.h"
#include "ops/cli/setup.h"
#include "ops/cli/stop.h"
#include "ops/cli/study/study_answer.h"
#include "ops/cli/study/study_store.h"

enum { FORMAT_TEXT, FORMAT_JSON };
static const char *const FORMATS[] = {"text", "json", NULL};

static const Option OPTIONS[] = {
    {"--site", "FILE", "a site file with nodes", false},
    {"--metric", "M", "what to estimate, such as time_in_system or teller.queue", false},
    {"--method", "METHOD", "batch-means (default) or replications", false},
    {"--precision", "P", "run until the interval is within this share of the mean (default 5%)", false},
    {"--confidence", "C", "of the interval (default 95%)", false},
    {"--warmup", "D", "simulated time to discard, such as 8h (default: found by a pilot run)", false},
    {"--entities", "N", "make one run until N have left, instead of running to a precision", false},
    {"--rule", "NAME", "the operating rule to study (default: the first)", false},
    {"--histogram", NULL, "also show how the single values are distributed", false},
    {"--max-events", "N", "give up after so many events (default 2000000000)", false},
    {"--fresh", NULL, "compute it again even if the result is stored", false},
    {"--list", NULL, "list the stored studies", false},
    {"--store", "FILE", "where results are kept (default ~/.local/share/forerun/studies.sqlite)", false},
    {"--format", "FORMAT", "text (default) or json", false},
    OPTION_SET,
    OPTION_SEED,
    OPTION_THREADS,
    {0}};

/* Reads 0.05 or 5%. */
static bool read_share(const Arguments *arguments, const char *option, double *share) {
    const char *text = arguments_text(arguments, option);
    if (!text)
        return true;
    bool percent = text_ends_with(text, "%");
    Buffer digits = {0};
    buffer_append(&digits, text, strlen(text) - percent);
    bool ok = text_to_number(buffer_text(&digits), share);
    buffer_free(&digits);
    if (!ok)
        command_misuse(arguments, "%s takes a share, such as 0.9 or 90%%", option);
    else if (percent)
        *share /= 100;
    return ok;
}

static int read_settings(const Arguments *arguments, StudyRequest *request) {
    int method = STUDY_BATCH_MEANS;
    if (!arguments_choice(arguments, "--method", STUDY_METHODS, &method) ||
        !read_share(arguments, "--precision", &request->precision) ||
        !read_share(arguments, "--confidence", &request->confidence) ||
        !arguments_duration(arguments, "--warmup", &request->warmup) ||
        !arguments_integer(arguments, "--entities", 1, INT64_C(10000000000), &request->entities) ||
        !arguments_integer(arguments, "--max-events", 1, INT64_MAX, &request->most_events))
        return EXIT_MISUSE;
    if (request->entities && arguments_has(arguments, "--precision"))
        return command_misuse(arguments,
                              "--entities and --precision both say when to stop; give one of them");
    if (request->entities && !arguments_has(arguments, "--max-events"))
        request->most_events += 1000 * request->entities;
    request->method = (StudyMethod)method;
    request->histogram = arguments_has(arguments, "--histogram");
    Error error;
    return study_check(request, &error) ? EXIT_OK : command_misuse(arguments, "%s", error.message);
}

static const Rule *find_rule(const Arguments *arguments, const Site *site) {
    const char *name = arguments_text(arguments, "--rule");
    int rule = 0;
    Error error;
    if (!name || site_need_rule(site, name, &rule, &error))
        return &site->rules.items[rule];
    command_misuse(arguments, "%s", error.message);
    return NULL;
}

/* Prints an answer, or an array of them. */
static int print(const json_t *value, int format) {
    Buffer out = {0};
    if (format == FORMAT_JSON) {
        char *text = json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(12));
        buffer_printf(&out, "%s\n", text ? text : "null");
        free(text);
    } else if (json_is_array(value)) {
        for (size_t i = 0; i < json_array_size(value); i++)
            study_answer_print_line(json_array_get(value, i), &out);
    } else {
        study_answer_print(value, &out);
    }
    Error error;
    int code = command_print(&out, &error) ? EXIT_OK : command_fail(&error);
    buffer_free(&out);
    return code;
}

static int list_studies(const Arguments *arguments, int format) {
    for (const Option *option = OPTIONS; option->name; option++)
        if (arguments_has(arguments, option->name) &&
            text_index((const char *const[]){"--list", "--store", "--format", NULL}, option->name) < 0)
            return command_misuse(arguments, "--list runs no study, so it takes no %s", option->name);
    Error error;
    json_t *answers = json_array();
    StudyStore *store = study_store_open(arguments_text(arguments, "--store"), &error);
    int code =
        store && study_store_list(store, answers, &error) ? print(answers, format) : command_fail(&error);
    study_store_close(store);
    json_decref(answers);
    return code;
}

static void warn_of_store(const Error *error) {
    fprintf(stderr, "forerun: warning: the store of studies cannot be used: %s\n", error->message);
}

static int compute(StudyStore *store, const Site *site, const char *rule, const StudyRequest *request,
                   int format) {
    Error error;
    StudyResult result;
    if (!study_run(request, &result, &error)) {
        error_locate(&error, "%s", site->source);
        return command_fail(&error);
    }
    json_t *answer = study_answer(rule, request, &result);
    bool finished = result.ending != STUDY_OUT_OF_WORK;
    if (store && finished && !study_store_keep(store, site, rule, request, answer, &error))
        warn_of_store(&error);
    json_object_set_new(answer, "stored", json_false());
    int code = print(answer, format);
    json_decref(answer);
    if (finished)
        return code;
    error_set(&error,
              "the precision was not met within the bound on the work; ask for less, or raise --max-events");
    return command_fail(&error);
}

static int answer_request(const Arguments *arguments, const Site *site, const char *rule,
                          const StudyRequest *request, int format) {
    Error error;
    json_t *answer = NULL;
    StudyStore *store = study_store_open(arguments_text(arguments, "--store"), &error);
    if (!store || (!arguments_has(arguments, "--fresh") &&
                   !study_store_find(store, site, rule, request, &answer, &error)))
        warn_of_store(&error);
    if (answer)
        json_object_set_new(answer, "stored", json_true());
    int code = answer ? print(answer, format) : compute(store, site, rule, request, format);
    json_decref(answer);
    study_store_close(store);
    return code;
}

static int study_site(const Arguments *arguments, const Setup *setup, int format) {
    if (setup->sites.count != 1)
        return command_misuse(arguments, "a study is of one site; name its file with --site");
    const Site *site = setup->sites.items[0];
    const Rule *rule = find_rule(arguments, site);
    if (!rule)
        return EXIT_MISUSE;
    Error error;
    Metric metric;
    if (!site_find_metric(site, arguments_text(arguments, "--metric"), &metric, &error))
        return command_misuse(arguments, "%s", error.message);
    StudyRequest request = study_request(rule->site, metric);
    request.seed = setup->seed;
    request.pool = setup->pool;
    request.cancel = stop_flag();
    stop_on_signals();
    int code = read_settings(arguments, &request);
    return code == EXIT_OK ? answer_request(arguments, site, rule->name, &request, format) : code;
}

static int run_study(const Arguments *arguments) {
    int format = FORMAT_TEXT;
    if (!arguments_choice(arguments, "--format", FORMATS, &format))
        return EXIT_MISUSE;
    if (arguments_has(arguments, "--list"))
        return list_studies(arguments, format);
    if (!arguments_has(arguments, "--metric"))
        return command_misuse(arguments, "say what to estimate, such as --metric time_in_system");
    Setup setup;
    int code = setup_read_sites(&setup, arguments);
    if (code == EXIT_OK)
        code = study_site(arguments, &setup, format);
    setup_free(&setup);
    return code;
}

const Command study_command = {
    .name = "study",
    .usage = "--site FILE --metric M [OPTIONS]",
    .summary = "Estimate a long-run mean, with a confidence interval",
    .details = "Simulates the site until the mean is known to the precision, and stores the result.\n\n"
               "  forerun study --site bank.yaml --metric teller.waiting --precision 2%\n"
               "  forerun study --site bank.yaml --metric teller.queue --set nodes.teller.servers=2\n",
    .options = OPTIONS,
    .run = run_study};
