#include "stats/score.h"

#include <math.h>
#include <string.h>

#include "core/base/text.h"

/* One step of a forecast, kept until its outcome is known. */
typedef struct {
    bool waiting;
    Instant origin, time;
    Prediction prediction;
    size_t origin_number; /* in `origins`, if they are kept */
} Case;

typedef struct {
    History history;
    Case *cases;      /* a ring of rows, one for each interval ahead, with a column for each step */
    ScoreCard *cards; /* by step */
    ScoreCard *groups;
    LIST(OriginLoss) origins;
} MetricScore;

typedef struct {
    AlertScore whole, *groups;
    ChanceScore chances;
} RuleScore;

typedef struct {
    bool firing;
    int64_t fired;
    Duration time_firing;
} BuiltIn;

struct Score {
    const Site *site;
    Instant from, to;
    Instant last_tick;
    Names names;
    MetricScore *metrics; /* numbered as the names */
    RuleScore *alerts;
    ScoreSplit split;
    int origin_steps;
    Duration time_scored;
    Names built_in_names;
    LIST(BuiltIn) built_ins; /* numbered as their names */
};

Score *score_create(const Site *site, const ScorePlan *plan) {
    Score *score = memory_new(1, sizeof *score);
    *score = (Score){.site = site,
                     .from = plan->from,
                     .to = plan->to == NO_TIME ? INT64_MAX : plan->to,
                     .last_tick = NO_TIME,
                     .split = plan->split,
                     .origin_steps = plan->origin_steps};
    for (size_t m = 0; m < site->metrics.count; m++)
        if (!plan->metrics || names_find(plan->metrics, site->metrics.items[m].name) >= 0)
            names_add(&score->names, site->metrics.items[m].name);
    size_t steps = (size_t)site->steps, groups = (size_t)score_group_count(score);
    score->metrics = memory_new(score->names.count, sizeof *score->metrics);
    for (size_t m = 0; m < score->names.count; m++)
        score->metrics[m] = (MetricScore){.history = history_create(site),
                                          .cases = memory_new(steps * steps, sizeof(Case)),
                                          .cards = memory_new(steps, sizeof(ScoreCard)),
                                          .groups = memory_new(groups, sizeof(ScoreCard))};
    score->alerts = memory_new(site->alerts.count, sizeof *score->alerts);
    for (size_t a = 0; a < site->alerts.count; a++) {
        score->alerts[a] = (RuleScore){ALERT_SCORE_EMPTY, memory_new(groups, sizeof(AlertScore)),
                                       chance_score_create(site, &site->alerts.items[a])};
        for (size_t g = 0; g < groups; g++)
            score->alerts[a].groups[g] = ALERT_SCORE_EMPTY;
    }
    return score;
}

void score_free(Score *score) {
    if (!score)
        return;
    for (size_t m = 0; m < score->names.count; m++) {
        history_free(&score->metrics[m].history);
        free(score->metrics[m].cases);
        free(score->metrics[m].cards);
        free(score->metrics[m].groups);
        free(score->metrics[m].origins.items);
    }
    for (size_t a = 0; a < score->site->alerts.count; a++) {
        free(score->alerts[a].groups);
        chance_score_free(&score->alerts[a].chances);
    }
    free(score->metrics);
    free(score->alerts);
    free(score->built_ins.items);
    names_free(&score->built_in_names);
    names_free(&score->names);
    free(score);
}

/* The group of the interval that ends at `end`, or -1 without a split. */
static int group_of(const Score *score, Instant end) {
    if (score->split == SPLIT_NONE)
        return -1;
    LocalTime start = zone_local(score->site->zone, end - score->site->interval);
    return score->split == SPLIT_HOUR ? (int)(floor_mod(start, DAY) / HOUR) : instant_weekday(start);
}

/* Records may come from a damaged file. */
static bool is_counted(const Score *score, Instant time) {
    return time >= score->from && time < score->to;
}

