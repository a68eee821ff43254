#include "ops/cli/score/score_print.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "core/base/text.h"

static const char *const BASELINE_TITLES[BASELINE_COUNT] = {"same as last week", "usual for this time of day",
                                                            "no change"};

static int width_of(const char *text) {
    int width = 0;
    for (; *text; width++)
        text_take_character(&text);
    return width;
}

void score_print_label(Buffer *out, const char *label, int width) {
    buffer_printf(out, "%s%*s", label, MAX(0, width - width_of(label)), "");
}

int score_print_width(const Names *names, const char *title) {
    int width = width_of(title);
    for (size_t i = 0; i < names->count; i++)
        width = MAX(width, width_of(names->items[i]));
    return width;
}

TimeText score_group_name(const Score *score, int group) {
    static const char *const days[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                       "Friday", "Saturday", "Sunday"};
    TimeText name;
    if (score_split(score) == SPLIT_HOUR)
        snprintf(name.text, sizeof name.text, "%02d:00", group);
    else
        snprintf(name.text, sizeof name.text, "%s", days[group]);
    return name;
}

static void add_loss(Buffer *out, double loss) {
    buffer_printf(out, " %9.*f", fabs(loss) < 1000 ? 3 : 0, loss);
}

/* The forecasts' pinball loss against the baseline's, on the cases that both have. */
static void add_gain(Buffer *out, const ScoreCard *card, int baseline) {
    double ours = card->paired[baseline].forecast.pinball, theirs = card->paired[baseline].baseline.pinball;
    if (card->paired[baseline].baseline.count == 0)
        buffer_printf(out, " %13s", "-");
    else if (fabs(ours - theirs) <= 0.005 * theirs)
        buffer_printf(out, " %13s", "level");
    else if (ours > 10 * theirs)
        buffer_printf(out, " %13s", "far worse");
    else
        buffer_printf(out, " %5.0f%% %6s", 100 * fabs(1 - ours / theirs), ours < theirs ? "better" : "worse");
}

static void add_gain_titles(Buffer *out) {
    buffer_printf(out, " %13s %13s %13s\n", "vs last week", "vs usual", "vs no change");
}

static void add_gains(Buffer *out, const ScoreCard *card) {
    for (int b = 0; b < BASELINE_COUNT; b++)
        add_gain(out, card, b);
    buffer_add(out, "\n");
}

static bool has_cases(const Score *score) {
    for (size_t m = 0; m < score_metrics(score)->count; m++)
        if (score_card(score, m, SCORE_ALL_STEPS).forecast.count)
            return true;
    return false;
}

static void add_overview(const Score *score, Buffer *out) {
    if (!has_cases(score)) {
        buffer_add(out, "No scores: no forecast has a measured outcome in this period.\n");
        return;
    }
    const Names *metrics = score_metrics(score);
    int width = score_print_width(metrics, "forecast");
    score_print_label(out, "forecast", width);
    buffer_printf(out, " %9s %9s %9s", "pinball", "abs error", "90% band");
    add_gain_titles(out);
    for (size_t m = 0; m < metrics->count; m++) {
        ScoreCard card = score_card(score, m, SCORE_ALL_STEPS);
        if (card.forecast.count == 0)
            continue;
        Losses mean = losses_mean(&card.forecast);
        score_print_label(out, metrics->items[m], width);
        add_loss(out, mean.pinball);
        add_loss(out, mean.absolute_error);
        buffer_printf(out, " %8.1f%%", 100 * mean.inside[SCORE_BAND_COUNT - 1]);
        add_gains(out, &card);
    }
}

static void add_lead(Buffer *out, const AlertTally *tally) {
    if (tally->hits == 0) {
        buffer_add(out, "-");
        return;
    }
    Duration mean = tally->lead_total / tally->hits, unit = mean < 10 * MINUTE ? SECOND : MINUTE;
    buffer_add(out, duration_text((mean + unit / 2) / unit * unit).text);
    if (tally->lead_least < tally->lead_most)
        buffer_printf(out, " (%s to %s)", duration_text(tally->lead_least).text,
                      duration_text(tally->lead_most).text);
}

