/* The JSON form of score_print.h. docs/methods/scores.md lists its keys. */
#include <inttypes.h>
#include <math.h>

#include "core/base/text.h"
#include "ops/cli/score_print.h"

static const char *const BASELINE_KEYS[BASELINE_COUNT] = {"last_week", "usual", "no_change"};

static void add_value(Buffer *out, double value) {
    if (isfinite(value))
        text_add_number(out, value);
    else
        buffer_add(out, "null");
}

static void add_member(Buffer *out, const char *key, double value) {
    buffer_printf(out, ",\"%s\":", key);
    add_value(out, value);
}

static void add_losses(Buffer *out, const Losses *total) {
    Losses mean = losses_mean(total);
    buffer_printf(out, "\"cases\":%" PRId64, mean.count);
    add_member(out, "pinball", mean.pinball);
    add_member(out, "crps", mean.crps);
    add_member(out, "mean_error", mean.error);
    add_member(out, "mean_absolute_error", mean.absolute_error);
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

static void add_metric(const Score *score, const Site *site, size_t metric, Buffer *out) {
    buffer_add(out, "{\"metric\":");
    text_add_json(out, score_metrics(score)->items[metric]);
    buffer_add(out, ",");
    add_card(out, score_card(score, metric, SCORE_ALL_STEPS));
    buffer_add(out, ",\"steps\":[");
    for (int step = 1; step <= site->steps; step++) {
        buffer_printf(out, "%s{\"step\":%d", step > 1 ? "," : "", step);
        add_member(out, "ahead", (double)(step * site->interval) / SECOND);
        buffer_add(out, ",");
        add_card(out, score_card(score, metric, step));
        buffer_add(out, "}");
    }
    buffer_add(out, "]}");
}

static void add_alert(const AlertRule *rule, AlertTally tally, Buffer *out) {
    buffer_add(out, "{\"name\":");
    text_add_json(out, rule->name);
    buffer_add(out, ",\"metric\":");
    text_add_json(out, rule->metric);
    add_member(out, "above", rule->above);
    add_member(out, "fired", (double)tally.fired);
    add_member(out, "hits", (double)tally.hits);
    add_member(out, "misses", (double)tally.misses);
    add_member(out, "late", (double)tally.late);
    add_member(out, "false_alarms", (double)tally.false_alarms);
    add_member(out, "undecided", (double)tally.undecided);
    add_member(out, "lead_mean", tally.hits ? (double)tally.lead_total / SECOND / (double)tally.hits : NAN);
    add_member(out, "lead_min", tally.hits ? (double)tally.lead_least / SECOND : NAN);
    add_member(out, "lead_max", tally.hits ? (double)tally.lead_most / SECOND : NAN);
    buffer_add(out, "}");
}

void score_print_json(const Score *score, const Site *site, Buffer *out) {
    buffer_add(out, "{\"site\":");
    text_add_json(out, site->name);
    buffer_add(out, ",\"metrics\":[");
    for (size_t m = 0; m < score_metrics(score)->count; m++) {
        buffer_add(out, m ? "," : "");
        add_metric(score, site, m, out);
    }
    buffer_add(out, "],\"alerts\":[");
    for (size_t a = 0; a < site->alerts.count; a++) {
        buffer_add(out, a ? "," : "");
        add_alert(&site->alerts.items[a], score_alert(score, a), out);
    }
    buffer_printf(out, "],\"no_data\":%" PRId64 "}", score_no_data_count(score));
}
