#include "ops/cli/score_print.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/base/text.h"

static const char *const BASELINE_TITLES[BASELINE_COUNT] = {"same as last week", "usual for this time of day",
                                                            "no change"};

static int width_of(const char *text) {
    int width = 0;
    for (; *text; width++)
        text_take_character(&text);
    return width;
}

static void add_label(Buffer *out, const char *label, int width) {
    buffer_printf(out, "%s%*s", label, MAX(0, width - width_of(label)), "");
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
    int width = width_of("forecast");
    for (size_t m = 0; m < metrics->count; m++)
        width = MAX(width, width_of(metrics->items[m]));
    add_label(out, "forecast", width);
    buffer_printf(out, " %9s %9s %9s", "pinball", "abs error", "90% band");
    add_gain_titles(out);
    for (size_t m = 0; m < metrics->count; m++) {
        ScoreCard card = score_card(score, m, SCORE_ALL_STEPS);
        if (card.forecast.count == 0)
            continue;
        Losses mean = losses_mean(&card.forecast);
        add_label(out, metrics->items[m], width);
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

static void add_alerts(const Score *score, const Site *site, Buffer *out) {
    int64_t no_data = score_no_data_count(score);
    if (site->alerts.count == 0 && no_data == 0) {
        buffer_add(out, "\nNo alerts: the site has no limits set under `alerts`, and no-data never fired.\n");
        return;
    }
    int width = width_of("no-data");
    for (size_t a = 0; a < site->alerts.count; a++)
        width = MAX(width, width_of(site->alerts.items[a].name));
    buffer_add(out, "\n");
    add_label(out, "alert", width);
    buffer_add(out, "  fired   hits misses (late) false alarms undecided  lead time\n");
    for (size_t a = 0; a < site->alerts.count; a++) {
        AlertTally tally = score_alert(score, a);
        add_label(out, site->alerts.items[a].name, width);
        buffer_printf(out,
                      " %6" PRId64 " %6" PRId64 " %6" PRId64 " %6" PRId64 " %12" PRId64 " %9" PRId64 "  ",
                      tally.fired, tally.hits, tally.misses, tally.late, tally.false_alarms, tally.undecided);
        add_lead(out, &tally);
        buffer_add(out, "\n");
    }
    if (no_data) {
        add_label(out, "no-data", width);
        buffer_printf(out, " %6" PRId64 "\n", no_data);
    }
}

void score_print_summary(const Score *score, const Site *site, Buffer *out) {
    add_overview(score, out);
    add_alerts(score, site, out);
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
    add_label(out, metric, width);
    add_loss_titles(out);
    for (int b = 0; b < BASELINE_COUNT; b++) {
        buffer_add(out, "\n  ");
        add_label(out, BASELINE_TITLES[b], width - 2);
        add_losses(out, &card->paired[b].baseline, b == BASELINE_USUAL);
        if (card->paired[b].baseline.count == 0)
            continue;
        buffer_add(out, "\n");
        add_label(out, "    forerun, same cases", width);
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

void score_print_text(const Score *score, const Site *site, Buffer *out) {
    buffer_printf(out, "%s\n\n", site->name);
    score_print_summary(score, site, out);
    const Names *metrics = score_metrics(score);
    for (size_t m = 0; m < metrics->count; m++) {
        ScoreCard card = score_card(score, m, SCORE_ALL_STEPS);
        if (card.forecast.count == 0)
            continue;
        add_baselines(metrics->items[m], &card, out);
        add_steps(score, site, m, out);
    }
}
