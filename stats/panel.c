#include "stats/panel.h"

#include <math.h>

/* The CUSUM is best for a lasting shift of one deviation. The EWMA is quicker than usual, for the few large
 * errors that a model makes before it adapts. */
#define SLACK 0.5
#define LEVEL_WEIGHT 0.3
#define SPREAD_WEIGHT 0.1

/* Work that has become quicker does less harm. With this slack its sum takes few of the false alarms. */
#define QUICKER_SLACK 0.75

/* The root of a normal's size is nearly normal, with this mean and deviation (Hawkins 1981). */
#define ROOT_MEAN 0.822
#define ROOT_DEVIATION 0.349

enum { CALM_SCORES = 6 };

/* Each chart's share of the false alarms, counting both its sides. A share of 2x is therefore x for a chart
 * that watches one side: those of spread, and the CUSUM of a time. */
static const PanelLimits EVEN_SHARES = {
    .level = 0.2, .ewma = 0.2, .cusum = 0.5, .spread_ewma = 2 * 0.05, .spread_cusum = 2 * 0.05};
static const PanelLimits TIME_SHARES = {
    .level = 0.04, .ewma = 0.04, .cusum = 2 * 0.85, .spread_ewma = 2 * 0.02, .spread_cusum = 2 * 0.02};

PanelLimits panel_limits(double run_length, bool is_time) {
    const PanelLimits *shares = is_time ? &TIME_SHARES : &EVEN_SHARES;
    return (PanelLimits){.level = chart_shewhart_limit(run_length / shares->level),
                         .ewma = chart_ewma_multiple(LEVEL_WEIGHT, run_length / shares->ewma) *
                                 chart_ewma_deviation(LEVEL_WEIGHT),
                         .cusum = chart_cusum_limit(SLACK, run_length / shares->cusum),
                         .spread_ewma = chart_ewma_multiple(SPREAD_WEIGHT, run_length / shares->spread_ewma) *
                                        chart_ewma_deviation(SPREAD_WEIGHT),
                         .spread_cusum = chart_cusum_limit(SLACK, run_length / shares->spread_cusum)};
}

/* An EWMA's limit grows with the deviation of long sums, and a CUSUM's with their variance. That is not
 * taken up while a sum is on its way, or the limit would run ahead of a real change. */
static void set_limits(Panel *panel, PanelInput input, Validation *record) {
    if (panel->departed || fmax(panel->cusum.up, panel->cusum.down) < SLACK)
        panel->level_excess = habit_long_run(&panel->level_habit) - 1;
    if (panel->departed || panel->spread_cusum.up < SLACK)
        panel->spread_excess = habit_long_run(&panel->spread_habit) - 1;
    PanelLimits limits = input.limits ? *input.limits : (PanelLimits){NAN, NAN, NAN, NAN, NAN};
    double level = 1 + panel->level_excess, spread = 1 + panel->spread_excess;
    record->level_limit = input.caution * habit_widen(&panel->level_habit, limits.level);
    record->ewma_limit = input.caution * limits.ewma * sqrt(level);
    record->cusum_limit = input.caution * limits.cusum * level;
    record->spread_ewma_limit = input.caution * limits.spread_ewma * sqrt(spread);
    record->spread_cusum_limit = input.caution * limits.spread_cusum * spread;
}

static void extend_stretches(Panel *panel, Instant began, const Validation *record) {
    const double sums[] = {panel->cusum.up, panel->cusum.down, panel->spread_cusum.up};
    bool jumps = fabs(record->level) > record->level_limit;
    for (size_t d = 0; d < COUNT_OF(sums); d++) {
        Stretch *stretch = &panel->stretches[d];
        /* Before a jump, a small sum is chance and would date the change too early. */
        if (sums[d] == 0 || stretch->count == 0 || (jumps && sums[d] < record->cusum_limit / 3))
            *stretch = (Stretch){.since = began};
        stretch->count++;
        stretch->observed += record->observed;
        stretch->expected += record->expected;
    }
}

static void advance(Panel *panel, double level, double spread, bool is_time) {
    level = CLAMP(level, -HABIT_CLIP, HABIT_CLIP);
    spread = CLAMP(spread, -HABIT_CLIP, HABIT_CLIP);
    panel->ewma = chart_ewma_next(panel->ewma, LEVEL_WEIGHT, level);
    panel->cusum.up = chart_cusum_next(panel->cusum, SLACK, level).up;
    panel->cusum.down = chart_cusum_next(panel->cusum, is_time ? QUICKER_SLACK : SLACK, level).down;
    panel->spread_ewma = chart_ewma_next(panel->spread_ewma, SPREAD_WEIGHT, spread);
    panel->spread_cusum = chart_cusum_next(panel->spread_cusum, SLACK, spread);
}

