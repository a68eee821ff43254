/* What a reader should know of a site after ten seconds. docs/backtesting.md gives the rules. */
#include <math.h>

#include "core/base/text.h"
#include "ops/cli/report/report_page.h"

static const double CLEAR_GAIN = 0.05;

typedef struct {
    const char *metric; /* the most important one that has outcomes, or NULL */
    double gain, coverage;
    int baseline; /* the hardest to beat */
    int compared, beaten;
    AlertTally alerts;
    bool alerts_measured; /* whether any watches a metric that has outcomes */
    Tone tone;
    const char *word;
} Verdict;

static double least_gain(const ScoreCard *card, int *baseline) {
    double least = NAN;
    for (int b = 0; b < BASELINE_COUNT; b++) {
        double gain = report_gain(card, b);
        if (isnan(least) || gain < least) {
            least = gain;
            *baseline = b;
        }
    }
    return least;
}

static void consider_metric(Verdict *verdict, const Trace *trace, const char *name) {
    int metric = names_find(score_metrics(trace->score), name);
    ScoreCard card = score_card(trace->score, (size_t)metric, SCORE_ALL_STEPS);
    if (verdict->metric || !card.forecast.count)
        return;
    verdict->metric = name;
    verdict->gain = least_gain(&card, &verdict->baseline);
    verdict->coverage = losses_mean(&card.forecast).inside[SCORE_BAND_COUNT - 1];
}

static void grade(Verdict *verdict, const Trace *trace) {
    const AlertTally *alerts = &verdict->alerts;
    bool weak_alerts = alerts->misses > alerts->hits || alerts->false_alarms > alerts->hits;
    verdict->tone = TONE_NEUTRAL;
    if (isnan(verdict->gain)) {
        verdict->word = "Nothing to judge by";
    } else if (trace_ticks(trace) * trace->site->interval < WEEK) {
        verdict->word = "Too short to judge";
    } else if (verdict->gain <= -CLEAR_GAIN) {
        verdict->tone = TONE_CRITICAL;
        verdict->word = "Behind a rule of thumb";
    } else if (verdict->gain < CLEAR_GAIN) {
        verdict->tone = TONE_WARNING;
        verdict->word = "Level with a rule of thumb";
    } else {
        verdict->tone = weak_alerts ? TONE_WARNING : TONE_GOOD;
        verdict->word = weak_alerts ? "Good forecasts, weak alerts" : "Beats the rules of thumb";
    }
}

static Verdict judge(const Trace *trace) {
    Verdict verdict = {.gain = NAN, .coverage = NAN};
    for (size_t m = 0; m < trace->metrics.count; m++)
        consider_metric(&verdict, trace, trace->metrics.items[m]);
    const Names *metrics = score_metrics(trace->score);
    for (size_t m = 0; m < metrics->count; m++) {
        consider_metric(&verdict, trace, metrics->items[m]);
        ScoreCard card = score_card(trace->score, m, SCORE_ALL_STEPS);
        int baseline;
        double gain = least_gain(&card, &baseline);
        verdict.compared += !isnan(gain);
        verdict.beaten += gain > 0;
    }
    for (size_t a = 0; a < trace->site->alerts.count; a++) {
        AlertTally tally = score_alert(trace->score, a);
        int metric = names_find(metrics, trace->site->alerts.items[a].metric);
        verdict.alerts_measured |=
            metric >= 0 && score_card(trace->score, (size_t)metric, SCORE_ALL_STEPS).forecast.count;
        verdict.alerts.hits += tally.hits;
        verdict.alerts.misses += tally.misses;
        verdict.alerts.fired += tally.fired;
        verdict.alerts.false_alarms += tally.false_alarms;
        verdict.alerts.undecided += tally.undecided;
        verdict.alerts.lead_total += tally.lead_total;
    }
    grade(&verdict, trace);
    return verdict;
}

