/* The tables behind topics.h. A codec refuses to start if one differs from its .avsc file. */
#include "schemas/topics.h"

#include "core/base/memory.h"

const char *const TOPIC_NAMES[TOPIC_COUNT + 1] = {"gate-counts", "cell-events", "controls",  "observations",
                                                  "snapshots",   "trials",      "forecasts", "comparisons",
                                                  "validation",  "outlooks",    "alerts",    "rejects",
                                                  "repairs",     "site-files",  NULL};
const char *const QUALITY_NAMES[] = {"measured", "imputed", "missing", "estimated", NULL};
const char *const CELL_EVENT_NAMES[] = {"released", "started", "finished", "loaded", "unloaded", "moved",
                                        "departed", "down",    "up",       "rule",   NULL};
const char *const DOMINANCE_NAMES[] = {"first", "second", "almost", "tie", "none", NULL};
static const char *const DIRECTION_NAMES[] = {"above", "below", "scattered", NULL};
const char *const ALERT_STATE_NAMES[] = {"pending", "firing", "resolved", NULL};
const char *const ALERT_SEVERITY_NAMES[] = {"info", "warning", "critical", NULL};

/* clang-format off */
#define PLAIN(Type, member, of_kind) {.name = #member, .kind = FIELD_##of_kind, .offset = offsetof(Type, member)}
#define SYMBOL(Type, member, names) {#member, FIELD_SYMBOL, offsetof(Type, member), names, NULL}
#define ARRAY(Type, member, layout) {#member, FIELD_ARRAY, offsetof(Type, member), NULL, &(layout)}
#define QUANTILE(name, index) {name, FIELD_NUMBER, offsetof(ForecastStep, quantiles[index]), NULL, NULL}
#define LAYOUT(name, Type, ...) \
    static const Field name##_fields[] = {__VA_ARGS__}; \
    static const Layout name = {sizeof(Type), name##_fields, COUNT_OF(name##_fields)};

LAYOUT(gate_count, GateCount,
    PLAIN(GateCount, site, TEXT),
    PLAIN(GateCount, time, TIME),
    PLAIN(GateCount, gate, TEXT),
    PLAIN(GateCount, in, COUNT),
    PLAIN(GateCount, out, COUNT),
    PLAIN(GateCount, until, TIME))

LAYOUT(cell_event, CellEvent,
    PLAIN(CellEvent, site, TEXT),
    PLAIN(CellEvent, time, TIME),
    SYMBOL(CellEvent, event, CELL_EVENT_NAMES),
    PLAIN(CellEvent, job, TEXT),
    PLAIN(CellEvent, type, TEXT),
    PLAIN(CellEvent, node, TEXT),
    PLAIN(CellEvent, vehicle, TEXT),
    PLAIN(CellEvent, due, TIME),
    PLAIN(CellEvent, rule, TEXT))

LAYOUT(control, Control,
    PLAIN(Control, site, TEXT),
    PLAIN(Control, time, TIME),
    PLAIN(Control, rule, TEXT),
    PLAIN(Control, by, TEXT))

LAYOUT(site_file, SiteFile,
    PLAIN(SiteFile, site, TEXT),
    PLAIN(SiteFile, time, TIME),
    PLAIN(SiteFile, text, TEXT))

LAYOUT(gate_reading, GateReading,
    PLAIN(GateReading, gate, TEXT),
    PLAIN(GateReading, in, COUNT),
    PLAIN(GateReading, out, COUNT),
    SYMBOL(GateReading, quality, QUALITY_NAMES))

LAYOUT(silent_gate, SilentGate,
    PLAIN(SilentGate, gate, TEXT),
    PLAIN(SilentGate, since, TIME))

LAYOUT(observation, Observation,
    PLAIN(Observation, site, TEXT),
    PLAIN(Observation, time, TIME),
    PLAIN(Observation, end, TIME),
    ARRAY(Observation, gates, gate_reading),
    ARRAY(Observation, silent, silent_gate),
    ARRAY(Observation, events, cell_event),
    PLAIN(Observation, rule, TEXT))

LAYOUT(metric_value, MetricValue,
    PLAIN(MetricValue, metric, TEXT),
    PLAIN(MetricValue, mean, NUMBER),
    PLAIN(MetricValue, q05, NUMBER),
    PLAIN(MetricValue, q95, NUMBER),
    SYMBOL(MetricValue, quality, QUALITY_NAMES))

LAYOUT(cart_position, CartPosition,
    PLAIN(CartPosition, vehicle, TEXT),
    PLAIN(CartPosition, stop, TEXT),
    PLAIN(CartPosition, came_from, TEXT),
    PLAIN(CartPosition, job, TEXT),
    PLAIN(CartPosition, goal, TEXT))

LAYOUT(check, Check,
    PLAIN(Check, metric, TEXT),
    PLAIN(Check, time, TIME),
    PLAIN(Check, observed, NUMBER),
    PLAIN(Check, expected, NUMBER),
    PLAIN(Check, score, NUMBER))

LAYOUT(suspect_gate, SuspectGate,
    PLAIN(SuspectGate, gate, TEXT),
    PLAIN(SuspectGate, fault, TEXT),
    PLAIN(SuspectGate, since, TIME))

LAYOUT(repair, Repair,
    PLAIN(Repair, site, TEXT),
    PLAIN(Repair, time, TIME),
    PLAIN(Repair, kind, TEXT),
    PLAIN(Repair, job, TEXT),
    PLAIN(Repair, node, TEXT),
    PLAIN(Repair, message, TEXT))

LAYOUT(snapshot, Snapshot,
    PLAIN(Snapshot, site, TEXT),
    PLAIN(Snapshot, time, TIME),
    PLAIN(Snapshot, rule, TEXT),
    ARRAY(Snapshot, values, metric_value),
    ARRAY(Snapshot, silent, silent_gate),
    PLAIN(Snapshot, model, BYTES),
    ARRAY(Snapshot, carts, cart_position),
    ARRAY(Snapshot, checks, check),
    ARRAY(Snapshot, suspects, suspect_gate))

LAYOUT(trial_paths, TrialPaths,
    PLAIN(TrialPaths, rule, TEXT),
    PLAIN(TrialPaths, metric, TEXT),
    PLAIN(TrialPaths, values, FLOATS))

LAYOUT(trial_criterion, TrialCriterion,
    PLAIN(TrialCriterion, rule, TEXT),
    PLAIN(TrialCriterion, criterion, TEXT),
    PLAIN(TrialCriterion, values, FLOATS))

LAYOUT(trials, Trials,
    PLAIN(Trials, site, TEXT),
    PLAIN(Trials, origin, TIME),
    PLAIN(Trials, rule_in_force, TEXT),
    PLAIN(Trials, trials, COUNT),
    PLAIN(Trials, steps, COUNT),
    ARRAY(Trials, present, metric_value),
    ARRAY(Trials, silent, silent_gate),
    ARRAY(Trials, paths, trial_paths),
    ARRAY(Trials, criteria, trial_criterion),
    ARRAY(Trials, checks, check),
    ARRAY(Trials, suspects, suspect_gate))

LAYOUT(forecast_step, ForecastStep,
    PLAIN(ForecastStep, step, COUNT),
    PLAIN(ForecastStep, time, TIME),
    PLAIN(ForecastStep, mean, NUMBER),
    QUANTILE("q05", 0), QUANTILE("q10", 1), QUANTILE("q25", 2), QUANTILE("q50", 3),
    QUANTILE("q75", 4), QUANTILE("q90", 5), QUANTILE("q95", 6))

LAYOUT(forecast, Forecast,
    PLAIN(Forecast, site, TEXT),
    PLAIN(Forecast, origin, TIME),
    PLAIN(Forecast, rule, TEXT),
    PLAIN(Forecast, metric, TEXT),
    ARRAY(Forecast, steps, forecast_step),
    PLAIN(Forecast, trials, COUNT),
    PLAIN(Forecast, in_force, FLAG),
    PLAIN(Forecast, trusted, FLAG),
    PLAIN(Forecast, samples, FLOATS))

LAYOUT(rule_pair, RulePair,
    PLAIN(RulePair, criterion, TEXT),
    PLAIN(RulePair, rule, TEXT),
    PLAIN(RulePair, other, TEXT),
    SYMBOL(RulePair, dominance, DOMINANCE_NAMES),
    PLAIN(RulePair, epsilon, NUMBER),
    PLAIN(RulePair, p_better, NUMBER),
    PLAIN(RulePair, p_low, NUMBER),
    PLAIN(RulePair, p_high, NUMBER),
    PLAIN(RulePair, difference, NUMBER),
    PLAIN(RulePair, trials, COUNT))

LAYOUT(rule_standing, RuleStanding,
    PLAIN(RuleStanding, rule, TEXT),
    PLAIN(RuleStanding, score, NUMBER),
    PLAIN(RuleStanding, pareto, FLAG))

LAYOUT(rule_summary, RuleSummary,
    PLAIN(RuleSummary, rule, TEXT),
    PLAIN(RuleSummary, criterion, TEXT),
    PLAIN(RuleSummary, trials, COUNT),
    PLAIN(RuleSummary, mean, NUMBER),
    PLAIN(RuleSummary, deviation, NUMBER),
    PLAIN(RuleSummary, quantiles, FLOATS),
    PLAIN(RuleSummary, sample, FLOATS),
    PLAIN(RuleSummary, shift, NUMBER),
    PLAIN(RuleSummary, transient, FLAG))

LAYOUT(criterion_pair, CriterionPair,
    PLAIN(CriterionPair, rule, TEXT),
    PLAIN(CriterionPair, criterion, TEXT),
    PLAIN(CriterionPair, other, TEXT),
    PLAIN(CriterionPair, correlation, NUMBER),
    PLAIN(CriterionPair, slope, NUMBER))

LAYOUT(comparison, Comparison,
    PLAIN(Comparison, site, TEXT),
    PLAIN(Comparison, origin, TIME),
    ARRAY(Comparison, pairs, rule_pair),
    PLAIN(Comparison, recommended, TEXT),
    PLAIN(Comparison, reason, TEXT),
    PLAIN(Comparison, rule_in_force, TEXT),
    PLAIN(Comparison, transient, FLAG),
    ARRAY(Comparison, standings, rule_standing),
    ARRAY(Comparison, summaries, rule_summary),
    ARRAY(Comparison, relations, criterion_pair))

LAYOUT(validation, Validation,
    PLAIN(Validation, site, TEXT),
    PLAIN(Validation, time, TIME),
    PLAIN(Validation, metric, TEXT),
    PLAIN(Validation, observed, NUMBER),
    PLAIN(Validation, score, NUMBER),
    PLAIN(Validation, ewma, NUMBER),
    PLAIN(Validation, cusum, NUMBER),
    PLAIN(Validation, signal, TEXT),
    PLAIN(Validation, expected, NUMBER),
    PLAIN(Validation, level, NUMBER),
    PLAIN(Validation, level_limit, NUMBER),
    PLAIN(Validation, ewma_limit, NUMBER),
    PLAIN(Validation, cusum_limit, NUMBER),
    PLAIN(Validation, spread, NUMBER),
    PLAIN(Validation, spread_ewma, NUMBER),
    PLAIN(Validation, spread_cusum, NUMBER),
    PLAIN(Validation, spread_ewma_limit, NUMBER),
    PLAIN(Validation, spread_cusum_limit, NUMBER))

LAYOUT(departure, Departure,
    PLAIN(Departure, metric, TEXT),
    SYMBOL(Departure, direction, DIRECTION_NAMES),
    PLAIN(Departure, since, TIME),
    PLAIN(Departure, observed, NUMBER),
    PLAIN(Departure, expected, NUMBER))

LAYOUT(alert_chance, AlertChance,
    PLAIN(AlertChance, name, TEXT),
    PLAIN(AlertChance, metric, TEXT),
    PLAIN(AlertChance, value, NUMBER),
    SYMBOL(AlertChance, quality, QUALITY_NAMES),
    PLAIN(AlertChance, probability, NUMBER),
    PLAIN(AlertChance, expected_at, TIME),
    PLAIN(AlertChance, peak, NUMBER),
    PLAIN(AlertChance, threshold, NUMBER))

LAYOUT(outlook, Outlook,
    PLAIN(Outlook, site, TEXT),
    PLAIN(Outlook, origin, TIME),
    ARRAY(Outlook, chances, alert_chance),
    ARRAY(Outlook, silent, silent_gate),
    PLAIN(Outlook, rule_in_force, TEXT),
    PLAIN(Outlook, recommended, TEXT),
    PLAIN(Outlook, reason, TEXT),
    PLAIN(Outlook, trusted, FLAG),
    ARRAY(Outlook, departures, departure),
    ARRAY(Outlook, suspects, suspect_gate))

LAYOUT(alert, Alert,
    PLAIN(Alert, site, TEXT),
    PLAIN(Alert, time, TIME),
    PLAIN(Alert, name, TEXT),
    SYMBOL(Alert, state, ALERT_STATE_NAMES),
    SYMBOL(Alert, severity, ALERT_SEVERITY_NAMES),
    PLAIN(Alert, metric, TEXT),
    PLAIN(Alert, value, NUMBER),
    PLAIN(Alert, probability, NUMBER),
    PLAIN(Alert, expected_at, TIME),
    PLAIN(Alert, message, TEXT),
    PLAIN(Alert, id, TEXT),
    PLAIN(Alert, since, TIME),
    PLAIN(Alert, threshold, NUMBER),
    PLAIN(Alert, fired, FLAG),
    PLAIN(Alert, trusted, FLAG))

LAYOUT(reject, Reject,
    PLAIN(Reject, site, TEXT),
    PLAIN(Reject, source, TEXT),
    PLAIN(Reject, position, COUNT),
    PLAIN(Reject, reason, TEXT),
    PLAIN(Reject, payload, BYTES))
/* clang-format on */

const Layout *topic_layout(Topic topic) {
    static const Layout *const layouts[TOPIC_COUNT] = {
        &gate_count, &cell_event, &control, &observation, &snapshot, &trials, &forecast,
        &comparison, &validation, &outlook, &alert,       &reject,   &repair, &site_file};
    return layouts[topic];
}
