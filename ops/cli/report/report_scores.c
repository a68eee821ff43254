/* The report's scores and calibration. */
#include <math.h>

#include "core/base/text.h"
#include "ops/cli/report/report_page.h"

enum { MOST_STEPS = 12, MOST_STEP_TABLES = 8 };

const char *const REPORT_BASELINES[BASELINE_COUNT] = {"same as last week", "usual for this time of day",
                                                      "no change"};

#define CARD_HEADINGS "|>Cases|>Typical error|>Bias|>Loss|>vs last week|>vs usual|>vs no change"

double report_gain(const ScoreCard *card, int baseline) {
    double own = card->paired[baseline].forecast.pinball, other = card->paired[baseline].baseline.pinball;
    if (!card->paired[baseline].baseline.count)
        return NAN;
    if (other > 0)
        return 1 - own / other;
    return own > 0 ? -INFINITY : 0;
}

static void write_card(const ScoreCard *card, Buffer *out) {
    Losses mean = losses_mean(&card->forecast);
    html_number(out, text_count(mean.count).text);
    html_number(out, figure_number(mean.absolute_error).text);
    html_number(out, figure_number(mean.error).text);
    html_number(out, figure_number(mean.pinball).text);
    for (int b = 0; b < BASELINE_COUNT; b++) {
        double gain = report_gain(card, b);
        Tone tone = gain > 0 ? TONE_GOOD : TONE_CRITICAL;
        buffer_printf(out, "<td class='n toned %s'>%s", html_tone(fabs(gain) >= 0.005 ? tone : TONE_NEUTRAL),
                      figure_gain(gain).text);
    }
}

static void write_steps(const Trace *trace, size_t metric, bool open, Buffer *out) {
    buffer_printf(out, "<details%s><summary>%s, by time ahead</summary>", open ? " open" : "",
                  html_text(score_metrics(trace->score)->items[metric]).text);
    html_table(out, "steps", "Ahead" CARD_HEADINGS);
    int steps = trace->site->steps, rows = MIN(steps, MOST_STEPS);
    for (int row = 0; row < rows; row++) {
        int step = 1 + row * (steps - 1) / MAX(rows - 1, 1);
        ScoreCard card = score_card(trace->score, metric, step);
        html_row(out, figure_duration(step * trace->site->interval).text);
        write_card(&card, out);
    }
    html_table_end(out);
    buffer_add(out, "</details>\n");
}

/* Lists the metrics that have outcomes, the charted ones first, and returns how many there are in all. */
static size_t list_scored(const Trace *trace, size_t listed[REPORT_MOST_ROWS]) {
    const Names *all = score_metrics(trace->score), *charted = &trace->metrics;
    size_t count = 0;
    for (size_t i = 0; i < charted->count + all->count; i++) {
        bool early = i < charted->count;
        size_t metric = early ? (size_t)names_find(all, charted->items[i]) : i - charted->count;
        if ((!early && names_find(charted, all->items[metric]) >= 0) ||
            !score_card(trace->score, metric, SCORE_ALL_STEPS).forecast.count)
            continue;
        if (count < REPORT_MOST_ROWS)
            listed[count] = metric;
        count++;
    }
    return count;
}

void report_write_scores(const Trace *trace, Buffer *out) {
    const Names *names = score_metrics(trace->score);
    size_t listed[REPORT_MOST_ROWS], count = list_scored(trace, listed);
    html_card(
        out, "Scores beside the baselines",
        "Typical error is how far the median was off, and a bias above 0 means that forecasts ran high. "
        "Loss (pinball) judges the whole range, and is compared with three rules of thumb: the same as "
        "last week, the usual for the time of day, and no change. Durations are in seconds.");
    if (count) {
        html_table(out, "scores", "Metric" CARD_HEADINGS);
        for (size_t i = 0; i < MIN(count, REPORT_MOST_ROWS); i++) {
            ScoreCard card = score_card(trace->score, listed[i], SCORE_ALL_STEPS);
            html_row(out, names->items[listed[i]]);
            write_card(&card, out);
        }
        html_table_end(out);
    }
    html_more(out, count, REPORT_MOST_ROWS, "forerun score");
    if (count < names->count)
        buffer_printf(out,
                      "<p class='muted small'>%zu of %zu metrics had no measured outcomes, and so have no "
                      "score.</p>",
                      names->count - count, names->count);
    for (size_t i = 0; i < MIN(count, MOST_STEP_TABLES); i++)
        write_steps(trace, listed[i], i == 0, out);
    buffer_add(out, "</section>\n");
}

