#include "sync/crowd_filter.h"

#include <string.h>

#include "core/base/random.h"
#include "core/sim/crowd_draws.h"
#include "core/sim/measure.h"
#include "core/sim/variate.h"
#include "sync/crowd_doors.h"
#include "sync/crowd_pace.h"
#include "sync/crowd_sample.h"
#include "sync/crowd_tally.h"
#include "sync/parent.h"

enum {
    MOST_PARENTS = 256,
    FEWEST_PARENTS = 16,
    PEOPLE_BUDGET = 32768, /* over all parents; beyond it there are fewer parents */
    LONGEST_BRIDGED = 12   /* intervals of a gap that are played through */
};

#define TAIL 12.0       /* degrees of freedom of the head count's Student t likelihood */
#define UNEXPLAINED 3.5 /* standard deviations, from the nearest parent */
#define UPSETS 0.15     /* far more than are expected, so that some parent is ready for each */
#define LEAST_SLOWNESS_SPREAD 0.05F

/* A parent that has run over the interval. */
typedef struct {
    TallyMean tally;
    double passers; /* expected, given how many of the entries it took for visitors */
    double surplus, weight;
} Candidate;

/* The sources of variance in a parent's surplus. */
typedef struct {
    double tally, passers;
    double visitors; /* what so few parents cannot be expected to hit */
} Doubts;

struct CrowdFilter {
    const Site *site;
    uint64_t address;
    CrowdRoutes *rules;

    Instant time;
    CrowdLessons lessons;
    Doors doors;
    Tally tally;
    Pace pace;
    CrowdEnsemble ensemble;
    LIST(TallyMean) tallies; /* by parent */

    /* Scratch, for one interval. */
    CrowdRoutes *routes;
    Dice dice;
    Sim sim;
    PlacedList placed;
    CrowdEnsemble ran;
    Candidate candidates[MOST_PARENTS];
    float *ran_values, *values; /* by metric and parent */
    CrowdSnapshot snapshot;
};

static void start_afresh(CrowdFilter *filter) {
    filter->time = NO_TIME;
    crowd_lessons_reset(&filter->lessons, filter->site);
    doors_reset(&filter->doors, filter->site);
    tally_init(&filter->tally);
    pace_reset(&filter->pace);
    crowd_clear(&filter->ensemble, filter->site->layout.nodes.count);
    filter->tallies.count = 0;
    for (int p = 0; p < MOST_PARENTS; p++) {
        crowd_add_empty(&filter->ensemble);
        LIST_PUSH(filter->tallies, TALLY_FIRST_MEAN);
    }
}

CrowdFilter *crowd_filter_create(const Site *site, uint64_t seed) {
    CrowdFilter *filter = memory_new(1, sizeof *filter);
    filter->site = site;
    filter->address = random_at_text(random_at_text(seed, site->name), "parents");
    filter->rules = crowd_routes_create(site);
    filter->ran_values = memory_new(site->metrics.count * MOST_PARENTS, sizeof(float));
    filter->values = memory_new(site->metrics.count * MOST_PARENTS, sizeof(float));
    pace_init(&filter->pace, site);
    start_afresh(filter);
    return filter;
}

void crowd_filter_destroy(CrowdFilter *filter) {
    crowd_routes_free(filter->rules, filter->site);
    crowd_lessons_free(&filter->lessons);
    pace_free(&filter->pace);
    doors_free(&filter->doors);
    crowd_ensemble_free(&filter->ensemble);
    crowd_ensemble_free(&filter->ran);
    crowd_ensemble_free(&filter->snapshot.ensemble);
    sim_free(&filter->sim);
    free(filter->snapshot.passer_ages.items);
    free(filter->tallies.items);
    free(filter->placed.items);
    free(filter->ran_values);
    free(filter->values);
    free(filter);
}

/* ---- Running the parents ---- */

