#include "sync/suspects.h"

#include <math.h>
#include <stdio.h>

enum { IN, OUT, FLOWS, HOURS = 48 /* of a working day, then of a day off */ };
enum { UNDERCOUNTS_IN, UNDERCOUNTS_OUT, SWAPPED, FAULTS };

static const double DAILY_WEIGHT = 0.15, DAYS_TO_KNOW = 2, HOURS_TO_PROVE = 3;
static const double BATCH =
    40; /* persons: evidence is weighed in batches, so that quiet hours count for less */
static const double MOST_Z = 3;  /* no one batch decides */
static const double PROOF = 14;  /* of a cumulative sum */
static const double REPEATS = 8; /* of one reading, other than a small one */
#define NEW_NORMAL (2 * DAY)

typedef struct {
    double sum;
    double seen, expected; /* since the sum left 0 */
    Instant since;
    int64_t proved;
} Evidence;

/* Only numbers, so that it is saved as it is. */
struct GateWatch {
    float usual[HOURS][FLOWS], hours_seen[HOURS]; /* persons an hour */
    double seen[FLOWS], expected[FLOWS], usual_batch[FLOWS], batch_hours;
    Instant batch_start;
    double spread[FAULTS],
        batches; /* the mean square of its usual errors, where 1 is that of pure counting */
    Evidence evidence[FAULTS];
    double last[FLOWS], repeats;
    double unseen; /* persons expected since it last counted anybody */
    Instant repeats_since;
};

/* One measured reading, beside what is usual. */
typedef struct {
    GateWatch *watch;
    double seen[FLOWS], usual[FLOWS];
    bool known;
} Reading;

static double total(const double flows[FLOWS]) {
    return flows[IN] + flows[OUT];
}

static double root(double count) {
    return 2 * sqrt(count + 0.375);
}

/* The share that goes in, on a scale on which counting noise has variance 1 for one person. */
static double angle(double in, double out) {
    return 2 * asin(sqrt((in + 0.375) / (in + out + 0.75)));
}

static void add_evidence(Evidence *evidence, double weight, double seen, double expected, Instant start) {
    if (evidence->sum == 0)
        *evidence = (Evidence){.since = start};
    evidence->sum = CLAMP(evidence->sum + weight, 0, PROOF);
    evidence->seen += seen;
    evidence->expected += expected;
    evidence->proved = evidence->sum == PROOF || (evidence->proved && evidence->sum > PROOF / 2);
}

static bool is_in_doubt(const GateWatch *watch) {
    return watch->evidence[UNDERCOUNTS_IN].sum + watch->evidence[UNDERCOUNTS_OUT].sum +
                   watch->evidence[SWAPPED].sum >
               PROOF * 2 / 3 ||
           watch->repeats >= REPEATS;
}

/* A swapped gate counts as many as ever, split the other way round. A crowd that comes or goes does not. */
static double weigh_swap(const GateWatch *watch, double z, double spread) {
    double persons = total(watch->seen), usual = total(watch->usual_batch);
    double mirrored = sqrt(persons / spread) * (angle(watch->seen[IN], watch->seen[OUT]) -
                                                angle(watch->usual_batch[OUT], watch->usual_batch[IN]));
    if (persons > 1.7 * usual || persons < usual / 1.7 || fabs(mirrored) > MOST_Z)
        return -1;
    return (z * z - mirrored * mirrored) / 2 - 0.5;
}

