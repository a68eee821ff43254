/* The JSON form of score_print.h. docs/methods/scores.md lists its keys. */
#include <inttypes.h>
#include <math.h>

#include "core/base/text.h"
#include "ops/cli/score/score_print.h"

static const char *const BASELINE_KEYS[BASELINE_COUNT] = {"last_week", "usual", "no_change"};

static void add_value(Buffer *out, double value) {
    if (isfinite(value))
        text_add_number(out, value);
    else
        buffer_add(out, "null");
}

void score_json_member(Buffer *out, const char *key, double value) {
    buffer_printf(out, ",\"%s\":", key);
    add_value(out, value);
}

static void add_losses(Buffer *out, const Losses *total) {
    Losses mean = losses_mean(total);
    buffer_printf(out, "\"cases\":%" PRId64, mean.count);
    score_json_member(out, "pinball", mean.pinball);
    score_json_member(out, "crps", mean.crps);
    score_json_member(out, "mean_error", mean.error);
    score_json_member(out, "mean_absolute_error", mean.absolute_error);
    for (int b = 0; b < SCORE_BAND_COUNT; b++) {
        buffer_printf(out, ",\"coverage_%d\":", SCORE_BAND_PERCENT[b]);
        add_value(out, mean.inside[b]);
    }
}

static void add_card(Buffer *out, ScoreCard card) {
    add_losses(out, &card.forecast);
    buffer_add(out, ",\"baselines\":{");
    for (int b = 0; b < BASELINE_COUNT; b++) {
        buffer_printf(out, "%s\"%s\":{", b ? "," : "", BASELINE_KEYS[b]);
        add_losses(out, &card.paired[b].baseline);
        buffer_add(out, ",\"forerun\":{");
        add_losses(out, &card.paired[b].forecast);
        buffer_add(out, "}}");
    }
    buffer_add(out, "}");
}

static void begin_group(const Score *score, int group, Buffer *out) {
    buffer_printf(out, "%s{\"group\":\"%s\"", group ? "," : "", score_group_name(score, group).text);
}

static void add_metric(const Score *score, const Site *site, size_t metric, Buffer *out) {
    buffer_add(out, "{\"metric\":");
    text_add_json(out, score_metrics(score)->items[metric]);
    buffer_add(out, ",");
    add_card(out, score_card(score, metric, SCORE_ALL_STEPS));
    buffer_add(out, ",\"steps\":[");
    for (int step = 1; step <= site->steps; step++) {
        buffer_printf(out, "%s{\"step\":%d", step > 1 ? "," : "", step);
        score_json_member(out, "ahead", (double)(step * site->interval) / SECOND);
        buffer_add(out, ",");
        add_card(out, score_card(score, metric, step));
        buffer_add(out, "}");
    }
    buffer_add(out, "],\"groups\":[");
    for (int g = 0; g < score_group_count(score); g++) {
        begin_group(score, g, out);
        buffer_add(out, ",");
        add_card(out, score_group_card(score, metric, g));
        buffer_add(out, "}");
    }
    buffer_add(out, "]}");
}

void score_json_tally(Buffer *out, AlertTally tally) {
    score_json_member(out, "fired", (double)tally.fired);
    score_json_member(out, "hits", (double)tally.hits);
    score_json_member(out, "misses", (double)tally.misses);
    score_json_member(out, "late", (double)tally.late);
    score_json_member(out, "false_alarms", (double)tally.false_alarms);
    score_json_member(out, "undecided", (double)tally.undecided);
    score_json_member(out, "lead_mean",
                      tally.hits ? (double)tally.lead_total / SECOND / (double)tally.hits : NAN);
    score_json_member(out, "lead_min", tally.hits ? (double)tally.lead_least / SECOND : NAN);
    score_json_member(out, "lead_max", tally.hits ? (double)tally.lead_most / SECOND : NAN);
}

static void add_chances(const ChanceTally *tally, Buffer *out) {
    score_json_member(out, "cases", (double)tally->cases);
    score_json_member(out, "brier", chance_tally_brier(tally));
    score_json_member(out, "base_rate", chance_tally_base_rate(tally));
    score_json_member(out, "brier_skill", chance_tally_skill(tally));
    buffer_add(out, ",\"reliability\":[");
    for (int b = 0; b < CHANCE_BIN_COUNT; b++) {
        const ChanceBin *bin = &tally->bins[b];
        buffer_printf(out, "%s{\"cases\":%" PRId64, b ? "," : "", bin->cases);
        score_json_member(out, "from", (double)b / CHANCE_BIN_COUNT);
        score_json_member(out, "said", bin->cases ? bin->probability / (double)bin->cases : NAN);
        score_json_member(out, "happened", bin->cases ? (double)bin->events / (double)bin->cases : NAN);
        buffer_add(out, "}");
    }
    buffer_add(out, "]");
}

static void add_alert(const Score *score, const AlertRule *rule, size_t alert, Buffer *out) {
    buffer_add(out, "{\"name\":");
    text_add_json(out, rule->name);
    buffer_add(out, ",\"metric\":");
    text_add_json(out, rule->metric);
    score_json_member(out, "above", rule->above);
    score_json_tally(out, score_alert(score, alert));
    add_chances(score_chances(score, alert), out);
    buffer_add(out, ",\"groups\":[");
    for (int g = 0; g < score_group_count(score); g++) {
        begin_group(score, g, out);
        score_json_tally(out, score_group_alert(score, alert, g));
        buffer_add(out, "}");
    }
    buffer_add(out, "]}");
}

void score_json_alerts(const Score *score, const Site *site, Buffer *out) {
    buffer_add(out, "\"alerts\":[");
    for (size_t a = 0, shown = 0; a < site->alerts.count; a++) {
        if (!score_has_alert(score, a))
            continue;
        buffer_add(out, shown++ ? "," : "");
        add_alert(score, &site->alerts.items[a], a, out);
    }
    buffer_add(out, "],\"built_in\":[");
    const Names *built_ins = score_built_ins(score);
    for (size_t i = 0; i < built_ins->count; i++) {
        BuiltInTally tally = score_built_in(score, i);
        buffer_add(out, i ? ",{\"name\":" : "{\"name\":");
        text_add_json(out, built_ins->items[i]);
        score_json_member(out, "fired", (double)tally.fired);
        score_json_member(out, "share", tally.share);
        buffer_add(out, "}");
    }
    buffer_add(out, "]");
}

void score_print_json(const Score *score, const Site *site, Buffer *out) {
    buffer_add(out, "{\"site\":");
    text_add_json(out, site->name);
    buffer_add(out, ",\"metrics\":[");
    for (size_t m = 0; m < score_metrics(score)->count; m++) {
        buffer_add(out, m ? "," : "");
        add_metric(score, site, m, out);
    }
    buffer_add(out, "],");
    score_json_alerts(score, site, out);
    buffer_add(out, "}");
}
