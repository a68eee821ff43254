#include "ops/cli/report/report_trace.h"

#include <math.h>
#include <string.h>

#include "core/base/text.h"

static void count_kind(Kinds *kinds, const char *name, const char *example) {
    size_t kind = (size_t)names_add(&kinds->names, name);
    if (kind == kinds->tallies.count)
        LIST_PUSH(kinds->tallies, (struct KindTally){.example = memory_copy_text(example ? example : "")});
    kinds->tallies.items[kind].count++;
}

static void free_kinds(Kinds *kinds) {
    for (size_t i = 0; i < kinds->tallies.count; i++)
        free(kinds->tallies.items[i].example);
    free(kinds->tallies.items);
    names_free(&kinds->names);
}

static void add_reject(Report *report, const Reject *reject) {
    Buffer kind = {0}, example = {0};
    buffer_append(&kind, reject->reason, strcspn(reject->reason, ":"));
    const char *slash = strrchr(reject->source, '/');
    buffer_printf(&example, "%s:%lld: %s", slash ? slash + 1 : reject->source, (long long)reject->position,
                  reject->reason);
    count_kind(&report->rejects, buffer_text(&kind), buffer_text(&example));
    buffer_free(&kind);
    buffer_free(&example);
}

bool report_visit(Report *report, Topic topic, TraceVisitor visit, void *context, Error *error) {
    if (!(report->run->topics & TOPIC_BIT(topic)))
        return true;
    ContainerReader *file = run_read(report->run, topic, error);
    const void *body = NULL;
    bool ok = file && container_next(file, &body, error);
    for (; ok && body; ok = container_next(file, &body, error)) {
        int site = names_find(&report->run->sites.names, record_site(body));
        Trace *trace = site >= 0 ? &report->traces[site] : NULL;
        if (trace && !trace->site)
            continue;
        if (topic == TOPIC_REJECTS)
            add_reject(report, body);
        else if (trace && trace->first != NO_TIME)
            visit(trace, body, context);
    }
    container_close(file);
    return ok;
}

/* Which interval ends at `time`, or -1. */
static int64_t tick_at(const Trace *trace, Instant time) {
    return time < trace->first || time > trace->last ? -1 : (time - trace->first) / trace->site->interval;
}

static void add_value(Trace *trace, int metric, int column, Instant time, double value) {
    int64_t tick = tick_at(trace, time);
    if (metric < 0 || tick < 0 || !isfinite(value))
        return;
    Mean *mean = &trace_column(trace, (size_t)metric, column)[tick / trace->stride];
    mean->sum += value;
    mean->count++;
}

static void add_snapshot(Trace *trace, const void *body, void *context) {
    (void)context;
    const Snapshot *snapshot = body;
    for (size_t i = 0; i < snapshot->values.count; i++) {
        const MetricValue *value = &snapshot->values.items[i];
        int metric = value->quality == QUALITY_MISSING ? -1 : names_find(&trace->metrics, value->metric);
        add_value(trace, metric, COLUMN_VALUE, snapshot->time, value->mean);
        add_value(trace, metric, COLUMN_MEASURED, snapshot->time, value->quality == QUALITY_MEASURED);
    }
}

static void add_forecast(Trace *trace, const void *body, void *context) {
    (void)context;
    static const int quantiles[] = {0, QUANTILE_COUNT / 2, QUANTILE_COUNT - 1};
    const Forecast *forecast = body;
    int metric = forecast->in_force ? names_find(&trace->metrics, forecast->metric) : -1;
    for (size_t s = 0; metric >= 0 && s < forecast->steps.count; s++) {
        const ForecastStep *step = &forecast->steps.items[s];
        for (int lead = 0; lead < trace->lead_count; lead++)
            for (int q = 0; step->step == trace->leads[lead] && q < 3; q++)
                add_value(trace, metric, COLUMN_FORECASTS + 3 * lead + q, step->time,
                          step->quantiles[quantiles[q]]);
    }
}

static void add_observation(Trace *trace, const void *body, void *context) {
    (void)context;
    const Observation *observation = body;
    int64_t tick = tick_at(trace, observation->end), ticks = trace_ticks(trace);
    if (tick < 0 || ticks < 1)
        return;
    trace->events += (int64_t)observation->events.count;
    for (size_t i = 0; i < observation->gates.count; i++) {
        const GateReading *reading = &observation->gates.items[i];
        size_t gate = (size_t)names_add(&trace->gates, reading->gate);
        if (gate == trace->qualities.count)
            LIST_PUSH(trace->qualities, (GateQuality){0});
        GateQuality *quality = &trace->qualities.items[gate];
        quality->total[reading->quality]++;
        quality->bins[tick * trace_bins(trace) / ticks][reading->quality]++;
        trace->readings[reading->quality]++;
    }
}