static void weigh_batch(GateWatch *watch) {
    double errors[FAULTS] = {root(watch->expected[IN]) - root(watch->seen[IN]),
                             root(watch->expected[OUT]) - root(watch->seen[OUT]),
                             sqrt(total(watch->seen)) *
                                 (angle(watch->seen[IN], watch->seen[OUT]) -
                                  angle(watch->usual_batch[IN], watch->usual_batch[OUT]))};
    /* Real traffic can be odd for an hour or two, but is never exactly nobody. */
    double most = total(watch->seen) == 0 ? MOST_Z : MIN(MOST_Z, watch->batch_hours * PROOF / HOURS_TO_PROVE);
    bool learning = !is_in_doubt(watch);
    watch->batches += learning;
    for (int fault = 0; fault < FAULTS; fault++) {
        double spread = MAX(watch->spread[fault], 1), z = errors[fault] / sqrt(spread);
        bool swap = fault == SWAPPED;
        double weight = swap ? weigh_swap(watch, z, spread) : z - 1;
        if (watch->batches > 20)
            add_evidence(&watch->evidence[fault], CLAMP(weight, -MOST_Z, most), swap ? 0 : watch->seen[fault],
                         swap ? 0 : watch->expected[fault], watch->batch_start);
        if (learning)
            watch->spread[fault] +=
                (MIN(z * z, 16) * spread - watch->spread[fault]) / MIN(watch->batches, 500);
    }
    for (int flow = 0; flow < FLOWS; flow++)
        watch->seen[flow] = watch->expected[flow] = watch->usual_batch[flow] = 0;
    watch->batch_hours = 0;
}

static void follow(const Reading *reading, double busy, const Observation *observation, int hour) {
    GateWatch *watch = reading->watch;
    bool repeats = reading->seen[IN] == watch->last[IN] && reading->seen[OUT] == watch->last[OUT] &&
                   reading->seen[IN] + reading->seen[OUT] >= 4;
    watch->repeats = repeats ? watch->repeats + 1 : 1;
    watch->repeats_since = repeats ? watch->repeats_since : observation->time;
    double hours = (double)(observation->end - observation->time) / HOUR, share = MIN(hours, 1);
    if (watch->batch_hours == 0)
        watch->batch_start = observation->time;
    watch->batch_hours += reading->known ? hours : 0;
    for (int flow = 0; flow < FLOWS; flow++) {
        watch->last[flow] = reading->seen[flow];
        watch->seen[flow] += reading->known ? reading->seen[flow] : 0;
        watch->usual_batch[flow] += reading->known ? reading->usual[flow] : 0;
        watch->expected[flow] += reading->known ? reading->usual[flow] * busy : 0;
    }
    watch->unseen =
        total(reading->seen) > 0 ? 0 : watch->unseen + reading->known * total(reading->usual) * busy;
    if (MAX(total(watch->expected), total(watch->seen)) >= BATCH &&
        (watch->batch_hours > 0.49 || total(watch->seen) == 0))
        weigh_batch(watch);
    if (is_in_doubt(watch))
        return;
    watch->hours_seen[hour] = (float)MIN(watch->hours_seen[hour] + share, 1 / DAILY_WEIGHT);
    for (int flow = 0; flow < FLOWS; flow++) {
        /* One great crowd must not make every later day look low. */
        double seen =
            reading->known ? MIN(reading->seen[flow], 2.5 * reading->usual[flow] + 4) : reading->seen[flow];
        watch->usual[hour][flow] +=
            (float)((seen / hours - watch->usual[hour][flow]) * share / watch->hours_seen[hour]);
    }
}

/* How busy the other gates are against their usual. A surge at one must not make the rest look low, so the
 * busiest is left out and the result is capped. A gate with no others cannot be told from a quiet day: 0. */
static double busyness_without(const Reading *own, const Reading *busiest, size_t known, double seen,
                               double usual) {
    bool leave_out = known > 2 && own != busiest;
    seen -= total(own->seen) + (leave_out ? total(busiest->seen) : 0);
    usual -= total(own->usual) + (leave_out ? total(busiest->usual) : 0);
    return known < 2 ? 0 : CLAMP((seen + 0.1) / (usual + 0.1), 0, known > 2 ? 1.25 : 1);
}

/* Returns when it began, or NO_TIME if there is no fault. */
static Instant describe_fault(const GateWatch *watch, char *text, size_t size) {
    const Evidence *in = &watch->evidence[UNDERCOUNTS_IN], *out = &watch->evidence[UNDERCOUNTS_OUT];
    if (watch->repeats >= REPEATS) {
        snprintf(text, size, "seems stuck at %.0f in and %.0f out", watch->last[IN], watch->last[OUT]);
        return watch->repeats_since;
    }
    if (watch->evidence[SWAPPED].proved) {
        snprintf(text, size, "seems to have swapped in and out");
        return watch->evidence[SWAPPED].since;
    }
    if (!in->proved && !out->proved)
        return NO_TIME;
    /* Traffic that one direction lacks and the other has is for the test of a swap to settle. */
    if (watch->evidence[SWAPPED].sum > PROOF / 3)
        return NO_TIME;
    const Evidence *worse = in->proved ? in : out;
    bool both = MIN(in->sum, out->sum) > PROOF / 2;
    double counted = worse->seen / MAX(worse->expected, 1);
    if (watch->unseen >= BATCH / 2)
        snprintf(text, size, "seems stuck at 0");
    else
        snprintf(text, size, "seems to undercount %sby about %.0f%%",
                 both         ? ""
                 : in->proved ? "entries "
                              : "exits ",
                 5 * round(20 * (1 - counted)));
    return worse->since;
}