/* Returns how many more visitors there are than expected. */
static double admit_entries(CrowdFilter *filter, double seconds) {
    const CrowdRoutes *routes = filter->routes;
    double left = 0, share_left = 0, excess = 0, room = CROWD_MOST_PEOPLE;
    for (size_t r = 0; r < routes->routes.count; r++) {
        const CrowdRoute *route = &routes->routes.items[r];
        const Door *door = &filter->doors.doors.items[route->node];
        if (r == 0 || route->node != route[-1].node) {
            left = door->counted ? door->in : crowd_guess_count(&filter->dice, door->in);
            share_left = 1;
        }
        if (route->passes)
            continue;
        double count = crowd_binomial(&filter->dice, left, route->share / (share_left - 1e-12));
        left -= count;
        share_left -= route->share;
        excess += count - door->in * route->share;
        int admitted = (int)MIN(count, room);
        room -= admitted;
        for (int i = 0; i < admitted; i++) {
            double time = seconds * dice_uniform(&filter->dice);
            sim_admit(&filter->sim, time, route->node, route->path, dice_bits(&filter->dice));
        }
    }
    return excess;
}

static void run_parent(CrowdFilter *filter, size_t p, const Observation *observation,
                       const Passers *passers) {
    const Site *site = filter->site;
    Sim *sim = &filter->sim;
    double seconds = (double)(observation->end - observation->time) / SECOND;
    CrowdNode *nodes = crowd_nodes(&filter->ensemble, p);
    for (size_t n = 0; n < site->layout.nodes.count; n++)
        if (model_serves(&filter->routes->model->nodes[n]))
            nodes[n].slowness = crowd_next_slowness(
                &filter->dice, nodes[n].slowness, filter->lessons.usual_slowness.items[n],
                filter->lessons.slowness_spread, UPSETS, filter->time == NO_TIME ? 1e9 : seconds);
    crowd_open(sim, filter->routes->model, &filter->ensemble, p, observation->time, dice_bits(&filter->dice));
    double excess = admit_entries(filter, seconds);
    sim_run(sim, seconds, INT64_MAX);
    pace_add(&filter->pace, sim, &filter->lessons, 1 / (double)filter->ensemble.parents.count);
    crowd_add_run(&filter->ran, sim, &filter->placed);
    filter->candidates[p] = (Candidate){.tally = filter->tallies.items[p],
                                        .passers = fmax(passers->mean - excess * passers->newest_chance, 0)};
    for (size_t m = 0; m < site->metrics.count; m++)
        filter->ran_values[m * MOST_PARENTS + p] = (float)measure_now(sim, site->metrics.items[m]);
    for (size_t n = 0; n < site->layout.nodes.count; n++)
        filter->doors.doors.items[n].expected +=
            (double)sim->nodes.items[n].left / (double)filter->ensemble.parents.count;
}

/* ---- Weighing them ---- */

typedef struct {
    double mean, variance, nearest;
} Surplus;

static Surplus count_heads(CrowdFilter *filter) {
    const Doors *doors = &filter->doors;
    double traffic = (doors->in + doors->out) / 2, count = (double)filter->ran.parents.count, squares = 0;
    tally_advance(&filter->tally, traffic, doors->unseen);
    Surplus surplus = {.nearest = INFINITY};
    for (size_t p = 0; p < filter->ran.parents.count; p++) {
        Candidate *own = &filter->candidates[p];
        tally_move(&own->tally, doors->in - doors->out, traffic);
        own->surplus = tally_surplus(&own->tally, filter->ran.parents.items[p].count, own->passers);
        surplus.mean += own->surplus / count;
        squares += own->surplus * own->surplus / count;
        surplus.nearest = fmin(surplus.nearest, fabs(own->surplus));
    }
    surplus.variance = fmax(squares - surplus.mean * surplus.mean, 0);
    return surplus;
}

static double total_of(Doubts doubts) {
    return doubts.tally + doubts.passers + doubts.visitors;
}

static Doubts weigh_doubts(CrowdFilter *filter, Surplus surplus, const Passers *passers) {
    Doubts doubts = {tally_variance(&filter->tally, passers->mean),
                     filter->lessons.dispersion * passers->variance,
                     0.1 + 0.02 * fmin(surplus.variance, 1e4)};
    double missed = surplus.nearest * surplus.nearest;
    if (missed > UNEXPLAINED * UNEXPLAINED * total_of(doubts)) {
        /* Mostly the parents are wrong. But if it goes on, it is the counters, whose doubt adds up. */
        doubts.visitors += missed;
        doubts.tally += missed / 4;
        tally_advance(&filter->tally, 0, missed / 4);
    }
    return doubts;
}

