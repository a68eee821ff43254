/* The data behind the chart of forecasts against outcomes. report-data.js reads it. */
#include <math.h>

#include "core/base/text.h"
#include "ops/cli/report/report_page.h"

/* A value is three digits of base 64: its count of units, plus ZERO_CODE. Code 0 means that there is none. */
enum { ZERO_CODE = 1 << 17 };
static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

static double mean_of(Mean mean) {
    return mean.count ? mean.sum / (double)mean.count : NAN;
}

static void add_column(const Mean *column, int64_t points, Buffer *json) {
    double largest = 1;
    for (int64_t i = 0; i < points; i++)
        if (isfinite(mean_of(column[i])))
            largest = fmax(largest, fabs(mean_of(column[i])));
    int power = (int)ceil(log10(largest / (ZERO_CODE - 2)));
    double unit = pow(10, power);
    buffer_printf(json, "{\"power\":%d,\"codes\":\"", power);
    for (int64_t i = 0; i < points; i++) {
        double value = mean_of(column[i]);
        unsigned code = isfinite(value) ? (unsigned)(lround(value / unit) + ZERO_CODE) : 0;
        buffer_append(json, (char[]){DIGITS[code >> 12U & 63U], DIGITS[code >> 6U & 63U], DIGITS[code & 63U]},
                      3);
    }
    buffer_add(json, "\"}");
}

static void add_metrics(const Trace *trace, Buffer *json) {
    for (size_t m = 0; m < trace->metrics.count; m++) {
        buffer_add(json, m ? ",{\"name\":" : "{\"name\":");
        text_add_json(json, trace->metrics.items[m]);
        buffer_add(json, ",\"columns\":[");
        for (int column = 0; column < COLUMN_FORECASTS + 3 * trace->lead_count; column++) {
            buffer_add(json, column ? "," : "");
            add_column(trace_column(trace, m, column), trace->points, json);
        }
        buffer_add(json, "]}");
    }
}

static void add_alerts(const Site *site, Buffer *json) {
    for (size_t a = 0; a < MIN(site->alerts.count, REPORT_MOST_ALERTS); a++) {
        buffer_add(json, a ? ",{\"name\":" : "{\"name\":");
        text_add_json(json, site->alerts.items[a].name);
        buffer_add(json, ",\"metric\":");
        text_add_json(json, site->alerts.items[a].metric);
        buffer_add(json, ",\"above\":");
        text_add_number(json, site->alerts.items[a].above);
        buffer_add(json, "}");
    }
}

/* The newest `most`. */
static void add_marks(const Trace *trace, const Spells *episodes, size_t most, Buffer *json) {
    static const char *const kinds[] = {"hit", "late", "missed", "right", "false", "undecided", "doubt"};
    size_t first = episodes->count - MIN(episodes->count, most);
    for (size_t i = first; i < episodes->count; i++) {
        const Spell *episode = &episodes->items[i];
        buffer_printf(json, "%s[\"%s\",%zu,%lld,%lld]", i > first ? "," : "", kinds[episode->kind],
                      episode->alert, (long long)(episode->start / SECOND),
                      (long long)((episode->end == NO_TIME ? trace->last : episode->end) / SECOND));
    }
}

static void add_data(const Trace *trace, size_t most_marks, Buffer *json) {
    double interval = (double)trace->site->interval / SECOND;
    buffer_add(json, "{\"zone\":");
    text_add_json(json, trace->site->timezone);
    buffer_printf(json, ",\"first\":%.3f,\"spacing\":%.3f,\"points\":%lld,\"leads\":[",
                  (double)trace->first / SECOND + interval * (double)(trace->stride - 1) / 2,
                  interval * (double)trace->stride, (long long)trace->points);
    for (int i = 0; i < trace->lead_count; i++)
        buffer_printf(json, "%s\"%s\"", i ? "," : "",
                      figure_duration(trace->leads[i] * trace->site->interval).text);
    buffer_add(json, "],\"alerts\":[");
    add_alerts(trace->site, json);
    buffer_add(json, "],\"episodes\":[");
    add_marks(trace, &trace->episodes, most_marks, json);
    buffer_add(json, "],\"doubts\":[");
    add_marks(trace, &trace->doubts, most_marks, json);
    buffer_add(json, "],\"metrics\":[");
    add_metrics(trace, json);
    buffer_add(json, "]}");
}

void report_write_chart(const Trace *trace, size_t most_marks, Buffer *out) {
    if (!trace->metrics.count)
        return;
    html_card(out, "Forecasts against outcomes",
              "What happened, beside what had been forecast for that time.");
    Buffer json = {0};
    add_data(trace, most_marks, &json);
    buffer_add(out, "<script type=application/json class=chart-data>");
    for (size_t i = 0; i < json.size; i++) {
        /* Without a <, no name can end the element or open a comment in it. */
        if (json.data[i] == '<')
            buffer_add(out, "\\u003c");
        else
            buffer_append(out, &json.data[i], 1);
    }
    buffer_free(&json);
    buffer_add(out,
               "</script><noscript>This chart needs scripts. The rest of the report does not.</noscript>\n");
    if (trace->stride > 1)
        buffer_printf(out,
                      "<p class='muted small'>To keep this file small, each point is a mean over %s. Choose "
                      "less with --site, --from or --to to see every interval.</p>",
                      figure_duration(trace->stride * trace->site->interval).text);
    if (MAX(trace->episodes.count, trace->doubts.count) > most_marks)
        buffer_printf(out, "<p class='muted small'>Only the newest %zu marks are drawn.</p>", most_marks);
    if (trace->metrics.count < score_metrics(trace->score)->count)
        buffer_add(out,
                   "<p class='muted small'>The other metrics are in <code>forerun console --run</code>.</p>");
    buffer_add(out, "</section>\n");
}