static void write_coverage(const Trace *trace, Buffer *out) {
    size_t listed[REPORT_MOST_ROWS], count = list_scored(trace, listed);
    if (!count) {
        buffer_add(out, "<p>No forecast has a measured outcome.</p>");
        return;
    }
    html_table(out, "coverage", "Metric|In the 50% band|In the 80% band|In the 90% band");
    for (size_t i = 0; i < MIN(count, REPORT_MOST_ROWS); i++) {
        ScoreCard card = score_card(trace->score, listed[i], SCORE_ALL_STEPS);
        Losses mean = losses_mean(&card.forecast);
        html_row(out, score_metrics(trace->score)->items[listed[i]]);
        for (int b = 0; b < SCORE_BAND_COUNT; b++)
            buffer_printf(out, "<td><div class=gauge style='--is:%.1f%%;--aim:%d%%'>%s</div>",
                          100 * mean.inside[b], SCORE_BAND_PERCENT[b], figure_percent(mean.inside[b]).text);
    }
    html_table_end(out);
}

static void write_diagram(const ChanceTally *tally, Buffer *out) {
    buffer_add(out,
               "<svg class=diagram viewBox='-44 -12 262 254' role=img aria-label='The chance given against "
               "how often it happened, as in the table'><path class=rule d='M0 0h200v200H0zM100 0v200M0 "
               "100h200'/><path class=ideal d='M0 200 200 0'/>");
    for (int at = 0; at <= 100; at += 50)
        buffer_printf(out, "<text x=%d y=218>%d%%</text><text x=-22 y=%d>%d%%</text>", 2 * at, at,
                      204 - 2 * at, at);
    buffer_add(out, "<text x=100 y=236>chance given</text><text x=34 y=16>happened</text>");
    for (int b = 0; b < CHANCE_BIN_COUNT; b++) {
        const ChanceBin *bin = &tally->bins[b];
        if (bin->cases)
            buffer_printf(out, "<circle cx='%.1f' cy='%.1f' r='%.1f'/>",
                          200 * bin->probability / (double)bin->cases,
                          200 - 200 * figure_share(bin->events, bin->cases),
                          fmin(2 + 1.5 * log10((double)bin->cases), 8));
    }
    buffer_add(out, "</svg>");
}

static void write_reliability(const AlertRule *rule, const ChanceTally *tally, Buffer *out) {
    buffer_printf(out, "<div class='stack tight whole'><h3>Chances given by “%s”</h3><p class='muted small'>",
                  html_text(rule->name).text);
    if (!tally->cases) {
        buffer_add(out, "None can be checked: no window was measured throughout.</p></div>");
        return;
    }
    buffer_printf(out,
                  "Honest chances lie on the dashed line; larger dots have more cases. Brier score %s, and "
                  "skill %s, where 1 is perfect and 0 is none.</p><div class=reliability>",
                  figure_number(chance_tally_brier(tally)).text,
                  figure_number(chance_tally_skill(tally)).text);
    write_diagram(tally, out);
    html_table(out, "chances", "Chance|>Cases|>Said|>Happened");
    for (int b = 0; b < CHANCE_BIN_COUNT; b++) {
        const ChanceBin *bin = &tally->bins[b];
        if (!bin->cases)
            continue;
        buffer_printf(out, "<tr><th scope=row>%d–%d%%", 100 * b / CHANCE_BIN_COUNT,
                      100 * (b + 1) / CHANCE_BIN_COUNT);
        html_number(out, text_count(bin->cases).text);
        html_number(out, figure_percent(bin->probability / (double)bin->cases).text);
        html_number(out, figure_percent(figure_share(bin->events, bin->cases)).text);
    }
    html_table_end(out);
    buffer_add(out, "</div></div>\n");
}

void report_write_calibration(const Trace *trace, Buffer *out) {
    html_card(out, "Calibration",
              "A 90% band should hold 90% of outcomes; the tick marks each aim. Bands on small whole numbers "
              "hold more, because their ends count.");
    write_coverage(trace, out);
    for (size_t a = 0; a < MIN(trace->site->alerts.count, REPORT_MOST_ALERTS); a++)
        write_reliability(&trace->site->alerts.items[a], score_chances(trace->score, a), out);
    buffer_add(out, "</section>\n");
}