static void report(Suspects *suspects, size_t gate, Instant now) {
    char text[96];
    GateWatch *watch = &suspects->gates.items[gate];
    Instant since = describe_fault(watch, text, sizeof text);
    if (since != NO_TIME && now - since > NEW_NORMAL && watch->repeats < REPEATS)
        *watch = (GateWatch){0};
    else if (since != NO_TIME)
        LIST_PUSH(suspects->found,
                  (SuspectGate){suspects->names.items[gate], arena_text(&suspects->texts, text), since});
}

SuspectGates suspects_take(Suspects *suspects, const Site *site, const Observation *observation) {
    LocalTime local = zone_local(site->zone, observation->time);
    int hour = (int)(floor_mod(local, DAY) / HOUR) +
               (instant_weekday(local) >= 5 || site_is_holiday(site, local) ? HOURS / 2 : 0);
    double hours = (double)(observation->end - observation->time) / HOUR, seen = 0, usual = 0;
    arena_reset(&suspects->texts);
    Reading *readings = arena_new(&suspects->texts, observation->gates.count, sizeof *readings),
            *busiest = NULL;
    size_t count = 0, known = 0;
    LIST_RESERVE(suspects->gates, suspects->gates.count + observation->gates.count);
    for (const GateReading *gate = observation->gates.items;
         gate < observation->gates.items + observation->gates.count; gate++) {
        size_t number = (size_t)names_add(&suspects->names, gate->gate);
        if (number == suspects->gates.count)
            suspects->gates.items[suspects->gates.count++] = (GateWatch){0};
        if (gate->quality != QUALITY_MEASURED || gate->in < 0 || gate->out < 0)
            continue;
        GateWatch *watch = &suspects->gates.items[number];
        Reading *reading = &readings[count++];
        *reading = (Reading){watch,
                             {(double)gate->in, (double)gate->out},
                             {watch->usual[hour][IN] * hours, watch->usual[hour][OUT] * hours},
                             watch->hours_seen[hour] >= DAYS_TO_KNOW - 0.01};
        if (!reading->known)
            continue;
        known++;
        seen += total(reading->seen);
        usual += total(reading->usual);
        if (!busiest ||
            total(reading->seen) - total(reading->usual) > total(busiest->seen) - total(busiest->usual))
            busiest = reading;
    }
    suspects->found.count = 0;
    for (const Reading *reading = readings; reading < readings + count; reading++) {
        follow(reading,
               reading->known && busiest ? busyness_without(reading, busiest, known, seen, usual) : 0,
               observation, hour);
        report(suspects, (size_t)(reading->watch - suspects->gates.items), observation->end);
    }
    return (SuspectGates){suspects->found.items, suspects->found.count};
}

void suspects_archive(Suspects *suspects, Archive *archive) {
    names_archive(&suspects->names, archive);
    ARCHIVE_LIST(archive, suspects->gates);
    bool sound = suspects->gates.count == suspects->names.count;
    for (const GateWatch *watch = suspects->gates.items;
         sound && watch < suspects->gates.items + suspects->gates.count; watch++) {
        sound = instant_in_range(watch->batch_start) && instant_in_range(watch->repeats_since);
        for (int fault = 0; fault < FAULTS; fault++)
            sound = sound && instant_in_range(watch->evidence[fault].since);
    }
    archive_require(archive, sound, "it is damaged");
}

void suspects_free(Suspects *suspects) {
    names_free(&suspects->names);
    free(suspects->gates.items);
    free(suspects->found.items);
    arena_free(&suspects->texts);
}