static void weigh(CrowdFilter *filter, Doubts doubts) {
    double total = 0, scale = (TAIL - 1) * total_of(doubts);
    for (size_t p = 0; p < filter->ran.parents.count; p++) {
        Candidate *own = &filter->candidates[p];
        own->weight = pow(1 + own->surplus * own->surplus / scale, -(TAIL + 1) / 2);
        total += own->weight;
    }
    for (size_t p = 0; p < filter->ran.parents.count; p++)
        filter->candidates[p].weight /= total;
}

/* ---- Choosing those that go on ---- */

static void measure_heads(CrowdFilter *filter, size_t p, Instant time) {
    const Site *site = filter->site;
    crowd_open(&filter->sim, filter->routes->model, &filter->ensemble, p, time, dice_bits(&filter->dice));
    for (size_t m = 0; m < site->metrics.count; m++)
        if (site->metrics.items[m].kind <= METRIC_BUSY)
            filter->values[m * MOST_PARENTS + p] = (float)measure_now(&filter->sim, site->metrics.items[m]);
}

/* The surplus is shared out in proportion to the doubts. The visitors' part is Hanisch's correction. */
static void keep(CrowdFilter *filter, size_t candidate, Doubts doubts, const TallyMean *gain, Instant time) {
    const Site *site = filter->site;
    const Candidate *own = &filter->candidates[candidate];
    size_t p = filter->ensemble.parents.count;
    TallyMean tally = own->tally;
    tally_correct(&tally, gain, own->surplus);
    LIST_PUSH(filter->tallies, tally);
    crowd_add_copy(&filter->ensemble, &filter->ran, candidate);
    for (size_t m = 0; m < site->metrics.count; m++)
        filter->values[m * MOST_PARENTS + p] = filter->ran_values[m * MOST_PARENTS + candidate];
    double change = round(own->surplus * doubts.visitors / total_of(doubts));
    if (change != 0) {
        crowd_correct(&filter->ensemble, &site->layout, change, &filter->dice);
        measure_heads(filter, p, time);
    }
    CrowdParent *parent = &filter->ensemble.parents.items[p];
    double unsure = doubts.passers * doubts.tally / total_of(doubts);
    double passers = tally.of[TALLY_HEADS] - parent->count + sqrt(unsure) * variate_normal(&filter->dice);
    parent->passers = own->passers > 0 ? (float)CLAMP(round(passers), 0, 1e9) : 0;
    for (size_t m = 0; m < site->metrics.count; m++)
        if (site->metrics.items[m].kind == METRIC_WALKING)
            filter->values[m * MOST_PARENTS + p] += parent->passers;
}

/* Systematic resampling. */
static void resample(CrowdFilter *filter, Doubts doubts, const TallyMean *gain, Instant time) {
    size_t candidates = filter->ran.parents.count, at = 0;
    size_t count = PEOPLE_BUDGET * candidates / (filter->ran.people.count + 1);
    count = CLAMP(count, FEWEST_PARENTS, MOST_PARENTS);
    crowd_clear(&filter->ensemble, filter->ran.node_count);
    filter->tallies.count = 0;
    double offset = dice_uniform(&filter->dice), below = filter->candidates[0].weight;
    for (size_t p = 0; p < count; p++) {
        while (at + 1 < candidates && below * (double)count < (double)p + offset)
            below += filter->candidates[++at].weight;
        keep(filter, at, doubts, gain, time);
    }
}

/* ---- Learning ---- */

/* Where the counts say nothing of a facility, the parents scatter evenly around the usual, which then stays.
 */
static void learn_slowness(CrowdFilter *filter) {
    CrowdLessons *lessons = &filter->lessons;
    const CrowdEnsemble *ensemble = &filter->ensemble;
    float pace = (float)MIN((double)filter->site->interval / (double)(5 * MINUTE), 6);
    float rate = pace * lessons->slowness_spread / 8;
    for (size_t n = 0; n < ensemble->node_count; n++) {
        float *usual = &lessons->usual_slowness.items[n], sum = 0;
        for (size_t p = 0; p < ensemble->parents.count; p++)
            sum += CLAMP(crowd_nodes(ensemble, p)[n].slowness - *usual, -0.3F, 0.3F);
        *usual = CLAMP(*usual + rate * sum / (float)ensemble->parents.count, -1.5F, 1.5F);
    }
    lessons->slowness_spread += pace * 0.002F * (LEAST_SLOWNESS_SPREAD - lessons->slowness_spread);
}

