#include "stats/validator.h"

#include <math.h>
#include <string.h>

#include "core/base/random.h"
#include "core/base/text.h"
#include "stats/panel.h"
#include "stats/placing.h"

enum { FEWEST_SCORES = 20, MOST_SCORE = 40 };

/* Each episode widens all limits by this share, and each `false_alarm_every` narrows them by as much. They
 * therefore settle where episodes come at the stated rate. */
#define CAUTION_STEP 0.08
#define MOST_CAUTION 1.0

/* Limits are worked out anew when the wanted run length has changed by this share. */
#define RUN_LENGTH_STEP 0.1

typedef struct {
    Panel panel;
    bool is_check;
    int64_t scores, ticks; /* since its first score */
    Instant scored_at;
    LIST(float) ahead; /* the last tick's trials of its first step */
    /* Not saved: the limits, and the step of the run length for which they hold. */
    PanelLimits limits;
    double limits_step;
} Series;

struct Validator {
    const Site *site;
    uint64_t address;
    Names metrics;
    LIST(Series) series; /* numbered as the metrics */
    Instant due;         /* the end of the interval that `ahead` forecasts */
    char *rule;          /* under which it does */
    Duration age;
    double caution; /* the logarithm of the factor on every limit */
    bool failing;
    LIST(Departure) departures;
};

Validator *validator_create(const Site *site, uint64_t seed) {
    Validator *validator = memory_new(1, sizeof *validator);
    validator->site = site;
    validator->address = random_at_text(random_at_text(seed, site->name), "validation");
    return validator;
}

void validator_free(Validator *validator) {
    for (size_t m = 0; m < validator->series.count; m++)
        free(validator->series.items[m].ahead.items);
    names_free(&validator->metrics);
    free(validator->series.items);
    free(validator->departures.items);
    free(validator->rule);
    free(validator);
}

static Series *series_of(Validator *validator, const char *metric) {
    size_t number = (size_t)names_add(&validator->metrics, metric);
    if (number == validator->series.count)
        LIST_PUSH(validator->series, (Series){0});
    return &validator->series.items[number];
}

/* Of the site's false alarms, for a series that has just been scored. A check tests one part of the model
 * directly, while metrics largely repeat each other, so each check weighs as much as all metrics together. */
static double share_of(const Validator *validator, const Series *series) {
    double checks = 0, metrics = 0;
    for (size_t m = 0; m < validator->series.count; m++) {
        const Series *other = &validator->series.items[m];
        if (other->scores && other->scored_at > series->scored_at - WEEK)
            *(other->is_check ? &checks : &metrics) += 1;
    }
    return 1 / ((checks + (metrics > 0)) * (series->is_check ? 1 : metrics));
}

static const PanelLimits *limits_of(const Validator *validator, Series *series) {
    const Site *site = validator->site;
    if (series->scores <= FEWEST_SCORES || (!series->is_check && validator->age <= site->validation.warm_up))
        return NULL;
    double ticks = (double)site->validation.false_alarm_every / (double)site->interval;
    double scores = ticks * (double)series->scores / (double)(series->ticks + 1);
    double step = fmax(1, round(log(scores / share_of(validator, series)) / RUN_LENGTH_STEP));
    if (step != series->limits_step)
        series->limits = panel_limits(exp(step * RUN_LENGTH_STEP), series->is_check);
    series->limits_step = step;
    return &series->limits;
}

static void chart(Validator *validator, Series *series, PanelInput input, Instant now, Validation *record) {
    series->scores++;
    series->scored_at = now;
    input.is_time = series->is_check;
    input.caution = exp(validator->caution);
    input.limits = limits_of(validator, series);
    record->site = validator->site->name;
    record->score = CLAMP(record->score, -MOST_SCORE, MOST_SCORE);
    panel_chart(&series->panel, input, record);
    /* A model's first errors say nothing of its later habits. */
    if (!series->is_check && validator->age <= validator->site->validation.warm_up / 2)
        series->panel = (Panel){0};
}

/* A head count is still partly a guess after an outage, and then it has a band. */
bool validator_is_outcome(const MetricValue *value) {
    return value->quality == QUALITY_MEASURED && !(value->q05 < value->q95) && fabs(value->mean) < 1e30;
}

static bool counts_heads(const char *metric) {
    return !text_ends_with(metric, ".utilization") && !text_ends_with(metric, ".waiting") &&
           !text_ends_with(metric, ".density");
}

static bool take_outcome(Validator *validator, const MetricValue *value, Instant now, const Emitter *out,
                         Error *error) {
    Series *series = series_of(validator, value->metric);
    if (!series->ahead.count)
        return true;
    Random random =
        random_stream(random_at_text(random_at(validator->address, (uint64_t)now), value->metric));
    Placing placing = placing_of(series->ahead.items, series->ahead.count, (float)value->mean,
                                 random_uniform(&random), counts_heads(value->metric));
    if (placing.tied == 1) {
        panel_rest(&series->panel);
        return true;
    }
    Validation record = {.time = now,
                         .metric = value->metric,
                         .observed = value->mean,
                         .expected = placing.mean,
                         .score = placing.score};
    PanelInput input = {.began = now - validator->site->interval, .telling = placing.tied < 0.5};
    chart(validator, series, input, now, &record);
    return emit(out, TOPIC_VALIDATION, &record, error);
}

static bool take_check(Validator *validator, const Check *check, Instant now, const Emitter *out,
                       Error *error) {
    if (!isfinite(check->score) || !isfinite(check->observed))
        return true;
    Series *series = series_of(validator, check->metric);
    series->is_check = true;
    Validation record = {.time = check->time >= EARLIEST_TIME && check->time <= now ? check->time : now,
                         .metric = check->metric,
                         .observed = check->observed,
                         .expected = check->expected,
                         .score = check->score};
    chart(validator, series, (PanelInput){.began = record.time, .telling = true}, now, &record);
    return emit(out, TOPIC_VALIDATION, &record, error);
}