static void write_headline(const Verdict *verdict, const Site *site, Buffer *out) {
    const AlertTally *alerts = &verdict->alerts;
    int64_t breaches = alerts->hits + alerts->misses;
    buffer_add(out, "<p class=headline>");
    if (isnan(verdict->gain))
        buffer_add(out, "No forecast could be compared with a measured outcome and a baseline.");
    else
        buffer_printf(out, "Forecasts of %s were <b>%s</b> %s the best rule of thumb.",
                      html_text(verdict->metric).text, figure_gain(verdict->gain).text,
                      fabs(verdict->gain) < 0.005 ? "as" : "than");
    if (breaches)
        buffer_printf(out, " Warnings came ahead of <b>%s of %s</b> breach%s", text_count(alerts->hits).text,
                      text_count(breaches).text, breaches == 1 ? "" : "es");
    else if (verdict->alerts_measured)
        buffer_add(out, " No measured value went over a limit");
    else if (site->alerts.count)
        buffer_add(out, " The alerts cannot be judged, as what they watch was not measured");
    if (alerts->hits)
        buffer_printf(out, ", by <b>%s</b> on average",
                      figure_duration(alerts->lead_total / alerts->hits).text);
    buffer_add(out, site->alerts.count ? ".</p>\n" : "</p>\n");
}

static void begin_figure(Buffer *out, const char *label, const char *value) {
    buffer_printf(out, "<div><dt>%s<dd class=big>%s<dd class='muted small'>", label, value);
}

static void write_figures(const Verdict *verdict, const Trace *trace, Buffer *out) {
    const AlertTally *alerts = &verdict->alerts;
    buffer_add(out, "<dl class=figures>");
    if (!isnan(verdict->gain)) {
        begin_figure(out, "Forecasts", figure_gain(verdict->gain).text);
        buffer_printf(out, "against “%s”; ahead on %d of %d metrics</div>",
                      REPORT_BASELINES[verdict->baseline], verdict->beaten, verdict->compared);
        begin_figure(out, "Inside the 90% band", figure_percent(verdict->coverage).text);
        buffer_add(out, "of outcomes; 90% is ideal</div>");
    }
    if (verdict->alerts_measured) {
        begin_figure(out, "Breaches warned of",
                     figure_percent(figure_share(alerts->hits, alerts->hits + alerts->misses)).text);
        buffer_printf(out, "%s late or missed</div>", text_count(alerts->misses).text);
        begin_figure(out, "False alarms", text_count(alerts->false_alarms).text);
        buffer_printf(out, "of %s fired; %s undecided</div>", text_count(alerts->fired).text,
                      text_count(alerts->undecided).text);
    }
    const int64_t *readings = trace->readings;
    int64_t total = readings[QUALITY_MEASURED] + readings[QUALITY_IMPUTED] + readings[QUALITY_MISSING];
    if (total) {
        begin_figure(out, "Readings measured",
                     figure_percent(figure_share(readings[QUALITY_MEASURED], total)).text);
        buffer_printf(out, "of %s</div>", text_count(total).text);
    }
    buffer_add(out, "</dl>\n");
}

void report_write_verdict(const Trace *trace, Buffer *out) {
    Verdict verdict = judge(trace);
    buffer_printf(out, "<section class='card stack verdict %s' aria-label=Verdict><div>",
                  html_tone(verdict.tone));
    html_badge(out, verdict.tone, verdict.word);
    buffer_add(out, "</div>");
    write_headline(&verdict, trace->site, out);
    write_figures(&verdict, trace, out);
    if (trace_ticks(trace) * trace->site->interval < WEEK)
        buffer_add(out,
                   "<p class='muted small'>This is less than a week: the figures may be chance, and in a "
                   "short run neither the model nor the baselines have had time to learn.</p>");
    buffer_add(out, "</section>\n");
}

void report_write_brief(const Trace *trace, Buffer *out) {
    Verdict verdict = judge(trace);
    buffer_add(out, "<td>");
    html_badge(out, verdict.tone, verdict.word);
    html_number(out, figure_gain(verdict.gain).text);
    buffer_printf(out, "<td class=n>%s of %s", text_count(verdict.alerts.hits).text,
                  text_count(verdict.alerts.hits + verdict.alerts.misses).text);
    html_number(out, text_count(verdict.alerts.false_alarms).text);
}