static void check_pace(CrowdFilter *filter, Surplus surplus, Doubts doubts, Instant time) {
    double variance = total_of(doubts) + surplus.variance;
    PaceSurprise surprise = {surplus.mean, variance, doubts.passers / variance, filter->doors.unseen == 0};
    pace_check(&filter->pace, filter->routes->model, &filter->lessons, surprise, time);
}

static void learn(CrowdFilter *filter, Surplus surplus, Doubts doubts, const TallyMean *gain) {
    CrowdLessons *lessons = &filter->lessons;
    const Doors *doors = &filter->doors;
    double variance = total_of(doubts) + surplus.variance, heads = gain->of[TALLY_HEADS];
    double busy = doors->in / (doors->in + 5), dawdling = 0;
    tally_learn(&filter->tally, heads * surplus.mean, heads * heads * variance, doors->unseen > 0 ? 0 : busy);
    double excess = fmin(surplus.mean * surplus.mean / variance - 1, 10);
    double dispersion = lessons->dispersion * exp(0.015 * excess * doubts.passers / variance);
    lessons->dispersion = (float)CLAMP(dispersion, 0.5, 1000);
    for (size_t p = 0; p < filter->tallies.count; p++)
        dawdling += filter->tallies.items[p].of[TALLY_DAWDLING];
    lessons->dawdling = (float)(dawdling / (double)filter->tallies.count);
    if (doors->in > 0 && doors->unseen == 0)
        learn_slowness(filter);
}

/* ---- Ticks ---- */

static void take_interval(CrowdFilter *filter, const Observation *observation, double entries) {
    crowd_routes_favour(filter->routes, filter->lessons.favour.items);
    doors_read(&filter->doors, filter->site, &filter->lessons, observation, entries);
    Passers passers = doors_passers(&filter->doors, filter->routes, NULL);
    pace_begin(&filter->pace);
    crowd_clear(&filter->ran, filter->ensemble.node_count);
    for (size_t p = 0; p < filter->ensemble.parents.count; p++)
        run_parent(filter, p, observation, &passers);
    doors_expect(&filter->doors, filter->routes);

    Surplus surplus = count_heads(filter);
    Doubts doubts = weigh_doubts(filter, surplus, &passers);
    check_pace(filter, surplus, doubts, observation->end);
    weigh(filter, doubts);
    TallyMean gain = tally_observe(&filter->tally, passers.mean, doubts.passers + doubts.visitors);
    resample(filter, doubts, &gain, observation->end);
    learn(filter, surplus, doubts, &gain);
    doors_teach(&filter->doors, filter->routes, &filter->lessons);
    filter->time = observation->end;
}

/* The site is taken to be empty, though the busier it is the less that is believed. */
static void empty_site(CrowdFilter *filter, double doubt) {
    filter->ensemble.people.count = 0;
    for (size_t p = 0; p < filter->ensemble.parents.count; p++) {
        filter->ensemble.parents.items[p] = (CrowdParent){0};
        filter->tallies.items[p].of[TALLY_HEADS] = 0;
    }
    doors_reset(&filter->doors, filter->site);
    tally_restart(&filter->tally, doubt * doubt);
}

/* Of a gap only the end is played through, as if it had been as busy as the interval after it. */
static void bridge_gap(CrowdFilter *filter, Instant until, double entries) {
    Duration interval = filter->site->interval;
    for (int64_t left = MIN((until - filter->time) / interval, LONGEST_BRIDGED); left > 0; left--) {
        Observation nothing = {.time = until - left * interval, .end = until - (left - 1) * interval};
        take_interval(filter, &nothing, entries);
    }
}