static bool all_finite(const float *values, size_t count) {
    bool finite = true;
    for (size_t i = 0; i < count; i++)
        finite &= isfinite(values[i]) != 0;
    return finite;
}

/* Only for metrics that have been measured: most of a layout's never are. */
static void remember(Validator *validator, const Trials *trials) {
    for (size_t m = 0; m < validator->series.count; m++)
        validator->series.items[m].ahead.count = 0;
    size_t count = (size_t)trials->trials;
    for (size_t p = 0; p < trials->paths.count; p++) {
        const TrialPaths *paths = &trials->paths.items[p];
        int number = names_find(&validator->metrics, paths->metric);
        if (number < 0 || !text_equal(paths->rule, trials->rule_in_force) ||
            !all_finite(paths->values.items, count))
            continue;
        Series *series = &validator->series.items[number];
        LIST_RESERVE(series->ahead, count);
        memcpy(series->ahead.items, paths->values.items, count * sizeof(float));
        series->ahead.count = count;
    }
    validator->due = trials->origin + validator->site->interval;
    free(validator->rule);
    validator->rule = trials->rule_in_force ? memory_copy_text(trials->rule_in_force) : NULL;
}

static void add_departure(Validator *validator, const char *metric, const Panel *panel) {
    const Stretch *stretch = &panel->departure;
    Departure departure = {metric, (DepartureDirection)panel->direction, stretch->since,
                           stretch->observed / stretch->count, stretch->expected / stretch->count};
    LIST_PUSH(validator->departures, departure);
    Departure *items = validator->departures.items;
    for (size_t d = validator->departures.count - 1; d > 0 && items[d - 1].since > departure.since; d--) {
        items[d] = items[d - 1];
        items[d - 1] = departure;
    }
}

static void close_tick(Validator *validator, Instant now) {
    const Site *site = validator->site;
    Duration patience = MAX(12 * HOUR, 6 * site->interval);
    validator->departures.count = 0;
    for (size_t m = 0; m < validator->series.count; m++) {
        Series *series = &validator->series.items[m];
        series->ticks += series->scores > 0;
        if (series->panel.departed && series->scored_at <= now - patience)
            panel_restart(&series->panel);
        if (series->panel.departed)
            add_departure(validator, validator->metrics.items[m], &series->panel);
    }
    bool failing = validator->departures.count > 0;
    double allowance = (double)site->interval / (double)site->validation.false_alarm_every;
    double caution = validator->caution + CAUTION_STEP * ((failing && !validator->failing) - allowance);
    validator->caution = CLAMP(caution, 0, MOST_CAUTION);
    validator->failing = failing;
    validator->age += site->interval;
}

bool validator_take(Validator *validator, const Trials *trials, const Emitter *out, Error *error) {
    /* An interval in which the rule changed was forecast under neither rule. */
    if (trials->origin != validator->due || !text_equal(validator->rule, trials->rule_in_force))
        for (size_t m = 0; m < validator->series.count; m++)
            validator->series.items[m].ahead.count = 0;
    for (size_t v = 0; v < trials->present.count; v++) {
        const MetricValue *value = &trials->present.items[v];
        if (validator_is_outcome(value) && !take_outcome(validator, value, trials->origin, out, error))
            return false;
    }
    for (size_t c = 0; c < trials->checks.count; c++)
        if (!take_check(validator, &trials->checks.items[c], trials->origin, out, error))
            return false;
    remember(validator, trials);
    close_tick(validator, trials->origin);
    return true;
}

Departures validator_departures(const Validator *validator) {
    return (Departures){validator->departures.items, validator->departures.count};
}

static bool is_tally(int64_t number) {
    return number >= 0 && number < INT64_MAX / 2;
}

static void archive_series(Series *series, Archive *archive) {
    panel_archive(&series->panel, archive);
    archive_bool(archive, &series->is_check);
    ARCHIVE(archive, series->scores);
    ARCHIVE(archive, series->ticks);
    ARCHIVE(archive, series->scored_at);
    ARCHIVE_LIST(archive, series->ahead);
    archive_require(archive,
                    is_tally(series->scores) && is_tally(series->ticks) &&
                        all_finite(series->ahead.items, series->ahead.count),
                    "a control chart is damaged");
}

/* With another interval the model learns anew, and so the check warms up again. */
static void start_afresh(Validator *validator) {
    for (size_t m = 0; m < validator->series.count; m++) {
        free(validator->series.items[m].ahead.items);
        validator->series.items[m] = (Series){0};
    }
    validator->age = 0;
}

void validator_archive(Validator *validator, Archive *archive) {
    Duration interval = validator->site->interval;
    ARCHIVE(archive, interval);
    ARCHIVE(archive, validator->due);
    ARCHIVE(archive, validator->age);
    ARCHIVE(archive, validator->caution);
    archive_bool(archive, &validator->failing);
    archive_text(archive, &validator->rule);
    archive_require(archive,
                    is_tally(validator->age) && validator->caution >= 0 && validator->caution <= MOST_CAUTION,
                    "the self-check is damaged");
    names_archive(&validator->metrics, archive);
    for (size_t m = 0; m < validator->metrics.count && !archive->problem; m++) {
        if (archive->restoring)
            LIST_PUSH(validator->series, (Series){0});
        archive_series(&validator->series.items[m], archive);
    }
    if (interval != validator->site->interval)
        start_afresh(validator);
}
