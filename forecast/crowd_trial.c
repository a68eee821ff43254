#include "forecast/crowd_trial.h"

#include <string.h>

#include "core/base/random.h"
#include "core/sim/crowd_draws.h"
#include "core/sim/measure.h"
#include "core/sim/variate.h"

#define UPSETS 0.02

enum { CRITERIA = CRITERION_TARDINESS + 1 };

typedef struct {
    const CrowdRule *rule;
    Sim *sim;
    double passers[CROWD_LAGS]; /* by age */
    double walking, passed;     /* all of them now, and all who have left */
    double miscount;            /* by how many the published occupancy exceeds those inside */
    Ratio criteria[CRITERIA];
} Trial;

void crowd_rule_prepare(CrowdRule *rule) {
    const CrowdRoutes *routes = rule->routes;
    const CrowdLessons *lessons = &rule->snapshot->lessons;
    double passing = 0, seconds = 0, walking[CROWD_LAGS] = {0};
    rule->visiting = 0;
    rule->below.count = 0;
    for (size_t r = 0; r < routes->routes.count; r++) {
        const CrowdRoute *route = &routes->routes.items[r];
        double share = route->share * lessons->entry_shares.items[route->node];
        rule->visiting += route->passes ? 0 : share;
        LIST_PUSH(rule->below, rule->visiting);
        if (!route->passes)
            continue;
        passing += share;
        seconds += share * route->seconds;
        for (int lag = 0; lag < routes->lags; lag++)
            walking[lag] += share * route->staying[lag] * lessons->dawdling;
    }
    rule->passing_seconds = passing > 0 ? lessons->dawdling * seconds / passing : 0;
    double before = passing;
    for (int lag = 0; lag < CROWD_LAGS; lag++) {
        double now = fmin(walking[lag], before);
        rule->staying[lag] = before > 0 ? now / before : 0;
        before = now;
    }
    if (passing == 0 && rule->visiting > 0) /* whatever the rounding of the shares */
        rule->visiting = 1;
}

static void start(Trial *trial, size_t parent, Dice *dice) {
    const CrowdRule *rule = trial->rule;
    const CrowdSnapshot *snapshot = rule->snapshot;
    crowd_open(trial->sim, rule->routes->model, &snapshot->ensemble, parent, rule->origin, dice_bits(dice));
    double left = trial->walking = floorf(snapshot->ensemble.parents.items[parent].passers), share_left = 1;
    for (size_t age = 1; age < snapshot->passer_ages.count && age < (size_t)rule->routes->lags; age++) {
        double share = snapshot->passer_ages.items[age];
        trial->passers[age] = crowd_binomial(dice, left, share / fmax(share_left, 1e-9));
        left -= trial->passers[age];
        share_left -= share;
    }
    trial->passers[0] = left;
    trial->miscount = roundf(snapshot->counts.model.occupancy) - trial->walking - trial->sim->inside;
}

static void vary_service(Trial *trial, double seconds, Dice *dice) {
    const CrowdLessons *lessons = &trial->rule->snapshot->lessons;
    for (size_t n = 0; n < trial->sim->nodes.count; n++) {
        if (!model_serves(&trial->sim->model->nodes[n]))
            continue;
        float next = crowd_next_slowness(dice, NAN, lessons->usual_slowness.items[n],
                                         lessons->slowness_spread, UPSETS, seconds);
        if (!isnan(next))
            trial->sim->nodes.items[n].slowness = expf(next);
    }
}

/* They are let in one by one as the run reaches them, which keeps the event list short. Exponential gaps,
 * scaled to fill the interval, give uniform times that are already in order. */
static void admit_visitors(Trial *trial, int count, double seconds, Dice *dice) {
    const CrowdRule *rule = trial->rule;
    Dice gaps = dice_bits(dice), again = gaps;
    double total = 1e-300, time = trial->sim->now;
    for (int i = 0; i <= count; i++)
        total += variate_exponential(&again);
    for (int i = 0; i < count; i++) {
        double draw = dice_uniform(dice) * rule->below.items[rule->below.count - 1];
        const CrowdRoute *route = rule->routes->routes.items;
        for (size_t r = 0; r + 1 < rule->below.count; r++)
            route += draw >= rule->below.items[r];
        time += variate_exponential(&gaps) * (seconds / total);
        sim_run(trial->sim, time, INT64_MAX);
        sim_admit(trial->sim, time, route->node, route->path, dice_bits(dice));
    }
}

