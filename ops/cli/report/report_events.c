/* The report's alerts, doubts and data quality. */
#include <math.h>

#include "core/base/text.h"
#include "ops/cli/report/report_page.h"

enum { STRIP_WIDTH = 900, STRIP_HEIGHT = 20, ROWS_LEFT_OPEN = 10 };

static void write_tally(const AlertRule *rule, AlertTally tally, Buffer *out) {
    html_row(out, rule->name);
    buffer_printf(out, "<td>%s over %s", html_text(rule->metric).text, figure_number(rule->above).text);
    int64_t counts[] = {tally.fired,        tally.hits,     tally.late, tally.misses - tally.late,
                        tally.false_alarms, tally.undecided};
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        html_number(out, text_count(counts[i]).text);
    html_number(out, tally.hits ? figure_duration(tally.lead_total / tally.hits).text : "–");
    html_number(out, tally.hits ? figure_duration(tally.lead_least).text : "–");
    html_number(out, tally.hits ? figure_duration(tally.lead_most).text : "–");
}

static void begin_episode(const Trace *trace, const Spell *episode, Buffer *out) {
    buffer_printf(out, "\n<tr><th scope=row><time datetime='%s'>%s</time>", instant_text(episode->start).text,
                  zone_text(trace->site->zone, episode->start).text);
    html_number(out,
                episode->end == NO_TIME ? "to the end" : figure_duration(episode->end - episode->start).text);
}

static void begin_list(size_t count, const char *what, Buffer *out) {
    buffer_printf(out, "<details%s><summary>%s (%s), newest first</summary>",
                  count <= ROWS_LEFT_OPEN ? " open" : "", what, text_count((int64_t)count).text);
}

static void write_episodes(const Trace *trace, Buffer *out) {
    static const struct {
        Tone tone;
        const char *word;
    } kinds[] = {[SPELL_HIT] = {TONE_GOOD, "Hit"},
                 [SPELL_LATE] = {TONE_WARNING, "Late"},
                 [SPELL_MISSED] = {TONE_CRITICAL, "Missed"},
                 [SPELL_FALSE] = {TONE_WARNING, "False alarm"},
                 [SPELL_UNDECIDED] = {TONE_NEUTRAL, "Undecided"}};
    size_t count = 0, shown = 0;
    for (size_t i = 0; i < trace->episodes.count; i++)
        count += trace->episodes.items[i].kind != SPELL_RIGHT;
    if (!count)
        return;
    begin_list(count, "Breaches, and warnings without one", out);
    html_table(out, "episodes", "Began|>Lasted|Alert|Result|>Lead|>Peak");
    for (size_t i = trace->episodes.count; i-- > 0 && shown < REPORT_MOST_ROWS;) {
        const Spell *episode = &trace->episodes.items[i];
        if (episode->kind == SPELL_RIGHT)
            continue;
        shown++;
        begin_episode(trace, episode, out);
        buffer_printf(out, "<td>%s<td>", html_text(trace->site->alerts.items[episode->alert].name).text);
        html_badge(out, kinds[episode->kind].tone, kinds[episode->kind].word);
        html_number(out, episode->kind == SPELL_HIT ? figure_duration(episode->lead).text : "–");
        html_number(out, figure_number(episode->peak).text);
    }
    html_table_end(out);
    html_more(out, count, shown, "forerun report --to TIME");
    buffer_add(out, "</details>");
}

void report_write_alerts(const Trace *trace, Buffer *out) {
    size_t count = trace->site->alerts.count;
    html_card(
        out, "Alerts",
        count ? "A breach is a spell over the limit. It is a hit if a warning came ahead of it, late if one "
                "came during it, and otherwise missed. A warning is undecided if readings were lacking, or "
                "it was still firing."
              : "The site file sets no alerts.");
    if (count) {
        html_table(out, "alerts",
                   "Alert|Limit|>Fired|>Hit|>Late|>Missed|>False|>Undecided|>Mean lead|>Shortest|>Longest");
        for (size_t a = 0; a < MIN(count, REPORT_MOST_ALERTS); a++)
            write_tally(&trace->site->alerts.items[a], score_alert(trace->score, a), out);
        html_table_end(out);
    }
    html_more(out, count, REPORT_MOST_ALERTS, "forerun score");
    write_episodes(trace, out);
    buffer_add(out, "</section>\n");
}

static void write_period(const Trace *trace, Buffer *out) {
    buffer_printf(out, "<div class='row spread muted small'><span>%s</span><span>%s</span></div>",
                  zone_text(trace->site->zone, trace->first - trace->site->interval).text,
                  zone_text(trace->site->zone, trace->last).text);
}

static void begin_strip(const char *label, Buffer *out) {
    buffer_printf(out,
                  "<svg class=strip viewBox='0 0 %d %d' preserveAspectRatio=none role=img aria-label='%s'>",
                  STRIP_WIDTH, STRIP_HEIGHT, label);
}

static void write_doubt_strip(const Trace *trace, Buffer *out) {
    bool doubted[STRIP_WIDTH + 1] = {0};
    Duration span = MAX(trace->last - trace->first, 1);
    for (size_t i = 0; i < trace->doubts.count; i++) {
        const Spell *doubt = &trace->doubts.items[i];
        Instant end = doubt->end == NO_TIME ? trace->last : MIN(doubt->end, trace->last);
        for (int64_t x = MAX(doubt->start - trace->first, 0) * (STRIP_WIDTH - 1) / span;
             x <= (end - trace->first) * (STRIP_WIDTH - 1) / span; x++)
            doubted[x] = true;
    }
    buffer_add(out, "<div>");
    begin_strip("The times in doubt, across the period", out);
    buffer_add(out, "<path class=warning d='");
    for (int x = 0, start = 0; x <= STRIP_WIDTH; x++) {
        if (!doubted[x] && start < x)
            buffer_printf(out, "M%d 0H%dV%dH%dz", start, x, STRIP_HEIGHT, start);
        start = doubted[x] ? start : x + 1;
    }
    buffer_add(out, "'/></svg>");
    write_period(trace, out);
    buffer_add(out, "</div>");
}