static Case *cases_at(const Site *site, const MetricScore *metric, Instant time) {
    return metric->cases + floor_mod(floor_div(time, site->interval), site->steps) * site->steps;
}

static void add_forecast(Score *score, const Forecast *forecast) {
    int m = names_find(&score->names, forecast->metric);
    if (m < 0 || !forecast->in_force || !instant_in_range(forecast->origin) ||
        !is_counted(score, forecast->origin))
        return;
    MetricScore *metric = &score->metrics[m];
    if (score->origin_steps)
        LIST_PUSH(metric->origins, (OriginLoss){.origin = forecast->origin});
    for (size_t s = 0; s < forecast->steps.count; s++) {
        const ForecastStep *step = &forecast->steps.items[s];
        if (step->step < 1 || step->step > score->site->steps || !instant_in_range(step->time))
            continue;
        Case *kept = &cases_at(score->site, metric, step->time)[step->step - 1];
        *kept = (Case){true, forecast->origin, step->time, {.mean = step->mean}, metric->origins.count - 1};
        memcpy(kept->prediction.quantiles, step->quantiles, sizeof step->quantiles);
    }
}

static void count_case(ScoreCard *card, const Losses *forecast, const Losses baselines[BASELINE_COUNT]) {
    losses_add(&card->forecast, forecast);
    for (int b = 0; b < BASELINE_COUNT; b++) {
        if (baselines[b].count) {
            losses_add(&card->paired[b].forecast, forecast);
            losses_add(&card->paired[b].baseline, &baselines[b]);
        }
    }
}

