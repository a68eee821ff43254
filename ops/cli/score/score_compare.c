/* Two runs side by side: their sites are matched by name, and their forecasts by origin. */
#include <math.h>

#include "core/base/text.h"
#include "ops/cli/score/score_print.h"
#include "ops/cli/score/score_request.h"
#include "stats/score_pair.h"

/* One site in both runs. */
typedef struct {
    const Run *runs;
    const Site *sites[2];
    const Score *scores[2];
} Match;

typedef enum { FIRST_BETTER, SECOND_BETTER, SAME, UNCLEAR, TOO_SHORT, OTHER_OUTCOMES } Finding;

static Finding judge(const ScorePair *pair) {
    if (pair->other_outcomes)
        return OTHER_OUTCOMES;
    if (pair->difference == 0 && !(pair->low < pair->high))
        return SAME;
    if (isnan(pair->low))
        return TOO_SHORT;
    return pair->low > 0 ? FIRST_BETTER : pair->high < 0 ? SECOND_BETTER : UNCLEAR;
}

static void add_verdict(const Match *match, const ScorePair *pair, Buffer *out) {
    Finding finding = judge(pair);
    if (finding == OTHER_OUTCOMES)
        buffer_add(out, "not comparable: the runs differ on what happened; give --truth");
    else if (finding == SAME)
        buffer_add(out, "the same");
    else if (finding == TOO_SHORT)
        buffer_printf(out, "too short to tell: it takes %d days", PAIR_FEWEST_DAYS);
    else if (finding == UNCLEAR)
        buffer_add(out, "no clear difference");
    else
        buffer_printf(out, "%s is better, by %.1f%%", match->runs[finding].path,
                      100 * fabs(pair->difference) / pair->pinball[!finding]);
}

static ScorePair pair_of(const Match *match, size_t metric) {
    int other = names_find(score_metrics(match->scores[1]), score_metrics(match->scores[0])->items[metric]);
    return other < 0 ? (ScorePair){0}
                     : score_pair(score_origins(match->scores[0], metric),
                                  score_origins(match->scores[1], (size_t)other), match->sites[0]->zone);
}

static void add_pair_json(const Match *match, const char *metric, const ScorePair *pair, Buffer *out) {
    static const char *const keys[] = {"first", "second", "same", "unclear", "too_short", "other_outcomes"};
    buffer_add(out, "{\"metric\":");
    text_add_json(out, metric);
    score_json_member(out, "origins", (double)pair->origins);
    score_json_member(out, "cases", (double)pair->cases);
    score_json_member(out, "days", (double)pair->days);
    score_json_member(out, "first", pair->pinball[0]);
    score_json_member(out, "second", pair->pinball[1]);
    score_json_member(out, "difference", pair->difference);
    score_json_member(out, "low", pair->low);
    score_json_member(out, "high", pair->high);
    Buffer words = {0};
    add_verdict(match, pair, &words);
    buffer_printf(out, ",\"finding\":\"%s\",\"verdict\":", keys[judge(pair)]);
    text_add_json(out, buffer_text(&words));
    buffer_add(out, "}");
    buffer_free(&words);
}

static void print_json(const Match *match, Buffer *out) {
    buffer_add(out, "{\"site\":");
    text_add_json(out, match->sites[0]->name);
    buffer_add(out, ",\"metrics\":[");
    const Names *metrics = score_metrics(match->scores[0]);
    for (size_t m = 0, shown = 0; m < metrics->count; m++) {
        ScorePair pair = pair_of(match, m);
        if (!pair.cases)
            continue;
        buffer_add(out, shown++ ? "," : "");
        add_pair_json(match, metrics->items[m], &pair, out);
    }
    buffer_add(out, "]");
    for (int side = 0; side < 2; side++) {
        buffer_printf(out, ",\"%s\":{", side ? "second" : "first");
        score_json_alerts(match->scores[side], match->sites[side], out);
        buffer_add(out, "}");
    }
    buffer_add(out, "}");
}

