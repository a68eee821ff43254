/* Writes a report as HTML. Each function appends to `out`. */
#pragma once

#include "ops/cli/report/report_html.h"
#include "ops/cli/report/report_trace.h"

/* Every report starts so, which is how an earlier one is known. */
#define REPORT_OPENING "<!doctype html>\n<!-- forerun report -->\n"

void report_write_page(const Report *report, Buffer *out);

/* The parts of one site, in the order of the page. */
void report_write_verdict(const Trace *trace, Buffer *out);
void report_write_chart(const Trace *trace, size_t most_marks, Buffer *out);
void report_write_scores(const Trace *trace, Buffer *out);
void report_write_calibration(const Trace *trace, Buffer *out);
void report_write_alerts(const Trace *trace, Buffer *out);
void report_write_doubts(const Trace *trace, Buffer *out);
void report_write_quality(const Trace *trace, Buffer *out);

/* The verdict in short, as the cells that follow a site's name. */
#define REPORT_BRIEF_HEADINGS "Site|Verdict|>Against the best baseline|>Breaches warned of|>False alarms"
void report_write_brief(const Trace *trace, Buffer *out);

void report_write_kinds(const Kinds *kinds, const char *topic, Buffer *out);

/* The share of a baseline's pinball loss that the forecasts saved; NAN without common cases. */
double report_gain(const ScoreCard *card, int baseline);
extern const char *const REPORT_BASELINES[BASELINE_COUNT];
