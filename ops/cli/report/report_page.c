/* The frame of the report, with the console's styles and scripts written into it. */
#include "ops/cli/report/report_page.h"

#include <ctype.h>
#include <string.h>

#include "core/base/embedded.h"
#include "core/base/text.h"

extern const EmbeddedFile web_files[];

/* Empty for the chart library, in a build without it. */
static const char *asset(const char *name) {
    const EmbeddedFile *file = embedded_find(web_files, name);
    return file ? file->text : "";
}

static void write_styles(Buffer *out) {
    const char *style = asset("style.css");
    buffer_printf(out, "<style>%s\n%s", asset("uPlot.min.css"), style);
    /* The console's dark colours, made to need no script and to stay off paper. */
    const char *dark = strstr(style, ":root[data-theme=\"dark\"]");
    dark = dark ? strchr(dark, '{') : NULL;
    if (dark)
        buffer_printf(out, "@media screen and (prefers-color-scheme: dark) { :root %.*s}}\n",
                      (int)strcspn(dark, "}"), dark);
    buffer_printf(out, "%s</style>\n", asset("report.css"));
}

/* A data: address has no folder, so imports of "./NAME" become "web/NAME", which the import map resolves. */
static void write_data_address(const char *type, const char *text, Buffer *out) {
    static const char relative[] = "from \"./";
    buffer_printf(out, "data:%s;charset=utf-8,", type);
    for (const char *at = text; *at; at++) {
        if (strncmp(at, relative, strlen(relative)) == 0) {
            buffer_add(out, "from%22web/");
            at += strlen(relative) - 1;
        } else if (isalnum((unsigned char)*at) || strchr("(){}[].,;:=*/+-", *at)) {
            buffer_append(out, at, 1);
        } else {
            buffer_printf(out, "%%%02X", (unsigned char)*at);
        }
    }
}

static void write_scripts(Buffer *out) {
    static const char *const modules[] = {"dom.js",         "format.js",       "chart.js",
                                          "report-data.js", "report-paint.js", "report.js"};
    buffer_printf(out, "<script>%s</script>\n<script type=importmap>{\"imports\":{",
                  asset("uPlot.iife.min.js"));
    for (size_t i = 0; i < COUNT_OF(modules); i++) {
        buffer_printf(out, "%s\"web/%s\":\"", i ? ",\n" : "", modules[i]);
        write_data_address("text/javascript", asset(modules[i]), out);
        buffer_add(out, "\"");
    }
    buffer_add(out, "}}</script>\n<script type=module>import \"web/report.js\";</script>\n");
}

static void write_head(const Report *report, Buffer *out) {
    buffer_add(out, REPORT_OPENING
               "<html lang=en><head><meta charset=utf-8>\n"
               "<meta name=viewport content='width=device-width, initial-scale=1'>\n"
               "<meta http-equiv=Content-Security-Policy content=\"default-src 'none'; img-src data:; "
               "style-src 'unsafe-inline'; script-src 'unsafe-inline' data:\">\n<title>Backtest");
    for (size_t i = 0; report->shown == 1 && i < report->run->sites.count; i++)
        if (report->traces[i].site)
            buffer_printf(out, " of %s", html_text(report->traces[i].site->name).text);
    buffer_add(out, " · forerun</title>\n<link rel=icon href='");
    write_data_address("image/svg+xml", asset("icon.svg"), out);
    buffer_add(out, "'>\n");
    write_styles(out);
    buffer_printf(out,
                  "</head><body><header class=bar><span class=brand><span aria-hidden=true>%s</span>forerun"
                  "</span><span class=link>Backtest report</span></header>\n",
                  asset("icon.svg"));
}

static void write_overview(const Report *report, Buffer *out) {
    buffer_printf(out, "<h1>%zu sites</h1><section class='card stack'>", report->shown);
    html_table(out, "sites", REPORT_BRIEF_HEADINGS);
    for (size_t i = 0; i < report->run->sites.count; i++) {
        const Trace *trace = &report->traces[i];
        if (!trace->site)
            continue;
        buffer_printf(out, "\n<tr><th scope=row><a href='#site-%zu'>%s</a>", i,
                      html_text(trace->site->name).text);
        report_write_brief(trace, out);
    }
    html_table_end(out);
    html_more(out, report->shown + report->left_off, report->shown, "forerun report --site NAME");
    buffer_add(out, "</section>\n");
}

static void write_site(const Report *report, size_t number, Buffer *out) {
    const Trace *trace = &report->traces[number];
    const Site *site = trace->site;
    buffer_printf(out, "<article class=stack id=site-%zu><header><h1>%s</h1><p class=muted>", number,
                  html_text(site->name).text);
    if (trace->first == NO_TIME) {
        buffer_add(out, "The run holds nothing of this site in this period.</p></header></article>\n");
        return;
    }
    buffer_printf(out, "%s to %s, %s time · %s · a forecast every %s, up to %s ahead</p></header>\n",
                  zone_text(site->zone, trace->first - site->interval).text,
                  zone_text(site->zone, trace->last).text, html_text(site->timezone).text,
                  figure_duration(trace_ticks(trace) * site->interval).text,
                  figure_duration(site->interval).text, figure_duration(site->steps * site->interval).text);
    report_write_verdict(trace, out);
    report_write_chart(trace, REPORT_MOST_MARKS / MAX(report->shown, 1), out);
    report_write_scores(trace, out);
    report_write_calibration(trace, out);
    report_write_alerts(trace, out);
    report_write_doubts(trace, out);
    report_write_quality(trace, out);
    buffer_add(out, "</article>\n");
}

static void write_rejects(const Report *report, Buffer *out) {
    const char *about = "None: every line could be used.";
    if (!(report->run->topics & TOPIC_BIT(TOPIC_REJECTS)))
        about = "The run did not keep its rejects.";
    else if (report->rejects.names.count)
        about =
            "Lines that could not be used, over the whole run. <code>forerun cat rejects</code> lists each.";
    html_card(out, "Rejected input", about);
    if (report->rejects.names.count)
        report_write_kinds(&report->rejects, "rejects", out);
    buffer_add(out, "</section>\n");
}

void report_write_page(const Report *report, Buffer *out) {
    write_head(report, out);
    buffer_add(out, "<main class=stack>\n");
    if (!report->run->complete)
        html_notice(
            out, TONE_WARNING,
            "<b>This run is incomplete.</b> It was stopped, or is still going; the report covers what it "
            "held so far.");
    if (report->shown > 1)
        write_overview(report, out);
    for (size_t i = 0; i < report->run->sites.count; i++)
        if (report->traces[i].site)
            write_site(report, i, out);
    write_rejects(report, out);
    buffer_printf(out,
                  "<footer class='muted small'>Made by forerun " FORERUN_VERSION
                  " from a run with seed %llu. "
                  "Each forecast used only what was known when it was made.</footer></main>\n",
                  (unsigned long long)report->run->seed);
    write_scripts(out);
    buffer_add(out, "</body></html>\n");
}
