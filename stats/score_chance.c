#include "stats/score_chance.h"

#include <math.h>

typedef struct IssuedChance {
    bool waiting;
    Instant origin;
    double probability;
} IssuedChance;

double chance_tally_brier(const ChanceTally *tally) {
    return tally->cases ? tally->squared_error / (double)tally->cases : NAN;
}

double chance_tally_base_rate(const ChanceTally *tally) {
    return tally->cases ? (double)tally->events / (double)tally->cases : NAN;
}

double chance_tally_skill(const ChanceTally *tally) {
    double rate = chance_tally_base_rate(tally);
    return rate > 0 && rate < 1 ? 1 - chance_tally_brier(tally) / (rate * (1 - rate)) : NAN;
}

ChanceScore chance_score_create(const Site *site, const AlertRule *rule) {
    int64_t window = CLAMP((rule->within + site->interval - 1) / site->interval, 1, site->steps);
    return (ChanceScore){.ring = memory_new((size_t)window, sizeof(IssuedChance)),
                         .window = window,
                         .interval = site->interval,
                         .above = rule->above,
                         .last_over = NO_TIME,
                         .last_gap = NO_TIME};
}

void chance_score_free(ChanceScore *score) {
    free(score->ring);
}

static IssuedChance *place_of(const ChanceScore *score, Instant origin) {
    return &score->ring[floor_mod(floor_div(origin, score->interval), score->window)];
}

static void count_case(ChanceTally *tally, double probability, bool happened) {
    ChanceBin *bin = &tally->bins[MIN((int)(probability * CHANCE_BIN_COUNT), CHANCE_BIN_COUNT - 1)];
    bin->cases++;
    bin->events += happened;
    bin->probability += probability;
    tally->cases++;
    tally->events += happened;
    tally->squared_error += (probability - happened) * (probability - happened);
}

/* A window with a gap is left out even if a crossing was seen: keeping just those would favour events. */
void chance_score_value(ChanceScore *score, Instant time, double value) {
    if (isnan(value))
        score->last_gap = time;
    else if (value > score->above)
        score->last_over = time;
    Instant origin = time - score->window * score->interval;
    const IssuedChance *issued = place_of(score, origin);
    if (issued->waiting && issued->origin == origin && score->last_gap <= origin)
        count_case(&score->tally, issued->probability, score->last_over > origin);
}

void chance_score_issue(ChanceScore *score, Instant origin, double probability) {
    if (probability >= 0 && probability <= 1)
        *place_of(score, origin) = (IssuedChance){true, origin, probability};
}
