/* Lists breaches and warnings by watching an AlertScore, so that the list and the tally cannot disagree. */
#include <math.h>

#include "alerts/model_invalid.h"
#include "core/base/text.h"
#include "ops/cli/report/report_trace.h"

typedef struct {
    Instant time;
    AlertState state;
} StateChange;

typedef struct {
    AlertScore score;
    LIST(StateChange) changes;
    size_t next_change;
    size_t breach, warning; /* the open episodes, counted from 1; 0 if none is open or it is not counted */
} Watch;

typedef struct {
    Watch alerts[REPORT_MOST_ALERTS];
    Instant last_tick;
} SiteWatch;

typedef struct {
    const Trace *traces;
    SiteWatch *sites;
} Watches;

static size_t alert_count(const Trace *trace) {
    return MIN(trace->site->alerts.count, REPORT_MOST_ALERTS);
}

static size_t begin(Trace *trace, size_t alert, SpellKind kind, Instant time) {
    LIST_PUSH(trace->episodes, (Spell){kind, alert, time, NO_TIME, .peak = NAN});
    return trace->episodes.count;
}

static void follow_breach(Trace *trace, size_t alert, Watch *watch, AlertTally before, Instant time) {
    const AlertTally *now = &watch->score.tally;
    if (now->hits > before.hits || now->misses > before.misses) {
        watch->breach = begin(trace, alert, now->hits > before.hits ? SPELL_HIT : SPELL_MISSED, time);
        trace->episodes.items[watch->breach - 1].lead = now->lead_total - before.lead_total;
    }
    if (!watch->breach)
        return;
    Spell *breach = &trace->episodes.items[watch->breach - 1];
    if (now->late > before.late)
        breach->kind = SPELL_LATE;
    if (!watch->score.breach.open) {
        breach->end = time;
        watch->breach = 0;
    }
}

static void follow_warning(Trace *trace, size_t alert, Watch *watch, AlertTally before, Instant time) {
    const AlertTally *now = &watch->score.tally;
    if (now->fired > before.fired)
        watch->warning = begin(trace, alert, SPELL_UNDECIDED, time);
    if (!watch->warning)
        return;
    Spell *warning = &trace->episodes.items[watch->warning - 1];
    if (now->false_alarms > before.false_alarms)
        warning->kind = SPELL_FALSE;
    if (!watch->score.warning.open) {
        warning->end = time;
        watch->warning = 0;
    } else if (!watch->score.warning.awaits_breach) {
        warning->kind = SPELL_RIGHT;
    }
}

static void apply_changes(Trace *trace, size_t alert, Watch *watch, Instant until) {
    for (; watch->next_change < watch->changes.count; watch->next_change++) {
        StateChange change = watch->changes.items[watch->next_change];
        if (change.time >= until)
            return;
        AlertTally before = watch->score.tally;
        alert_score_change(&watch->score, &(Alert){.time = change.time, .state = change.state},
                           trace_counts(trace, change.time));
        follow_breach(trace, alert, watch, before, change.time);
        follow_warning(trace, alert, watch, before, change.time);
    }
}

static void apply_value(Trace *trace, size_t alert, Watch *watch, Instant time, double value) {
    AlertTally before = watch->score.tally;
    alert_score_value(&watch->score, &trace->site->alerts.items[alert], time, value,
                      trace_counts(trace, time));
    follow_breach(trace, alert, watch, before, time);
    follow_warning(trace, alert, watch, before, time);
    if (watch->breach) {
        Spell *breach = &trace->episodes.items[watch->breach - 1];
        breach->peak = fmax(breach->peak, value);
    }
}

static void add_snapshot(Trace *trace, const void *body, void *context) {
    const Watches *watches = context;
    SiteWatch *site = &watches->sites[trace - watches->traces];
    const Snapshot *snapshot = body;
    Instant time = snapshot->time;
    if (!instant_in_range(time) || time <= site->last_tick)
        return;
    for (size_t a = 0; a < alert_count(trace); a++) {
        double measured = NAN;
        for (size_t i = 0; i < snapshot->values.count; i++) {
            const MetricValue *value = &snapshot->values.items[i];
            if (value->quality == QUALITY_MEASURED &&
                text_equal(value->metric, trace->site->alerts.items[a].metric))
                measured = value->mean;
        }
        apply_changes(trace, a, &site->alerts[a], time);
        if (site->last_tick < time - trace->site->interval)
            apply_value(trace, a, &site->alerts[a], time - trace->site->interval, NAN);
        apply_value(trace, a, &site->alerts[a], time, measured);
    }
    site->last_tick = time;
}

/* Keeps the doubts that overlap the period. */
static void add_doubt(Trace *trace, const Alert *alert) {
    Spells *doubts = &trace->doubts;
    Spell *last = doubts->count ? &doubts->items[doubts->count - 1] : NULL;
    bool open = last && last->end == NO_TIME;
    if (open && alert->state == ALERT_RESOLVED) {
        last->end = alert->time;
        if (last->end < trace->first)
            free(doubts->items[--doubts->count].message);
    } else if (!open && alert->state == ALERT_FIRING && alert->time <= trace->last) {
        LIST_PUSH(*doubts, (Spell){.kind = SPELL_DOUBT,
                                   .start = alert->time,
                                   .end = NO_TIME,
                                   .message = memory_copy_text(alert->message)});
    }
}

static void add_alert(Trace *trace, const void *body, void *context) {
    const Watches *watches = context;
    SiteWatch *site = &watches->sites[trace - watches->traces];
    const Alert *alert = body;
    if (!instant_in_range(alert->time))
        return;
    if (text_equal(alert->name, MODEL_INVALID_NAME))
        add_doubt(trace, alert);
    for (size_t a = 0; a < alert_count(trace); a++)
        if (text_equal(alert->name, trace->site->alerts.items[a].name))
            LIST_PUSH(site->alerts[a].changes, (StateChange){alert->time, alert->state});
}

bool report_read_episodes(Report *report, Error *error) {
    size_t count = report->run->sites.count;
    Watches watches = {report->traces, memory_new(count, sizeof(SiteWatch))};
    for (size_t i = 0; i < count; i++) {
        watches.sites[i].last_tick = NO_TIME;
        for (size_t a = 0; a < REPORT_MOST_ALERTS; a++)
            watches.sites[i].alerts[a].score = ALERT_SCORE_EMPTY;
    }
    bool ok = report_visit(report, TOPIC_ALERTS, add_alert, &watches, error) &&
              report_visit(report, TOPIC_SNAPSHOTS, add_snapshot, &watches, error);
    for (size_t i = 0; i < count; i++) {
        for (size_t a = 0; a < REPORT_MOST_ALERTS; a++) {
            apply_changes(&report->traces[i], a, &watches.sites[i].alerts[a], INT64_MAX);
            free(watches.sites[i].alerts[a].changes.items);
        }
    }
    free(watches.sites);
    return ok;
}