static void add_outcome(const Score *score, MetricScore *metric, const EarlierSlots *slots, Instant time,
                        double outcome) {
    const Site *site = score->site;
    int group = group_of(score, time);
    Case *cases = cases_at(site, metric, time);
    BaselineLosses baselines = BASELINE_LOSSES_UNSET;
    for (int s = 0; s < site->steps; s++) {
        if (!cases[s].waiting || cases[s].time != time)
            continue;
        Losses losses = losses_of(&cases[s].prediction, outcome);
        baseline_score(&baselines, &metric->history, slots, cases[s].origin, outcome);
        count_case(&metric->cards[s], &losses, baselines.losses);
        if (group >= 0)
            count_case(&metric->groups[group], &losses, baselines.losses);
        if (s < score->origin_steps) {
            OriginLoss *origin = &metric->origins.items[cases[s].origin_number];
            origin->cases++;
            origin->step_sum += s + 1;
            origin->pinball += losses.pinball;
            origin->outcome_sum += outcome;
        }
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

static void add_watched_value(Score *score, size_t alert, Instant time, double value) {
    const AlertRule *rule = &score->site->alerts.items[alert];
    RuleScore *scores = &score->alerts[alert];
    bool counted = is_counted(score, time);
    alert_score_value(&scores->whole, rule, time, value, counted);
    for (int g = 0, group = group_of(score, time); g < score_group_count(score); g++)
        alert_score_value(&scores->groups[g], rule, time, value, counted && g == group);
    chance_score_value(&scores->chances, time, value);
}

static void pass_time(Score *score, Instant now) {
    Instant start = MAX(score->last_tick, score->from), end = MIN(now, score->to);
    if (score->last_tick == NO_TIME || end <= start)
        return;
    score->time_scored += end - start;
    for (size_t i = 0; i < score->built_ins.count; i++)
        if (score->built_ins.items[i].firing)
            score->built_ins.items[i].time_firing += end - start;
}

static void add_snapshot(Score *score, const Snapshot *snapshot) {
    const Site *site = score->site;
    Instant time = snapshot->time;
    if (!instant_in_range(time) || time <= score->last_tick)
        return;
    EarlierSlots slots = baseline_slots(site, time);
    for (size_t m = 0; m < score->names.count; m++) {
        double outcome = measured_value(snapshot, score->names.items[m]);
        if (!isnan(outcome))
            add_outcome(score, &score->metrics[m], &slots, time, outcome);
    }
    bool after_outage = score->last_tick < time - site->interval;
    for (size_t a = 0; a < site->alerts.count; a++) {
        if (after_outage)
            add_watched_value(score, a, time - site->interval, NAN);
        add_watched_value(score, a, time, measured_value(snapshot, site->alerts.items[a].metric));
    }
    pass_time(score, time);
    score->last_tick = time;
}

static RuleScore *find_alert(const Score *score, const char *name) {
    for (size_t a = 0; a < score->site->alerts.count; a++)
        if (text_equal(name, score->site->alerts.items[a].name))
            return &score->alerts[a];
    return NULL;
}

static void add_outlook(Score *score, const Outlook *outlook) {
    if (!instant_in_range(outlook->origin) || !is_counted(score, outlook->origin))
        return;
    for (size_t i = 0; i < outlook->chances.count; i++) {
        RuleScore *scores = find_alert(score, outlook->chances.items[i].name);
        if (scores)
            chance_score_issue(&scores->chances, outlook->origin, outlook->chances.items[i].probability);
    }
}

static void add_built_in(Score *score, const Alert *alert, bool counted) {
    bool firing = alert->state == ALERT_FIRING;
    if (!firing && names_find(&score->built_in_names, alert->name) < 0)
        return;
    size_t number = (size_t)names_add(&score->built_in_names, alert->name);
    if (number == score->built_ins.count)
        LIST_PUSH(score->built_ins, (BuiltIn){0});
    BuiltIn *built_in = &score->built_ins.items[number];
    built_in->fired += counted && firing && !built_in->firing;
    built_in->firing = firing;
}

static void add_alert(Score *score, const Alert *alert) {
    if (!instant_in_range(alert->time))
        return;
    bool counted = is_counted(score, alert->time);
    RuleScore *scores = find_alert(score, alert->name);
    if (!scores) {
        add_built_in(score, alert, counted);
        return;
    }
    alert_score_change(&scores->whole, alert, counted);
    for (int g = 0, group = group_of(score, alert->time); g < score_group_count(score); g++)
        alert_score_change(&scores->groups[g], alert, counted && g == group);
}

void score_add(Score *score, int topic, const void *body) {
    if (topic == TOPIC_SNAPSHOTS)
        add_snapshot(score, body);
    else if (topic == TOPIC_FORECASTS)
        add_forecast(score, body);
    else if (topic == TOPIC_OUTLOOKS)
        add_outlook(score, body);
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
    return score->alerts[alert].whole.tally;
}

const ChanceTally *score_chances(const Score *score, size_t alert) {
    return &score->alerts[alert].chances.tally;
}

bool score_has_alert(const Score *score, size_t alert) {
    return names_find(&score->names, score->site->alerts.items[alert].metric) >= 0;
}

ScoreSplit score_split(const Score *score) {
    return score->split;
}

int score_group_count(const Score *score) {
    return score->split == SPLIT_HOUR ? 24 : score->split == SPLIT_WEEKDAY ? 7 : 0;
}

ScoreCard score_group_card(const Score *score, size_t metric, int group) {
    return score->metrics[metric].groups[group];
}

AlertTally score_group_alert(const Score *score, size_t alert, int group) {
    return score->alerts[alert].groups[group].tally;
}

const Names *score_built_ins(const Score *score) {
    return &score->built_in_names;
}

BuiltInTally score_built_in(const Score *score, size_t number) {
    const BuiltIn *built_in = &score->built_ins.items[number];
    return (BuiltInTally){built_in->fired,
                          (double)built_in->time_firing / (double)MAX(score->time_scored, 1)};
}

OriginLosses score_origins(const Score *score, size_t metric) {
    return (OriginLosses){score->metrics[metric].origins.items, score->metrics[metric].origins.count};
}