/* Returns how many leave. Platoons come early or late together, which varies the chance of the newest. */
static double move_passers(Trial *trial, double entering, Dice *dice) {
    const CrowdRule *rule = trial->rule;
    double before = trial->walking + entering, chance = rule->staying[0];
    double bunching = rule->snapshot->lessons.dispersion - 1;
    if (bunching > 0 && entering > 0)
        chance += sqrt(bunching * chance * (1 - chance) / entering) * variate_normal(dice);
    trial->walking = 0;
    for (int age = rule->routes->lags - 1; age >= 0; age--) {
        trial->passers[age] = age ? crowd_binomial(dice, trial->passers[age - 1], rule->staying[age])
                                  : crowd_binomial(dice, entering, chance);
        trial->walking += trial->passers[age];
    }
    trial->passed += before - trial->walking;
    return before - trial->walking;
}

static double value_of(const Trial *trial, Metric metric, double entries, double passed) {
    switch (metric.kind) {
    case METRIC_ENTRIES:
        return entries;
    case METRIC_EXITS:
        return passed + (double)trial->sim->totals.left;
    case METRIC_OCCUPANCY:
        return fmax(trial->sim->inside + trial->walking + trial->miscount, 0);
    case METRIC_WALKING:
        return measure_now(trial->sim, metric) + trial->walking;
    default:
        return measure_now(trial->sim, metric);
    }
}

static void add_to(Ratio *total, Ratio part) {
    total->sum += part.sum;
    total->weight += part.weight;
}

static void tally_criteria(Trial *trial) {
    const Site *site = trial->rule->site;
    const Sim *sim = trial->sim;
    unsigned done = 1U << CRITERION_WAITING;
    for (size_t c = 0; c < site->criteria.count; c++) {
        MetricKind kind = site->criteria.items[c].kind;
        if (!(done & 1U << kind))
            add_to(&trial->criteria[kind], measure_over_period(sim, (Metric){NULL, kind, NOWHERE}));
        done |= 1U << kind;
    }
    for (size_t n = 0; n < sim->nodes.count; n++)
        add_to(&trial->criteria[CRITERION_WAITING],
               (Ratio){sim->nodes.items[n].waits, (double)sim->nodes.items[n].started});
}

/* Those who still wait count too, or a rule that served nobody would have no waits. */
static void finish_criteria(Trial *trial, CrowdLane lane) {
    const Site *site = trial->rule->site;
    const Sim *sim = trial->sim;
    for (size_t id = 0; id < sim->entities.count; id++)
        if (sim->entities.items[id].place == PLACE_WAITING)
            add_to(&trial->criteria[CRITERION_WAITING], (Ratio){sim->now - sim->entities.items[id].since, 1});
    add_to(&trial->criteria[CRITERION_TIME_IN_SYSTEM],
           (Ratio){trial->passed * trial->rule->passing_seconds, trial->passed});
    add_to(&trial->criteria[CRITERION_PRODUCTIVITY], (Ratio){0, trial->passed});
    for (size_t c = 0; c < site->criteria.count; c++) {
        Ratio ratio = trial->criteria[site->criteria.items[c].kind];
        lane.criteria[c * lane.stride] = ratio.weight > 0 ? (float)(ratio.sum / ratio.weight) : 0;
    }
}

void crowd_trial_run(const CrowdRule *rule, Sim *sim, size_t parent, uint64_t address, CrowdLane lane) {
    const Site *site = rule->site;
    double seconds = (double)site->interval / SECOND;
    Trial trial = {.rule = rule, .sim = sim};
    Dice steps = address, dice = dice_bits(&steps);
    start(&trial, parent, &dice);
    for (size_t s = 0; s < rule->steps; s++) {
        dice = dice_bits(&steps); /* rules that route people differently fall in step again */
        double entries = lane.entries[s * lane.stride];
        trial.miscount *= rule->snapshot->counts.slots.items[s].kept;
        vary_service(&trial, seconds, &dice);
        double visitors = fmin(crowd_binomial(&dice, entries, rule->visiting), CROWD_MOST_PEOPLE);
        double passed = move_passers(&trial, entries - visitors, &dice);
        admit_visitors(&trial, (int)visitors, seconds, &dice);
        sim_run(sim, (double)(s + 1) * seconds, INT64_MAX);
        for (size_t m = 0; m < site->metrics.count; m++)
            lane.paths[(m * rule->steps + s) * lane.stride] =
                (float)value_of(&trial, site->metrics.items[m], entries, passed);
        tally_criteria(&trial);
        measure_reset(sim);
    }
    finish_criteria(&trial, lane);
}
