#include "stats/score.h"

#include <math.h>
#include <string.h>

#include "core/base/text.h"

/* One step of a forecast, kept until its outcome is known. */
typedef struct {
    bool waiting;
    Instant origin, time;
    Prediction prediction;
} Case;

typedef struct {
    History history;
    Case *cases;      /* a ring of rows, one for each interval ahead, with a column for each step */
    ScoreCard *cards; /* by step */
} MetricScore;

struct Score {
    const Site *site;
    Instant from, to;
    Instant last_tick;
    Names names;
    MetricScore *metrics; /* numbered as the names */
    AlertScore *alerts;
    int64_t no_data_count;
};

Score *score_create(const Site *site, Instant from, Instant to) {
    Score *score = memory_new(1, sizeof *score);
    *score = (Score){.site = site, .from = from, .to = to == NO_TIME ? INT64_MAX : to, .last_tick = NO_TIME};
    site_list_metrics(site, &score->names);
    size_t steps = (size_t)site->steps;
    score->metrics = memory_new(score->names.count, sizeof *score->metrics);
    for (size_t m = 0; m < score->names.count; m++)
        score->metrics[m] = (MetricScore){history_create(site), memory_new(steps * steps, sizeof(Case)),
                                          memory_new(steps, sizeof(ScoreCard))};
    score->alerts = memory_new(site->alerts.count, sizeof *score->alerts);
    for (size_t a = 0; a < site->alerts.count; a++)
        score->alerts[a] = ALERT_SCORE_EMPTY;
    return score;
}

void score_free(Score *score) {
    if (!score)
        return;
    for (size_t m = 0; m < score->names.count; m++) {
        history_free(&score->metrics[m].history);
        free(score->metrics[m].cases);
        free(score->metrics[m].cards);
    }
    free(score->metrics);
    free(score->alerts);
    names_free(&score->names);
    free(score);
}

/* Records may come from a damaged file. */
static bool is_time(Instant time) {
    return time >= EARLIEST_TIME && time <= LATEST_TIME;
}

static bool is_counted(const Score *score, Instant time) {
    return time >= score->from && time < score->to;
}

static Case *cases_at(const Site *site, const MetricScore *metric, Instant time) {
    return metric->cases + floor_mod(floor_div(time, site->interval), site->steps) * site->steps;
}

static void add_forecast(Score *score, const Forecast *forecast) {
    int m = names_find(&score->names, forecast->metric);
    if (m < 0 || !forecast->in_force || !is_time(forecast->origin) || !is_counted(score, forecast->origin))
        return;
    for (size_t s = 0; s < forecast->steps.count; s++) {
        const ForecastStep *step = &forecast->steps.items[s];
        if (step->step < 1 || step->step > score->site->steps || !is_time(step->time))
            continue;
        Case *kept = &cases_at(score->site, &score->metrics[m], step->time)[step->step - 1];
        *kept = (Case){true, forecast->origin, step->time, {.mean = step->mean}};
        memcpy(kept->prediction.quantiles, step->quantiles, sizeof step->quantiles);
    }
}

/* Every case is counted here and nowhere else, so this is the place to split scores further. */
static void count_case(ScoreCard *card, const Losses *forecast, const Losses baselines[BASELINE_COUNT]) {
    losses_add(&card->forecast, forecast);
    for (int b = 0; b < BASELINE_COUNT; b++) {
        if (baselines[b].count) {
            losses_add(&card->paired[b].forecast, forecast);
            losses_add(&card->paired[b].baseline, &baselines[b]);
        }
    }
}

static void add_outcome(const Site *site, MetricScore *metric, const EarlierSlots *slots, Instant time,
                        double outcome) {
    Case *cases = cases_at(site, metric, time);
    BaselineLosses baselines = BASELINE_LOSSES_UNSET;
    for (int s = 0; s < site->steps; s++) {
        if (!cases[s].waiting || cases[s].time != time)
            continue;
        Losses losses = losses_of(&cases[s].prediction, outcome);
        baseline_score(&baselines, &metric->history, slots, cases[s].origin, outcome);
        count_case(&metric->cards[s], &losses, baselines.losses);
    }
    history_add(&metric->history, time, outcome);
}

/* NAN unless it was measured. */
static double measured_value(const Snapshot *snapshot, const char *metric) {
    for (size_t i = 0; i < snapshot->values.count; i++) {
        const MetricValue *value = &snapshot->values.items[i];
        if (value->quality == QUALITY_MEASURED && text_equal(value->metric, metric))
            return value->mean;
    }
    return NAN;
}

static void add_snapshot(Score *score, const Snapshot *snapshot) {
    const Site *site = score->site;
    Instant time = snapshot->time;
    if (!is_time(time) || time <= score->last_tick)
        return;
    EarlierSlots slots = baseline_slots(site, time);
    for (size_t m = 0; m < score->names.count; m++) {
        double outcome = measured_value(snapshot, score->names.items[m]);
        if (!isnan(outcome))
            add_outcome(site, &score->metrics[m], &slots, time, outcome);
    }
    bool after_outage = score->last_tick < time - site->interval;
    for (size_t a = 0; a < site->alerts.count; a++) {
        const AlertRule *rule = &site->alerts.items[a];
        if (after_outage)
            alert_score_value(&score->alerts[a], rule, time - site->interval, NAN, false);
        alert_score_value(&score->alerts[a], rule, time, measured_value(snapshot, rule->metric),
                          is_counted(score, time));
    }
    score->last_tick = time;
}

static void add_alert(Score *score, const Alert *alert) {
    if (!is_time(alert->time))
        return;
    bool counted = is_counted(score, alert->time);
    score->no_data_count += counted && alert->state == ALERT_FIRING && text_equal(alert->name, "no-data");
    for (size_t a = 0; a < score->site->alerts.count; a++)
        if (text_equal(alert->name, score->site->alerts.items[a].name))
            alert_score_change(&score->alerts[a], alert, counted);
}

void score_add(Score *score, int topic, const void *body) {
    if (topic == TOPIC_SNAPSHOTS)
        add_snapshot(score, body);
    else if (topic == TOPIC_FORECASTS)
        add_forecast(score, body);
    else if (topic == TOPIC_ALERTS)
        add_alert(score, body);
}

const Names *score_metrics(const Score *score) {
    return &score->names;
}

ScoreCard score_card(const Score *score, size_t metric, int step) {
    const ScoreCard *cards = score->metrics[metric].cards;
    if (step != SCORE_ALL_STEPS)
        return cards[step - 1];
    ScoreCard total = {0};
    for (int s = 0; s < score->site->steps; s++) {
        losses_add(&total.forecast, &cards[s].forecast);
        for (int b = 0; b < BASELINE_COUNT; b++) {
            losses_add(&total.paired[b].forecast, &cards[s].paired[b].forecast);
            losses_add(&total.paired[b].baseline, &cards[s].paired[b].baseline);
        }
    }
    return total;
}

AlertTally score_alert(const Score *score, size_t alert) {
    return score->alerts[alert].tally;
}

int64_t score_no_data_count(const Score *score) {
    return score->no_data_count;
}
