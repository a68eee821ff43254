#include "sync/gates.h"

#define HALF_LIFE_DAYS 3.0
#define RETIRED_AFTER_DAYS 7.0 /* a gate that is silent for so long is taken to be gone */
#define LARGEST_COUNT 1e9

/* With less than this share of the usual traffic measured, an interval teaches the model nothing.
 * Were it 1, a site with many gates would seldom learn at all. */
#define ENOUGH_TO_LEARN 0.9
#define ENOUGH_FOR_LEVELS 0.5

static bool is_reported(const GateReading *reading) {
    return reading->quality != QUALITY_MISSING && reading->in >= 0 && reading->out >= 0;
}

static double count_of(const GateReading *reading, int flow) {
    return fmin((double)(flow == COUNTS_IN ? reading->in : reading->out), LARGEST_COUNT);
}

static GateUse *use_of(Gates *gates, const GateReading *reading) {
    size_t number = (size_t)names_add(&gates->names, reading->gate);
    if (number == gates->uses.count)
        LIST_PUSH(gates->uses, (GateUse){.silence = 0});
    return &gates->uses.items[number];
}

static void learn_shares(Gates *gates, const Observation *observation, double days) {
    double decay = exp2(-days / HALF_LIFE_DAYS);
    for (size_t g = 0; g < observation->gates.count; g++) {
        const GateReading *reading = &observation->gates.items[g];
        GateUse *use = use_of(gates, reading);
        /* A silent gate keeps its traffic, and so its share. */
        for (int f = 0; is_reported(reading) && f < COUNTS_FLOWS; f++)
            use->traffic[f] = decay * use->traffic[f] + count_of(reading, f);
    }
}

static LearnerTrust trust_of(double measured, double reported) {
    if (measured >= ENOUGH_TO_LEARN)
        return LEARNER_MEASURED;
    return reported >= ENOUGH_FOR_LEVELS ? LEARNER_ESTIMATED : LEARNER_GUESSED;
}

GateTotals gates_take(Gates *gates, const Observation *observation) {
    double days = (double)(observation->end - observation->time) / DAY;
    GateTotals totals = {.quality = QUALITY_MEASURED};
    double usual[COUNTS_FLOWS] = {0}, silent[COUNTS_FLOWS] = {0}, measured = 0;
    bool any = false;
    for (size_t g = 0; g < observation->gates.count; g++) {
        const GateReading *reading = &observation->gates.items[g];
        GateUse *use = use_of(gates, reading);
        bool reported = is_reported(reading), exact = reported && reading->quality == QUALITY_MEASURED;
        use->silence = reported ? 0 : use->silence + days;
        if (use->silence > RETIRED_AFTER_DAYS)
            continue;
        any |= reported;
        if (!exact)
            totals.quality = QUALITY_IMPUTED;
        for (int f = 0; f < COUNTS_FLOWS; f++) {
            double weight = use->traffic[f] + 0.1; /* equal shares until there is traffic */
            usual[f] += weight;
            silent[f] += reported ? 0 : weight;
            measured += exact ? weight : 0;
            totals.reported[f] += reported ? count_of(reading, f) : 0;
        }
    }
    if (!any)
        return (GateTotals){.silent_share = {1, 1}, .quality = QUALITY_MISSING, .trust = LEARNER_GUESSED};
    double all = usual[COUNTS_IN] + usual[COUNTS_OUT];
    totals.trust = trust_of(measured / all, 1 - (silent[COUNTS_IN] + silent[COUNTS_OUT]) / all);
    for (int f = 0; f < COUNTS_FLOWS; f++)
        totals.silent_share[f] = silent[f] / usual[f];
    learn_shares(gates, observation, days);
    return totals;
}

LearnerExpectation gates_estimate(const GateTotals *totals, CountsFlow flow, LearnerExpectation expected) {
    double silent = totals->silent_share[flow], reported = totals->reported[flow];
    /* The silent gates are taken to be as busy as the others, against the model's expectation. That
     * expectation counts as the evidence of a tenth of the site and two people. */
    double prior = 0.1 * expected.mean + 2;
    double busy = (reported + prior) / ((1 - silent) * expected.mean + prior);
    double unseen = silent * expected.mean * busy;
    /* However regular the site has been, a guess is no surer than a Poisson count. */
    double variance =
        silent * (silent * fmaxf(expected.variance, expected.mean) + (1 - silent) * expected.mean);
    return (LearnerExpectation){(float)fmin(reported + unseen, LARGEST_COUNT), (float)variance};
}

void gates_archive(Gates *gates, Archive *archive) {
    names_archive(&gates->names, archive);
    ARCHIVE_LIST(archive, gates->uses);
    bool sound = gates->uses.count == gates->names.count;
    for (size_t g = 0; g < gates->uses.count; g++)
        for (int f = 0; f < COUNTS_FLOWS; f++)
            sound &= gates->uses.items[g].traffic[f] >= 0 && gates->uses.items[g].traffic[f] < 1e30;
    archive_require(archive, sound, "it is damaged");
}

void gates_free(Gates *gates) {
    names_free(&gates->names);
    free(gates->uses.items);
}
