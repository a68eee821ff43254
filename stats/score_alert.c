#include "stats/score_alert.h"

#include <math.h>

static void count_hit(AlertTally *tally, Duration lead) {
    tally->lead_least = tally->hits ? MIN(tally->lead_least, lead) : lead;
    tally->lead_most = MAX(tally->lead_most, lead);
    tally->lead_total += lead;
    tally->hits++;
}

static void begin_breach(AlertScore *score, Instant time, bool counted) {
    score->breach.open = true;
    score->breach.awaits_warning = counted && !score->warning.open;
    score->tally.misses += score->breach.awaits_warning;
    if (!score->warning.open)
        return;
    /* A warning that spans two breaches earns no lead for the second from the time of the first. */
    if (counted)
        count_hit(&score->tally, time - MAX(score->warning.began, score->breach.ended));
    score->tally.undecided -= score->warning.awaits_breach;
    score->warning.awaits_breach = false;
}

void alert_score_value(AlertScore *score, const AlertRule *rule, Instant time, double value, bool counted) {
    if (isnan(value)) {
        score->warning.had_gap = true;
    } else if (value > rule->above) {
        if (!score->breach.open)
            begin_breach(score, time, counted);
    } else if (score->breach.open && (value < rule->clear_below || value <= 0)) {
        score->breach.open = score->breach.awaits_warning = false;
        score->breach.ended = time;
    }
}

static void begin_warning(AlertScore *score, Instant time, bool counted) {
    score->warning.open = true;
    score->warning.began = time;
    score->warning.had_gap = false;
    score->warning.awaits_breach = counted && !score->breach.open;
    score->tally.fired += counted;
    score->tally.undecided += score->warning.awaits_breach;
    score->tally.late += score->breach.awaits_warning;
    score->breach.awaits_warning = false;
}

static void end_warning(AlertScore *score) {
    if (score->warning.awaits_breach && !score->warning.had_gap) {
        score->tally.undecided--;
        score->tally.false_alarms++;
    }
    score->warning.open = score->warning.awaits_breach = false;
}

void alert_score_change(AlertScore *score, const Alert *alert, bool counted) {
    if (alert->state == ALERT_FIRING && !score->warning.open)
        begin_warning(score, alert->time, counted);
    else if (alert->state == ALERT_RESOLVED)
        end_warning(score);
}
