#include "stats/stats.h"

#include <math.h>

#include "core/base/text.h"
#include "stats/bands.h"
#include "stats/chance.h"
#include "stats/comparer.h"
#include "stats/validator.h"

enum { MOST_STEPS = 100000, MOST_TRIALS = 10000000, MEDIAN = QUANTILE_COUNT / 2 };

typedef struct {
    const Site *site;
    Names metrics;       /* those that have been measured */
    LIST(Bands *) bands; /* numbered as the metrics */
    Comparer *comparer;
    Validator *validator;
    /* Scratch. */
    LIST(float) numbers;
    StepBands *step_bands;
    ForecastStep *steps;
    float *samples;
    AlertChance *chances;
} Stats;

static void *create(const StageSetup *setup, Error *error) {
    (void)error;
    const Site *site = setup->site;
    Stats *stats = memory_new(1, sizeof *stats);
    stats->site = site;
    stats->comparer = comparer_create(site);
    stats->validator = validator_create(site, setup->seed);
    stats->step_bands = memory_new((size_t)site->steps, sizeof *stats->step_bands);
    stats->steps = memory_new((size_t)site->steps, sizeof *stats->steps);
    stats->samples = memory_new((size_t)site->steps * SAMPLE_PATHS, sizeof *stats->samples);
    stats->chances = memory_new(site->alerts.count + 1, sizeof *stats->chances);
    return stats;
}

static void destroy(void *state) {
    Stats *stats = state;
    for (size_t m = 0; m < stats->bands.count; m++)
        free(stats->bands.items[m]);
    names_free(&stats->metrics);
    comparer_free(stats->comparer);
    validator_free(stats->validator);
    free(stats->bands.items);
    free(stats->numbers.items);
    free(stats->step_bands);
    free(stats->steps);
    free(stats->samples);
    free(stats->chances);
    free(stats);
}

static size_t horizon(const Stats *stats) {
    return (size_t)stats->site->steps;
}

static int64_t tick_of(const Stats *stats, const Trials *trials) {
    return floor_div(trials->origin, stats->site->interval);
}

/* Trials made before the site file was edited may reach further than its horizon, or less far. */
static size_t steps_of(const Stats *stats, const Trials *trials) {
    return MIN((size_t)trials->steps, horizon(stats));
}

static void learn_outcomes(Stats *stats, const Trials *trials) {
    for (size_t v = 0; v < trials->present.count; v++) {
        const MetricValue *value = &trials->present.items[v];
        if (!validator_is_outcome(value))
            continue;
        size_t number = (size_t)names_add(&stats->metrics, value->metric);
        if (number == stats->bands.count)
            LIST_PUSH(stats->bands, memory_new(1, bands_size(horizon(stats))));
        bands_learn(stats->bands.items[number], horizon(stats), tick_of(stats, trials), (float)value->mean);
    }
}

static double publishable(const Quantiles *raw, float quantile) {
    double value = raw->whole ? floor(quantile + 0.5) : quantile;
    return raw->least >= 0 && value < 0 ? 0 : value;
}

/* Fills stats->step_bands and stats->steps. Every rule is corrected alike, but only the one in force
 * has outcomes to learn from. */
static bool summarize(Stats *stats, const Trials *trials, const TrialPaths *paths, bool in_force) {
    int number = names_find(&stats->metrics, paths->metric);
    Bands *bands = number < 0 ? NULL : stats->bands.items[number];
    size_t count = (size_t)trials->trials;
    for (size_t s = 0; s < steps_of(stats, trials); s++) {
        Quantiles *raw = &stats->step_bands[s].raw;
        float *corrected = stats->step_bands[s].corrected;
        *raw = quantiles_of(paths->values.items + s * count, count, stats->numbers.items);
        if (!isfinite(raw->mean))
            return false;
        for (int q = 0; q < QUANTILE_COUNT; q++)
            corrected[q] = raw->at[q];
        if (bands)
            bands_correct(bands, horizon(stats), s + 1, raw, corrected);
        if (bands && in_force)
            bands_remember(bands, horizon(stats), tick_of(stats, trials), s + 1, raw, corrected);
        ForecastStep *step = &stats->steps[s];
        step->step = (int64_t)s + 1;
        step->time = trials->origin + step->step * stats->site->interval;
        step->mean = raw->mean;
        for (int q = 0; q < QUANTILE_COUNT; q++)
            step->quantiles[q] = publishable(raw, corrected[q]);
        if (!bands && raw->whole)
            quantiles_tighten(paths->values.items + s * count, count, step->quantiles);
    }
    return true;
}

static Floats pick_samples(Stats *stats, const Trials *trials, const TrialPaths *paths) {
    size_t count = (size_t)trials->trials, kept = MIN(count, SAMPLE_PATHS), steps = steps_of(stats, trials);
    for (size_t p = 0; p < kept; p++)
        for (size_t s = 0; s < steps; s++)
            stats->samples[p * steps + s] = paths->values.items[s * count + p];
    return (Floats){stats->samples, kept * steps};
}

static void begin_chances(Stats *stats, const Trials *trials) {
    for (size_t a = 0; a < stats->site->alerts.count; a++) {
        const AlertRule *alert = &stats->site->alerts.items[a];
        AlertChance *chance = &stats->chances[a];
        *chance =
            (AlertChance){alert->name, alert->metric, NAN, QUALITY_MISSING, NAN, NO_TIME, NAN, alert->above};
        for (size_t v = 0; v < trials->present.count; v++) {
            const MetricValue *value = &trials->present.items[v];
            if (text_equal(value->metric, alert->metric)) {
                chance->value = value->mean;
                chance->quality = value->quality;
            }
        }
    }
}