static void write_built_ins(const Score *score, Buffer *out) {
    const Names *names = score_built_ins(score);
    if (!names->count)
        return;
    html_table(out, "built-in", "Built-in alert|>Fired|>Share of the time");
    for (size_t i = 0; i < MIN(names->count, REPORT_MOST_ROWS); i++) {
        html_row(out, names->items[i]);
        html_number(out, text_count(score_built_in(score, i).fired).text);
        html_number(out, figure_percent(score_built_in(score, i).share).text);
    }
    html_table_end(out);
}

void report_write_doubts(const Trace *trace, Buffer *out) {
    size_t count = trace->doubts.count;
    html_card(out, "When the model was in doubt",
              count
                  ? "forerun checks itself, and fires model-invalid while outcomes stray from its forecasts. "
                    "These times count in the scores like any others."
                  : "Never: its check on itself raised no alert in this period.");
    if (count)
        write_doubt_strip(trace, out);
    write_built_ins(trace->score, out);
    if (count) {
        begin_list(count, "Times in doubt", out);
        html_table(out, "doubts", "Began|>Lasted|Why");
        for (size_t i = 0; i < MIN(count, REPORT_MOST_ROWS); i++) {
            const Spell *doubt = &trace->doubts.items[count - 1 - i];
            begin_episode(trace, doubt, out);
            buffer_printf(out, "<td class=words>%s", html_text(doubt->message).text);
        }
        html_table_end(out);
        html_more(out, count, REPORT_MOST_ROWS, "forerun cat alerts");
        buffer_add(out, "</details>");
    }
    buffer_add(out, "</section>\n");
}

/* Missing readings hang from the top and imputed ones stand on the bottom, so place tells them apart. */
static void write_gate_strip(const GateQuality *gate, int64_t bins, Buffer *out) {
    begin_strip("Missing and imputed readings across the period", out);
    for (int quality = QUALITY_IMPUTED; quality <= QUALITY_MISSING; quality++) {
        bool hangs = quality == QUALITY_MISSING;
        buffer_printf(out, "<path class=%s d='", hangs ? "critical" : "info");
        for (int64_t b = 0; b < bins; b++) {
            const int64_t *bin = gate->bins[b];
            int64_t total = bin[QUALITY_MEASURED] + bin[QUALITY_IMPUTED] + bin[QUALITY_MISSING];
            /* A long outage has no readings at all. */
            double share = total ? figure_share(bin[quality], total) : hangs;
            int height = (int)ceil(share * 8) + 1, left = (int)(b * STRIP_WIDTH / bins);
            if (share > 0)
                buffer_printf(out, "M%d %dH%dv%dH%dz", left, hangs ? 0 : STRIP_HEIGHT,
                              (int)((b + 1) * STRIP_WIDTH / bins), hangs ? height : -height, left);
        }
        buffer_add(out, "'/>");
    }
    buffer_add(out, "</svg>");
}

void report_write_kinds(const Kinds *kinds, const char *topic, Buffer *out) {
    html_table(out, topic, "Kind|>Count|First example");
    for (size_t i = 0; i < MIN(kinds->names.count, REPORT_MOST_ROWS); i++) {
        html_row(out, kinds->names.items[i]);
        html_number(out, text_count(kinds->tallies.items[i].count).text);
        buffer_printf(out, "<td class=words>%s", html_text(kinds->tallies.items[i].example).text);
    }
    html_table_end(out);
    html_more(out, kinds->names.count, REPORT_MOST_ROWS, "forerun cat");
}

void report_write_quality(const Trace *trace, Buffer *out) {
    bool cell = site_is_cell(trace->site);
    html_card(out, "Data quality",
              cell ? "A repair is something that the model had to assume, or to pass over, to follow the log."
                   : "Only measured values are scored. In each strip, missing readings hang from the top and "
                     "imputed ones rise from the bottom; an empty strip was measured throughout.");
    if (trace->gates.count) {
        html_table(out, "gates", "Gate|>Measured|>Imputed|>Missing|From start to end");
        for (size_t g = 0; g < MIN(trace->gates.count, REPORT_MOST_ROWS); g++) {
            html_row(out, trace->gates.items[g]);
            for (int quality = QUALITY_MEASURED; quality <= QUALITY_MISSING; quality++)
                html_number(out, text_count(trace->qualities.items[g].total[quality]).text);
            buffer_add(out, "<td>");
            write_gate_strip(&trace->qualities.items[g], trace_bins(trace), out);
        }
        buffer_add(out, "<tfoot><tr><td colspan=4><td>");
        write_period(trace, out);
        html_table_end(out);
        html_more(out, trace->gates.count, REPORT_MOST_ROWS, "forerun cat observations");
    } else if (trace->events) {
        buffer_printf(out, "<p>%s events were read%s.</p>", text_count(trace->events).text,
                      trace->repairs.names.count ? "" : ", and no repairs were recorded");
    } else {
        buffer_add(out, "<p>The run holds no readings or events for this period.</p>");
    }
    if (trace->repairs.names.count)
        report_write_kinds(&trace->repairs, "repairs", out);
    buffer_add(out, "</section>\n");
}