void score_print_tally(Buffer *out, AlertTally tally) {
    buffer_printf(out, " %6" PRId64 " %6" PRId64 " %6" PRId64 " %6" PRId64 " %12" PRId64 " %9" PRId64 "  ",
                  tally.fired, tally.hits, tally.misses, tally.late, tally.false_alarms, tally.undecided);
    add_lead(out, &tally);
    buffer_add(out, "\n");
}

void score_print_alerts(const Score *score, const Site *site, Buffer *out) {
    const Names *built_ins = score_built_ins(score);
    if (site->alerts.count == 0 && built_ins->count == 0) {
        buffer_add(out,
                   "\nNo alerts: the site has no limits set under `alerts`, and no built-in alert fired.\n");
        return;
    }
    int width = score_print_width(built_ins, "alert");
    for (size_t a = 0; a < site->alerts.count; a++)
        width = MAX(width, width_of(site->alerts.items[a].name));
    buffer_add(out, "\n");
    score_print_label(out, "alert", width);
    buffer_add(out, SCORE_TALLY_TITLES);
    for (size_t a = 0; a < site->alerts.count; a++) {
        if (!score_has_alert(score, a))
            continue;
        score_print_label(out, site->alerts.items[a].name, width);
        score_print_tally(out, score_alert(score, a));
    }
    for (size_t i = 0; i < built_ins->count; i++) {
        BuiltInTally tally = score_built_in(score, i);
        score_print_label(out, built_ins->items[i], width);
        buffer_printf(out, " %6" PRId64 "   firing %.1f%% of the time\n", tally.fired, 100 * tally.share);
    }
}

void score_print_summary(const Score *score, const Site *site, Buffer *out) {
    add_overview(score, out);
    score_print_alerts(score, site, out);
}

static void add_loss_titles(Buffer *out) {
    buffer_printf(out, " %9s %9s %9s %9s %9s", "cases", "pinball", "CRPS", "mean err", "abs error");
    for (int b = 0; b < SCORE_BAND_COUNT; b++)
        buffer_printf(out, " in %d%%", SCORE_BAND_PERCENT[b]);
}

static void add_losses(Buffer *out, const Losses *total, bool has_bands) {
    Losses mean = losses_mean(total);
    buffer_printf(out, " %9" PRId64, mean.count);
    if (mean.count == 0)
        return;
    add_loss(out, mean.pinball);
    add_loss(out, mean.crps);
    add_loss(out, mean.error);
    add_loss(out, mean.absolute_error);
    for (int b = 0; has_bands && b < SCORE_BAND_COUNT; b++)
        buffer_printf(out, " %5.1f%%", 100 * mean.inside[b]);
}

static void add_baselines(const char *metric, const ScoreCard *card, Buffer *out) {
    int width = MAX(width_of(metric), width_of(BASELINE_TITLES[BASELINE_USUAL]) + 2);
    buffer_add(out, "\n");
    score_print_label(out, metric, width);
    add_loss_titles(out);
    for (int b = 0; b < BASELINE_COUNT; b++) {
        buffer_add(out, "\n  ");
        score_print_label(out, BASELINE_TITLES[b], width - 2);
        add_losses(out, &card->paired[b].baseline, b == BASELINE_USUAL);
        if (card->paired[b].baseline.count == 0)
            continue;
        buffer_add(out, "\n");
        score_print_label(out, "    forerun, same cases", width);
        add_losses(out, &card->paired[b].forecast, true);
    }
    buffer_add(out, "\n");
}