/* For the alerts on the metric that was just summarized. */
static void work_out_chances(Stats *stats, const Trials *trials, const TrialPaths *paths) {
    const Site *site = stats->site;
    for (size_t a = 0; a < site->alerts.count; a++) {
        const AlertRule *alert = &site->alerts.items[a];
        if (!text_equal(alert->metric, paths->metric))
            continue;
        size_t window = (size_t)MAX((alert->within + site->interval - 1) / site->interval, 1);
        window = MIN(window, steps_of(stats, trials));
        Crossing crossing = chance_of_crossing(paths->values.items, (size_t)trials->trials, stats->step_bands,
                                               window, alert->above, stats->numbers.items);
        AlertChance *chance = &stats->chances[a];
        chance->probability = crossing.probability;
        chance->expected_at = crossing.step ? stats->steps[crossing.step - 1].time : NO_TIME;
        for (size_t s = 0; s < window; s++)
            chance->peak = fmax(chance->peak, stats->steps[s].quantiles[MEDIAN]);
    }
}

static bool is_well_formed(const Trials *trials) {
    bool well = trials->trials >= 1 && trials->trials <= MOST_TRIALS && trials->steps >= 1 &&
                trials->steps <= MOST_STEPS && instant_may_be_tick(trials->origin);
    for (size_t p = 0; well && p < trials->paths.count; p++)
        well = trials->paths.items[p].values.count == (size_t)(trials->trials * trials->steps);
    for (size_t c = 0; well && c < trials->criteria.count; c++)
        well = trials->criteria.items[c].values.count == (size_t)trials->trials;
    return well;
}

static bool is_trusted(const Stats *stats, const Trials *trials) {
    return validator_departures(stats->validator).count == 0 && trials->suspects.count == 0;
}

static bool conclude(Stats *stats, const Trials *trials, const Emitter *out, Error *error) {
    const Comparison *comparison = comparer_take(stats->comparer, trials);
    if (comparison && !emit(out, TOPIC_COMPARISONS, comparison, error))
        return false;
    Outlook outlook = {.site = stats->site->name,
                       .origin = trials->origin,
                       .chances = {stats->chances, stats->site->alerts.count},
                       .silent = trials->silent,
                       .rule_in_force = trials->rule_in_force,
                       .recommended = comparison ? comparison->recommended : NULL,
                       .reason = comparison ? comparison->reason : NULL,
                       .trusted = is_trusted(stats, trials),
                       .departures = validator_departures(stats->validator),
                       .suspects = trials->suspects};
    return emit(out, TOPIC_OUTLOOKS, &outlook, error);
}

static bool process(void *state, const Record *record, const Emitter *out, Error *error) {
    Stats *stats = state;
    const Trials *trials = record->body;
    const char *site = stats->site->name;
    if (!is_well_formed(trials))
        return FAIL(
            error,
            "site %s: a trials record has impossible sizes or times; only forecast may write that topic",
            site);
    LIST_RESERVE(stats->numbers, (size_t)trials->trials);
    if (!validator_take(stats->validator, trials, out, error))
        return false;
    learn_outcomes(stats, trials);
    begin_chances(stats, trials);
    for (size_t p = 0; p < trials->paths.count; p++) {
        const TrialPaths *paths = &trials->paths.items[p];
        bool in_force = text_equal(paths->rule, trials->rule_in_force);
        if (!summarize(stats, trials, paths, in_force))
            return FAIL(error, "site %s: a trial of %s from %s is not a finite number", site, paths->metric,
                        instant_text(trials->origin).text);
        if (in_force)
            work_out_chances(stats, trials, paths);
        Forecast forecast = {.site = site,
                             .origin = trials->origin,
                             .rule = paths->rule,
                             .metric = paths->metric,
                             .steps = {stats->steps, steps_of(stats, trials)},
                             .trials = trials->trials,
                             .in_force = in_force,
                             .trusted = is_trusted(stats, trials),
                             .samples = in_force ? pick_samples(stats, trials, paths) : (Floats){0}};
        if (!emit(out, TOPIC_FORECASTS, &forecast, error))
            return false;
    }
    return conclude(stats, trials, out, error);
}

/* Corrections that were learned for another horizon or interval start afresh. */
static void archive_state(void *state, Archive *archive) {
    Stats *stats = state;
    int steps = stats->site->steps;
    Duration interval = stats->site->interval;
    archive_version(archive, 1);
    archive_int(archive, &steps, 1, MOST_STEPS);
    ARCHIVE(archive, interval);
    names_archive(&stats->metrics, archive);
    bool fits = steps == stats->site->steps && interval == stats->site->interval;
    size_t size = bands_size((size_t)steps);
    for (size_t m = 0; m < stats->metrics.count && !archive->problem; m++) {
        if (archive->restoring)
            LIST_PUSH(stats->bands, memory_new(1, size));
        Bands **bands = &stats->bands.items[m];
        archive_bytes(archive, *bands, size);
        archive_require(archive, bands_are_sound(*bands, (size_t)steps), "it is damaged");
        if (!fits) {
            free(*bands);
            *bands = memory_new(1, bands_size(horizon(stats)));
        }
    }
    comparer_archive(stats->comparer, archive);
    validator_archive(stats->validator, archive);
}

const Stage stats_stage = {.name = "stats",
                           .inputs = TOPIC_BIT(TOPIC_TRIALS),
                           .create = create,
                           .destroy = destroy,
                           .process = process,
                           .archive = archive_state};