static const char *find_signal(const Validation *record, DepartureDirection *direction) {
    double side = record->level > 0 ? 1 : -1;
    *direction = side > 0 ? DIRECTION_ABOVE : DIRECTION_BELOW;
    if (side * record->level > record->level_limit)
        return "shewhart";
    if (side * record->cusum > record->cusum_limit)
        return "cusum";
    if (side * record->ewma > record->ewma_limit)
        return "ewma";
    *direction = DIRECTION_SCATTERED;
    if (record->spread_cusum > record->spread_cusum_limit)
        return "spread-cusum";
    return record->spread_ewma > record->spread_ewma_limit ? "spread-ewma" : NULL;
}

static bool is_calm(const Validation *record) {
    return fabs(record->ewma) < record->ewma_limit / 2 && fabs(record->cusum) < record->cusum_limit / 2 &&
           record->spread_cusum < record->spread_cusum_limit / 2;
}

static void count_calm(Panel *panel) {
    if (panel->departed && ++panel->calm >= CALM_SCORES)
        panel_restart(panel);
}

static void judge(Panel *panel, bool telling, Validation *record) {
    DepartureDirection direction = DIRECTION_SCATTERED;
    record->signal = telling ? find_signal(record, &direction) : NULL;
    if (record->signal) {
        /* A shift in level also looks like scatter, and is the better account of it. */
        if (!panel->departed || direction != DIRECTION_SCATTERED || panel->direction == DIRECTION_SCATTERED) {
            panel->direction = (int)direction;
            panel->departure = panel->stretches[direction];
        }
        panel->departed = true;
    }
    if (record->signal || !is_calm(record))
        panel->calm = 0;
    else
        count_calm(panel);
}

void panel_chart(Panel *panel, PanelInput input, Validation *record) {
    set_limits(panel, input, record);
    record->level = habit_standardize(&panel->level_habit, record->score);
    record->spread =
        habit_standardize(&panel->spread_habit, (sqrt(fabs(record->level)) - ROOT_MEAN) / ROOT_DEVIATION);
    extend_stretches(panel, input.began, record);
    advance(panel, record->level, record->spread, input.is_time);
    record->ewma = panel->ewma;
    record->cusum = chart_cusum_signed(panel->cusum);
    record->spread_ewma = panel->spread_ewma;
    record->spread_cusum = panel->spread_cusum.up;
    if (!input.limits) {
        panel_restart(panel);
        return;
    }
    judge(panel, input.telling, record);
    /* Sums stop at their limits, or a large change would take as long to forget as it lasted. */
    panel->cusum.up = fmin(panel->cusum.up, record->cusum_limit);
    panel->cusum.down = fmin(panel->cusum.down, record->cusum_limit);
    panel->spread_cusum = (Cusum){fmin(panel->spread_cusum.up, record->spread_cusum_limit), 0};
}

void panel_rest(Panel *panel) {
    advance(panel, 0, 0, false);
    count_calm(panel);
}

void panel_restart(Panel *panel) {
    *panel = (Panel){.level_habit = panel->level_habit, .spread_habit = panel->spread_habit};
}

static void archive_stretch(Stretch *stretch, Archive *archive) {
    ARCHIVE(archive, *stretch);
    archive_require(archive,
                    stretch->since >= EARLIEST_TIME - DAY && stretch->since <= LATEST_TIME + DAY &&
                        stretch->count >= 0,
                    "a control chart is damaged");
}

void panel_archive(Panel *panel, Archive *archive) {
    ARCHIVE(archive, panel->level_habit);
    ARCHIVE(archive, panel->spread_habit);
    ARCHIVE(archive, panel->level_excess);
    ARCHIVE(archive, panel->spread_excess);
    ARCHIVE(archive, panel->ewma);
    ARCHIVE(archive, panel->spread_ewma);
    ARCHIVE(archive, panel->cusum);
    ARCHIVE(archive, panel->spread_cusum);
    for (size_t d = 0; d < COUNT_OF(panel->stretches); d++)
        archive_stretch(&panel->stretches[d], archive);
    archive_bool(archive, &panel->departed);
    archive_int(archive, &panel->direction, DIRECTION_ABOVE, DIRECTION_SCATTERED);
    archive_int(archive, &panel->calm, 0, CALM_SCORES);
    archive_stretch(&panel->departure, archive);
    double sum = panel->level_excess + panel->spread_excess + panel->ewma + panel->spread_ewma +
                 panel->cusum.up + panel->cusum.down + panel->spread_cusum.up;
    archive_require(
        archive, habit_is_sound(&panel->level_habit) && habit_is_sound(&panel->spread_habit) && isfinite(sum),
        "a control chart is damaged");
}
