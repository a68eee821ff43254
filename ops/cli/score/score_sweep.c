/* A run keeps chances only for its own limits, so a sweep sends its observations through the stages again,
 * with one alert for each setting. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"
#include "core/stream/local.h"
#include "ops/cli/score/score_print.h"
#include "ops/cli/score/score_request.h"
#include "ops/cli/setup.h"

enum { MOST_VALUES = 40 };

/* In rising order, without repeats. */
typedef struct {
    double items[MOST_VALUES + 1];
    size_t count;
} Axis;

typedef struct {
    const ScoreRequest *request;
    size_t site_index, alert_index;
    const AlertRule *own;
    size_t own_row;
    Site site; /* a view of the run's, with the grid for its alerts */
    Score *score;
    Arena arena;
} Sweep;

static void axis_add(Axis *axis, double value) {
    size_t at = 0;
    while (at < axis->count && axis->items[at] < value)
        at++;
    if (at < axis->count && axis->items[at] == value)
        return;
    memmove(&axis->items[at + 1], &axis->items[at], (axis->count++ - at) * sizeof(double));
    axis->items[at] = value;
}

static bool read_axis(const Arguments *arguments, const char *option, double low, double high, Axis *axis) {
    Buffer word = {0};
    bool ok = true;
    for (const char *at = arguments_text(arguments, option); ok && at;) {
        size_t length = strcspn(at, ",");
        buffer_truncate(&word, 0);
        buffer_append(&word, at, length);
        double value;
        ok = text_to_number(buffer_text(&word), &value) && value >= low && value <= high &&
             axis->count < MOST_VALUES;
        if (ok)
            axis_add(axis, value);
        at = at[length] ? at + length + 1 : NULL;
    }
    buffer_free(&word);
    if (!ok)
        command_misuse(arguments, "%s takes up to %d numbers from %g to %.0f, with commas between", option,
                       MOST_VALUES, low, high);
    return ok;
}

static double to_three_digits(double value) {
    char text[32];
    snprintf(text, sizeof text, "%.3g", value);
    return strtod(text, NULL);
}

static void complete_axes(const AlertRule *own, Axis *limits, Axis *chances) {
    static const double shares[] = {0.8, 0.9, 1.1, 1.2}, usual[] = {0.1, 0.3, 0.5, 0.7, 0.9};
    if (!limits->count)
        for (size_t i = 0; i < COUNT_OF(shares); i++)
            axis_add(limits, to_three_digits(own->above * shares[i]));
    if (!chances->count)
        for (size_t i = 0; i < COUNT_OF(usual); i++)
            axis_add(chances, usual[i]);
    axis_add(limits, own->above);
    axis_add(chances, own->probability);
}

static void lay_grid(Sweep *sweep, Axis limits, Axis chances) {
    const AlertRule *own = sweep->own;
    complete_axes(own, &limits, &chances);
    size_t count = limits.count * chances.count;
    AlertRule *rules = arena_new(&sweep->arena, count, sizeof *rules);
    for (size_t row = 0; row < count; row++) {
        AlertRule *rule = &rules[row];
        char name[32];
        snprintf(name, sizeof name, "row-%zu", row);
        *rule = *own;
        rule->name = arena_text(&sweep->arena, name);
        rule->above = limits.items[row / chances.count];
        rule->probability = chances.items[row % chances.count];
        if (rule->above != own->above)
            rule->clear_below =
                own->above > 0 ? rule->above * own->clear_below / own->above : rule->above * 0.9;
        else if (rule->probability == own->probability)
            sweep->own_row = row;
    }
    sweep->site.alerts.items = rules;
    sweep->site.alerts.count = count;
}

static bool take_record(void *context, int topic, const void *body, Error *error) {
    (void)error;
    const Sweep *sweep = context;
    truth_score_add(sweep->request->truth, sweep->score, topic, body);
    return true;
}

static bool run_again(Sweep *sweep, Pool *pool, Error *error) {
    const Run *run = &sweep->request->runs[0];
    SiteSet sites = {.items = (Site *[]){&sweep->site}, .count = 1};
    ContainerReader *file = run_read(run, TOPIC_OBSERVATIONS, error);
    LocalPlan plan = {STAGES + 1, STAGE_COUNT - 1, &sites, run->seed, pool, {take_record, sweep}};
    LocalRunner *runner = file ? local_create(&plan, error) : NULL;
    Record record = {.topic = TOPIC_OBSERVATIONS, .source = "", .arrival = NO_TIME};
    bool ok = runner && container_next(file, &record.body, error);
    while (ok && record.body)
        ok = (!text_equal(record_site(record.body), sweep->site.name) ||
              local_push(runner, 0, &record, error)) &&
             container_next(file, &record.body, error);
    ok = ok && local_finish(runner, error);
    local_destroy(runner);
    container_close(file);
    return ok;
}