static void generate(CrowdFilter *filter, const Observation *observation, double entries, double heads) {
    const Site *site = filter->site;
    doors_read(&filter->doors, site, &filter->lessons, observation, entries);
    doors_expect(&filter->doors, filter->routes);
    doors_teach(&filter->doors, filter->routes, &filter->lessons);
    crowd_generate(&filter->ensemble, &site->layout, heads);
    filter->tallies.count = 1;
    filter->tallies.items[0].of[TALLY_HEADS] = CLAMP(heads, 0, 1e9);
    crowd_open(&filter->sim, filter->routes->model, &filter->ensemble, 0, observation->end, filter->dice);
    sim_run(&filter->sim, 1e-6, INT64_MAX); /* so that utilization has a period */
    for (size_t m = 0; m < site->metrics.count; m++)
        filter->values[m * MOST_PARENTS] = (float)measure_now(&filter->sim, site->metrics.items[m]);
    filter->time = observation->end;
}

void crowd_filter_advance(CrowdFilter *filter, const Observation *observation, int rule, double entries,
                          double heads) {
    const Site *site = filter->site;
    filter->routes = &filter->rules[rule];
    filter->dice = random_at(filter->address, (uint64_t)observation->end);
    if (site->initialization == INITIALIZATION_GENERATION) {
        generate(filter, observation, entries, heads);
        return;
    }
    Duration empty_at = site->occupancy.empty_at;
    if (filter->time == NO_TIME ||
        (empty_at != NO_TIME && zone_next_clock(site->zone, filter->time, empty_at) < observation->end))
        empty_site(filter, entries / 2);
    if (filter->time != NO_TIME) {
        if (parent_next_day(site, filter->time) < observation->end)
            pace_end_day(&filter->pace, &filter->lessons);
        bridge_gap(filter, observation->time, entries);
    }
    take_interval(filter, observation, entries);
}

MetricValue crowd_filter_value(CrowdFilter *filter, size_t metric) {
    return crowd_summarize(filter->site->metrics.items[metric], filter->values + metric * MOST_PARENTS,
                           filter->ensemble.parents.count);
}

Checks crowd_filter_checks(const CrowdFilter *filter) {
    return (Checks){filter->pace.checks.items, filter->pace.checks.count};
}

void crowd_filter_snapshot(CrowdFilter *filter, const CountsSnapshot *counts, Buffer *into) {
    CrowdSnapshot *snapshot = &filter->snapshot;
    snapshot->counts = *counts; /* lent, as are the lessons */
    snapshot->lessons = filter->lessons;
    crowd_thin(&snapshot->ensemble, &filter->ensemble, &filter->dice);
    snapshot->passer_ages.count = (size_t)filter->routes->lags;
    LIST_RESERVE(snapshot->passer_ages, CROWD_LAGS);
    doors_passers(&filter->doors, filter->routes, snapshot->passer_ages.items);
    Archive archive = archive_saving(into);
    crowd_snapshot_archive(snapshot, filter->site, &archive);
}

static bool is_sound(const CrowdFilter *filter) {
    size_t count = filter->ensemble.parents.count;
    bool sound = count > 0 && count <= MOST_PARENTS && filter->tallies.count == count &&
                 filter->ensemble.node_count == filter->site->layout.nodes.count &&
                 doors_are_sound(&filter->doors, filter->site) && tally_is_sound(&filter->tally) &&
                 pace_is_sound(&filter->pace) &&
                 (filter->time == NO_TIME || instant_may_be_tick(filter->time));
    for (size_t p = 0; p < filter->tallies.count; p++)
        sound &= tally_mean_is_sound(&filter->tallies.items[p]);
    return sound;
}

void crowd_filter_archive(CrowdFilter *filter, Archive *archive) {
    ARCHIVE(archive, filter->time);
    bool fits = crowd_lessons_archive(&filter->lessons, filter->site, archive);
    ARCHIVE_LIST(archive, filter->doors.history);
    ARCHIVE(archive, filter->tally);
    ARCHIVE_LIST(archive, filter->pace.memories);
    crowd_ensemble_archive(&filter->ensemble, archive);
    ARCHIVE_LIST(archive, filter->tallies);
    if (!fits)
        start_afresh(filter);
    else if (archive->restoring)
        archive_require(archive, is_sound(filter), "it is damaged");
}
