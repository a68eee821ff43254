#include "stats/score_baseline.h"

#include <math.h>

enum { SATURDAY = 5, SUNDAY = 6, DAYS_IN_WEEK = 7 };

typedef struct Outcome {
    Instant time;
    double value;
    bool measured;
} Outcome;

History history_create(const Site *site) {
    /* The spare day is for clock changes. */
    int64_t size = MAX((BASELINE_DAYS + 1) * DAY, site->horizon) / site->interval + 2;
    return (History){memory_new((size_t)size, sizeof(Outcome)), size, site->interval};
}

static Outcome *place_of(const History *history, Instant time) {
    return &history->ring[floor_mod(floor_div(time, history->interval), history->size)];
}

void history_add(History *history, Instant time, double value) {
    *place_of(history, time) = (Outcome){time, value, true};
}

/* NAN unless it had been measured by `origin`. */
static double history_at(const History *history, Instant time, Instant origin) {
    if (time == NO_TIME || time > origin)
        return NAN;
    const Outcome *outcome = place_of(history, time);
    return outcome->measured && outcome->time == time ? outcome->value : NAN;
}

void history_free(History *history) {
    free(history->ring);
}

/* Monday to Friday are one kind, and a holiday counts as a Sunday. */
static int kind_of_day(const Site *site, LocalTime time) {
    int weekday = site_is_holiday(site, time) ? SUNDAY : instant_weekday(time);
    return weekday < SATURDAY ? 0 : weekday;
}

EarlierSlots baseline_slots(const Site *site, Instant end) {
    EarlierSlots slots;
    LocalTime start = zone_local(site->zone, end - site->interval);
    int kind = kind_of_day(site, start);
    for (int d = 0; d < BASELINE_DAYS; d++) {
        LocalTime earlier = start - (d + 1) * DAY;
        Instant starts[2];
        slots.ends[d] = zone_instants(site->zone, earlier, starts) ? starts[0] + site->interval : NO_TIME;
        slots.alike[d] = kind_of_day(site, earlier) == kind;
    }
    return slots;
}

static Losses score_point(double value, double outcome) {
    if (isnan(value))
        return (Losses){0};
    Prediction prediction = {.mean = value};
    for (int q = 0; q < QUANTILE_COUNT; q++)
        prediction.quantiles[q] = value;
    return losses_of(&prediction, outcome);
}

/* Returns how many values it put into `sorted`. */
static int gather(const History *history, const EarlierSlots *slots, Instant origin, bool alike_only,
                  double sorted[BASELINE_DAYS]) {
    int count = 0;
    for (int d = 0; d < BASELINE_DAYS; d++) {
        double value = slots->alike[d] || !alike_only ? history_at(history, slots->ends[d], origin) : NAN;
        if (isnan(value))
            continue;
        int at = count++;
        for (; at > 0 && sorted[at - 1] > value; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = value;
    }
    return count;
}

static Losses score_usual(const History *history, const EarlierSlots *slots, Instant origin, double outcome) {
    double sorted[BASELINE_DAYS] = {0};
    int count = gather(history, slots, origin, true, sorted);
    if (count == 0) /* such as on a log's first Saturday */
        count = gather(history, slots, origin, false, sorted);
    if (count == 0)
        return (Losses){0};
    Prediction prediction = {0};
    for (int i = 0; i < count; i++)
        prediction.mean += sorted[i];
    prediction.mean /= count;
    for (int q = 0; q < QUANTILE_COUNT; q++) {
        double rank = QUANTILE_LEVELS[q] * (count - 1);
        int below = (int)rank, above = MIN(below + 1, count - 1);
        prediction.quantiles[q] = sorted[below] + (rank - below) * (sorted[above] - sorted[below]);
    }
    return losses_of(&prediction, outcome);
}

void baseline_score(BaselineLosses *scored, const History *history, const EarlierSlots *slots, Instant origin,
                    double outcome) {
    scored->losses[BASELINE_NO_CHANGE] = score_point(history_at(history, origin, origin), outcome);
    if (scored->newest_used <= origin)
        return;
    scored->losses[BASELINE_LAST_WEEK] =
        score_point(history_at(history, slots->ends[DAYS_IN_WEEK - 1], origin), outcome);
    scored->losses[BASELINE_USUAL] = score_usual(history, slots, origin, outcome);
    scored->newest_used = NO_TIME;
    for (int d = 0; d < BASELINE_DAYS; d++)
        if (slots->ends[d] <= origin)
            scored->newest_used = MAX(scored->newest_used, slots->ends[d]);
}