static void add_repair(Trace *trace, const void *body, void *context) {
    (void)context;
    const Repair *repair = body;
    if (trace_counts(trace, repair->time))
        count_kind(&trace->repairs, repair->kind, repair->message);
}

static void offer_metric(Trace *trace, const char *name, size_t most) {
    if (trace->metrics.count < most && names_find(score_metrics(trace->score), name) >= 0)
        names_add(&trace->metrics, name);
}

/* The main metrics are charted even if that coarsens time; the others only while there is room. */
static void choose_metrics(Trace *trace, int64_t values) {
    static const char *const main_metrics[] = {"occupancy", "entries", "exits"};
    enum { FEWEST = 3, MOST_MAIN = 8 };
    for (size_t a = 0; a < trace->site->alerts.count; a++)
        offer_metric(trace, trace->site->alerts.items[a].metric, MOST_MAIN);
    for (size_t i = 0; i < COUNT_OF(main_metrics); i++)
        offer_metric(trace, main_metrics[i], MOST_MAIN);
    int64_t room = values / COLUMN_COUNT / MAX(trace_ticks(trace), 1);
    const Names *all = score_metrics(trace->score);
    for (size_t m = 0; m < all->count; m++)
        offer_metric(trace, all->items[m], (size_t)CLAMP(room, FEWEST, REPORT_MOST_ROWS));
}

static void plan_trace(Trace *trace, RunSpan span, int64_t values) {
    Duration interval = trace->site->interval;
    trace->first = trace->last = NO_TIME;
    if (span.first != NO_TIME) {
        Instant first = span.first, last = span.last;
        if (trace->plan.from >= first)
            first += ((trace->plan.from - first) / interval + 1) * interval;
        if (trace->plan.to != NO_TIME)
            last = MIN(last, span.first + floor_div(trace->plan.to - span.first, interval) * interval);
        if (first <= last) {
            trace->first = first;
            trace->last = last;
        }
    }
    int steps = trace->site->steps, leads[REPORT_LEADS] = {1, (steps + 1) / 2, steps};
    for (int i = 0; i < REPORT_LEADS; i++)
        if (!i || leads[i] > leads[i - 1])
            trace->leads[trace->lead_count++] = leads[i];
    choose_metrics(trace, values);
    int64_t columns = (int64_t)MAX(trace->metrics.count, 1) * COLUMN_COUNT, most = values / columns;
    trace->stride = MAX((trace_ticks(trace) + most - 1) / most, 1);
    trace->points = (trace_ticks(trace) + trace->stride - 1) / trace->stride;
    trace->series = memory_new((size_t)(columns * trace->points), sizeof(Mean));
}

bool report_read(Report *report, const Run *run, const ScorePlan *plans, Error *error) {
    size_t count = run->sites.count;
    *report = (Report){.run = run, .traces = memory_new(count, sizeof(Trace))};
    ScorePlan *kept = memory_new(count, sizeof *kept);
    for (size_t i = 0; i < count; i++) {
        kept[i] = plans[i];
        kept[i].skip |= report->shown == REPORT_MOST_SITES;
        report->shown += !kept[i].skip;
        report->left_off += kept[i].skip && !plans[i].skip;
    }
    RunSpan *spans = memory_new(count, sizeof *spans);
    report->scores = score_run(run, kept, NULL, error);
    bool ok = report->scores && score_run_spans(run, spans, error);
    for (size_t i = 0; ok && i < count; i++) {
        if (!report->scores[i])
            continue;
        report->traces[i] = (Trace){.site = run->sites.items[i], .score = report->scores[i], .plan = kept[i]};
        plan_trace(&report->traces[i], spans[i], REPORT_MOST_VALUES / (int64_t)MAX(report->shown, 1));
    }
    free(spans);
    free(kept);
    return ok && report_visit(report, TOPIC_SNAPSHOTS, add_snapshot, NULL, error) &&
           report_visit(report, TOPIC_FORECASTS, add_forecast, NULL, error) &&
           report_visit(report, TOPIC_OBSERVATIONS, add_observation, NULL, error) &&
           report_visit(report, TOPIC_REPAIRS, add_repair, NULL, error) &&
           report_visit(report, TOPIC_REJECTS, NULL, NULL, error) && report_read_episodes(report, error);
}

void report_free(Report *report) {
    for (size_t i = 0; i < report->run->sites.count; i++) {
        Trace *trace = &report->traces[i];
        for (size_t d = 0; d < trace->doubts.count; d++)
            free(trace->doubts.items[d].message);
        free(trace->doubts.items);
        free(trace->episodes.items);
        free(trace->series);
        free(trace->qualities.items);
        names_free(&trace->metrics);
        names_free(&trace->gates);
        free_kinds(&trace->repairs);
    }
    free(report->traces);
    free_kinds(&report->rejects);
    score_run_free(report->run, report->scores);
}