static void add_steps(const Score *score, const Site *site, size_t metric, Buffer *out) {
    buffer_printf(out, "\n  %4s %7s", "step", "ahead");
    add_loss_titles(out);
    add_gain_titles(out);
    for (int step = 1; step <= site->steps; step++) {
        ScoreCard card = score_card(score, metric, step);
        if (card.forecast.count == 0)
            continue;
        buffer_printf(out, "  %4d %7s", step, duration_text(step * site->interval).text);
        add_losses(out, &card.forecast, true);
        add_gains(out, &card);
    }
    ScoreCard card = score_card(score, metric, SCORE_ALL_STEPS);
    buffer_printf(out, "  %4s %7s", "all", "");
    add_losses(out, &card.forecast, true);
    add_gains(out, &card);
}

static void add_groups(const Score *score, size_t metric, Buffer *out) {
    buffer_printf(out, "\n  %-12s", score_split(score) == SPLIT_HOUR ? "hour" : "weekday");
    add_loss_titles(out);
    add_gain_titles(out);
    for (int g = 0; g < score_group_count(score); g++) {
        ScoreCard card = score_group_card(score, metric, g);
        if (card.forecast.count == 0)
            continue;
        buffer_printf(out, "  %-12s", score_group_name(score, g).text);
        add_losses(out, &card.forecast, true);
        add_gains(out, &card);
    }
}

static void add_alert_groups(const Score *score, size_t alert, Buffer *out) {
    buffer_printf(out, "\n  %-12s%s", score_split(score) == SPLIT_HOUR ? "hour" : "weekday",
                  SCORE_TALLY_TITLES);
    for (int g = 0; g < score_group_count(score); g++) {
        AlertTally tally = score_group_alert(score, alert, g);
        if (tally.fired + tally.hits + tally.misses == 0)
            continue;
        buffer_printf(out, "  %-12s", score_group_name(score, g).text);
        score_print_tally(out, tally);
    }
}

static void add_chances(const AlertRule *rule, const ChanceTally *tally, Buffer *out) {
    buffer_printf(out, "\n%s: the chance of %s over %.10g within %s\n", rule->name, rule->metric, rule->above,
                  duration_text(rule->within).text);
    if (tally->cases == 0) {
        buffer_add(out, "  No window was measured throughout. For a hidden metric, give --truth.\n");
        return;
    }
    buffer_printf(out, "  Brier score %.4f; it happened in %.1f%% of %s cases", chance_tally_brier(tally),
                  100 * chance_tally_base_rate(tally), text_count(tally->cases).text);
    if (!isnan(chance_tally_skill(tally)))
        buffer_printf(out, "; skill against that rate %.2f", chance_tally_skill(tally));
    buffer_printf(out, "\n\n  %-12s %9s %9s %9s\n", "chance", "cases", "said", "happened");
    for (int b = 0; b < CHANCE_BIN_COUNT; b++) {
        const ChanceBin *bin = &tally->bins[b];
        if (bin->cases)
            buffer_printf(out, "  %3d%% to %3d%% %9" PRId64 " %8.1f%% %8.1f%%\n", 100 * b / CHANCE_BIN_COUNT,
                          100 * (b + 1) / CHANCE_BIN_COUNT, bin->cases,
                          100 * bin->probability / (double)bin->cases,
                          100 * (double)bin->events / (double)bin->cases);
    }
}

void score_print_text(const Score *score, const Site *site, Buffer *out) {
    buffer_printf(out, "%s\n\n", site->name);
    score_print_summary(score, site, out);
    const Names *metrics = score_metrics(score);
    for (size_t m = 0; m < metrics->count; m++) {
        ScoreCard card = score_card(score, m, SCORE_ALL_STEPS);
        if (card.forecast.count == 0)
            continue;
        add_baselines(metrics->items[m], &card, out);
        if (score_split(score) == SPLIT_NONE)
            add_steps(score, site, m, out);
        else
            add_groups(score, m, out);
    }
    for (size_t a = 0; a < site->alerts.count; a++) {
        if (!score_has_alert(score, a))
            continue;
        add_chances(&site->alerts.items[a], score_chances(score, a), out);
        if (score_split(score) != SPLIT_NONE)
            add_alert_groups(score, a, out);
    }
}