static void print_json(const Sweep *sweep, bool reproduces, Buffer *out) {
    buffer_add(out, "{\"site\":");
    text_add_json(out, sweep->site.name);
    buffer_add(out, ",\"alert\":");
    text_add_json(out, sweep->own->name);
    buffer_printf(out, ",\"reproduces_run\":%s,\"rows\":[", reproduces ? "true" : "false");
    for (size_t row = 0; row < sweep->site.alerts.count; row++) {
        const AlertRule *rule = &sweep->site.alerts.items[row];
        buffer_printf(out, "%s{\"own\":%s", row ? "," : "", row == sweep->own_row ? "true" : "false");
        score_json_member(out, "above", rule->above);
        score_json_member(out, "clear_below", rule->clear_below);
        score_json_member(out, "probability", rule->probability);
        score_json_tally(out, score_alert(sweep->score, row));
        buffer_add(out, "}");
    }
    buffer_add(out, "]}");
}

static void print_text(const Sweep *sweep, Buffer *out) {
    buffer_printf(out, "%s: %s, on %s within %s (* is the site file's setting)\n\n  %9s %11s%s",
                  sweep->site.name, sweep->own->name, sweep->own->metric,
                  duration_text(sweep->own->within).text, "above", "probability", SCORE_TALLY_TITLES);
    for (size_t row = 0; row < sweep->site.alerts.count; row++) {
        const AlertRule *rule = &sweep->site.alerts.items[row];
        buffer_printf(out, "%s%c %9.9g %11g", row && rule[-1].above != rule->above ? "\n" : "",
                      row == sweep->own_row ? '*' : ' ', rule->above, rule->probability);
        score_print_tally(out, score_alert(sweep->score, row));
    }
}

static bool sweep_site(Sweep *sweep, const Score *recorded, Pool *pool, Buffer *out, Error *error) {
    Names metric = {0};
    names_add(&metric, sweep->own->metric);
    ScorePlan plan = sweep->request->plans[sweep->site_index];
    plan.metrics = &metric;
    sweep->score = score_create(&sweep->site, &plan);
    names_free(&metric);
    bool ok = run_again(sweep, pool, error);
    AlertTally then = score_alert(recorded, sweep->alert_index),
               now = score_alert(sweep->score, sweep->own_row);
    bool reproduces = memcmp(&then, &now, sizeof now) == 0;
    if (ok && !reproduces)
        fprintf(
            stderr,
            "forerun: %s: the row marked as the site file's differs from the run's own tally. The run was "
            "cut short, made by another version, or learned from days that it did not keep; replay it "
            "without --from, and give --from to score instead\n",
            sweep->site.name);
    if (sweep->request->json)
        print_json(sweep, reproduces, out);
    else
        print_text(sweep, out);
    score_free(sweep->score);
    return ok;
}

static int refuse_name(const ScoreRequest *request, Score *const *recorded, const char *name) {
    const SiteSet *sites = &request->runs[0].sites;
    Names known = {0};
    for (size_t s = 0; s < sites->count; s++)
        for (size_t a = 0; recorded[s] && a < sites->items[s]->alerts.count; a++)
            names_add(&known, sites->items[s]->alerts.items[a].name);
    Buffer list = {0};
    for (size_t i = 0; i < known.count; i++)
        buffer_printf(&list, "%s%s", i ? ", " : "", known.items[i]);
    int code = command_misuse(request->arguments, "no site file of this run has an alert \"%s\"; it has: %s",
                              name, known.count ? buffer_text(&list) : "none");
    buffer_free(&list);
    names_free(&known);
    return code;
}

int score_sweep(const ScoreRequest *request, Buffer *out) {
    const Arguments *arguments = request->arguments;
    const Run *run = &request->runs[0];
    const char *name = arguments_text(arguments, "--sweep");
    Axis limits = {0}, chances = {0};
    int64_t threads = 0;
    if (!read_axis(arguments, "--above", 0, 1e9, &limits) ||
        !read_axis(arguments, "--probability", 0.001, 1, &chances) ||
        !arguments_integer(arguments, "--threads", 1, 256, &threads))
        return EXIT_MISUSE;
    Error error;
    Score **recorded = score_run(run, request->plans, request->truth, &error);
    if (!recorded)
        return command_fail(&error);
    Pool *pool = pool_create((int)threads);
    bool ok = true, found = false;
    for (size_t s = 0; s < run->sites.count; s++) {
        const Site *site = run->sites.items[s];
        for (size_t a = 0; ok && recorded[s] && a < site->alerts.count; a++) {
            if (!text_equal(site->alerts.items[a].name, name))
                continue;
            if (found)
                buffer_add(out, request->json ? "," : "\n");
            found = true;
            Sweep sweep = {request, s, a, &site->alerts.items[a], .site = *site};
            lay_grid(&sweep, limits, chances);
            ok = sweep_site(&sweep, recorded[s], pool, out, &error);
            arena_free(&sweep.arena);
        }
    }
    int code = !ok ? command_fail(&error) : found ? EXIT_OK : refuse_name(request, recorded, name);
    pool_destroy(pool);
    score_run_free(run, recorded);
    return code;
}