static void print_text(const Match *match, Buffer *out) {
    const Names *metrics = score_metrics(match->scores[0]);
    int width = score_print_width(metrics, "pinball");
    buffer_printf(out, "%s: first %s, second %s, on their common origins\n\n", match->sites[0]->name,
                  match->runs[0].path, match->runs[1].path);
    score_print_label(out, "pinball", width);
    buffer_printf(out, " %8s %5s %9s %9s %10s  %-22s verdict\n", "origins", "days", "first", "second",
                  "difference", "95% interval");
    size_t shown = 0;
    for (size_t m = 0; m < metrics->count; m++) {
        ScorePair pair = pair_of(match, m);
        if (!pair.cases)
            continue;
        shown++;
        score_print_label(out, metrics->items[m], width);
        buffer_printf(out, " %8lld %5lld %9.3f %9.3f %+10.3f  ", (long long)pair.origins,
                      (long long)pair.days, pair.pinball[0], pair.pinball[1], pair.difference);
        size_t start = out->size;
        if (!isnan(pair.low))
            buffer_printf(out, "%+.3f to %+.3f", pair.low, pair.high);
        buffer_printf(out, "%*s ", MAX(0, 22 - (int)(out->size - start)), "");
        add_verdict(match, &pair, out);
        buffer_add(out, "\n");
    }
    if (!shown)
        buffer_add(out, "None: the runs share no forecast with a measured outcome in this period.\n");
    for (int side = 0; side < 2; side++) {
        buffer_printf(out, "\n%s:", match->runs[side].path);
        score_print_alerts(match->scores[side], match->sites[side], out);
    }
}

/* Gives each common site one plan for both runs: the time and the steps that they share. */
static bool plan_sites(const ScoreRequest *request, RunSpan *const spans[2], ScorePlan *const plans[2],
                       Error *error) {
    const Run *runs = request->runs;
    bool any = false;
    for (size_t i = 0; i < runs[0].sites.count; i++) {
        const Site *site = runs[0].sites.items[i];
        int j = names_find(&runs[1].sites.names, site->name);
        ScorePlan plan = request->plans[i];
        if (j < 0 || plan.skip)
            continue;
        const Site *other = runs[1].sites.items[j];
        if (site->interval != other->interval)
            return FAIL(error, "%s has intervals of %s in one run and %s in the other; replay both with one",
                        site->name, duration_text(site->interval).text, duration_text(other->interval).text);
        Instant end = MIN(spans[0][i].last, spans[1][j].last) + 1;
        plan.from = MAX(plan.from, MAX(spans[0][i].first, spans[1][j].first));
        plan.to = plan.to == NO_TIME ? end : MIN(plan.to, end);
        plan.origin_steps = MIN(site->steps, other->steps);
        plans[0][i] = plans[1][j] = plan;
        any = true;
    }
    return any || FAIL(error, "%s and %s have no site in common; give it one name in both site files",
                       runs[0].path, runs[1].path);
}

static void print_matches(const ScoreRequest *request, Score **const scores[2], Buffer *out) {
    const Run *runs = request->runs;
    for (size_t i = 0, shown = 0; i < runs[0].sites.count; i++) {
        int j = names_find(&runs[1].sites.names, runs[0].sites.items[i]->name);
        if (j < 0 || !scores[0][i])
            continue;
        if (shown++)
            buffer_add(out, request->json ? "," : "\n");
        Match match = {runs, {runs[0].sites.items[i], runs[1].sites.items[j]}, {scores[0][i], scores[1][j]}};
        (request->json ? print_json : print_text)(&match, out);
    }
}

int score_compare(const ScoreRequest *request, Buffer *out) {
    const Run *runs = request->runs;
    RunSpan *spans[2];
    ScorePlan *plans[2];
    Score **scores[2] = {0};
    Error error;
    bool ok = true;
    for (int side = 0; side < 2; side++) {
        spans[side] = memory_new(runs[side].sites.count, sizeof(RunSpan));
        plans[side] = memory_new(runs[side].sites.count, sizeof(ScorePlan));
        for (size_t i = 0; i < runs[side].sites.count; i++)
            plans[side][i].skip = true;
        ok = ok && score_run_spans(&runs[side], spans[side], &error);
    }
    ok = ok && plan_sites(request, spans, plans, &error);
    for (int side = 0; ok && side < 2; side++) {
        scores[side] = score_run(&runs[side], plans[side], request->truth, &error);
        ok = scores[side] != NULL;
    }
    if (ok)
        print_matches(request, scores, out);
    for (int side = 0; side < 2; side++) {
        score_run_free(&runs[side], scores[side]);
        free(spans[side]);
        free(plans[side]);
    }
    return ok ? EXIT_OK : command_fail(&error);
}
