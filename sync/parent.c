#include "sync/parent.h"

#include "core/sim/crowd_routes.h"
#include "sync/drift.h"
#include "sync/gates.h"
#include "sync/learner.h"

#define QUIET_HOUR (4 * HOUR) /* where days are cut at a site that never empties */
#define NORMAL_Q95 1.645

/* Of a longer outage only the end is played through, which holds a reset if the site has one. */
#define LONGEST_REPLAYED (2 * DAY)

struct Parent {
    const Site *site;
    Instant time;
    Gates gates;
    DriftTally drift;
    Learner learner;
    Profiles *profiles;
};

static uint32_t interval_seconds(const Site *site) {
    return (uint32_t)CLAMP(site->interval / SECOND, 1, DAY / SECOND);
}

static float planned_entries(const Site *site, Duration clock) {
    double count = 0;
    for (size_t n = 0; n < site->layout.nodes.count; n++)
        count += crowd_planned_entries(site, &site->layout.nodes.items[n], clock);
    return (float)fmin(count, 1e9);
}

/* A site file that says when people come makes the first day's forecasts good. */
static void seed_from_plan(Parent *parent) {
    const Site *site = parent->site;
    Duration step = MAX(site->interval, MINUTE);
    float most = 0;
    for (Duration clock = 0; clock < DAY; clock += step)
        most = fmaxf(most, planned_entries(site, clock));
    if (most == 0)
        return;
    for (Duration clock = 0; clock < DAY; clock += step)
        profiles_seed(parent->profiles, (uint32_t)(clock / SECOND), planned_entries(site, clock));
    for (int f = 0; f < COUNTS_FLOWS; f++)
        parent->learner.model.flow[f].ceiling = 2 * counts_to_root(most) + 10;
}

Parent *parent_create(const Site *site) {
    Parent *parent = memory_new(1, sizeof *parent);
    parent->site = site;
    parent->time = NO_TIME;
    parent->profiles = memory_new(1, profiles_size(interval_seconds(site)));
    profiles_init(parent->profiles, interval_seconds(site));
    learner_init(&parent->learner, interval_seconds(site));
    seed_from_plan(parent);
    return parent;
}

void parent_destroy(Parent *parent) {
    gates_free(&parent->gates);
    free(parent->profiles);
    free(parent);
}

Instant parent_time(const Parent *parent) {
    return parent->time;
}

/* Head counts neither drift nor need a reset. */
static bool counts_heads(const Site *site) {
    return site->input.counts == COUNTS_ARE_PRESENT;
}

static bool empties(const Site *site) {
    return site->occupancy.empty_at != NO_TIME && !counts_heads(site);
}

Instant parent_next_day(const Site *site, Instant from) {
    return zone_next_clock(site->zone, from, empties(site) ? site->occupancy.empty_at : QUIET_HOUR);
}

static ProfilesTime look_up(const Parent *parent, Instant start, bool new_day, CountsSlot *slot) {
    const Site *site = parent->site;
    LocalTime local = zone_local(site->zone, start);
    ProfilesTime time = {.second = (uint32_t)(floor_mod(local, DAY) / SECOND),
                         .weekday = (uint32_t)instant_weekday(local),
                         .holiday = site_is_holiday(site, local)};
    profiles_look_up(parent->profiles, time, slot);
    slot->kept = new_day && empties(site) ? 0 : 1;
    return time;
}

static void correct_drift(Parent *parent, bool new_day) {
    const Site *site = parent->site;
    CountsModel *model = &parent->learner.model;
    double per_day = (double)DAY / (double)site->interval;
    if (new_day) {
        drift_end_day(&parent->drift, per_day);
        model->occupancy_variance *= empties(site) ? 0 : 0.25F;
    }
    bool learns = site->occupancy.drift == DRIFT_LEARN && !counts_heads(site);
    model->exit_gain = learns ? drift_exit_gain(&parent->drift) : 1;
    model->leak = learns && !empties(site) ? drift_leak(&parent->drift, per_day) : 0;
}

/* An error in the head count stays for as long as the gates report, since they see only changes.
 * It fades as guessed exits take their share of it, and whenever the count runs into zero. */
static void widen_occupancy(CountsModel *model, const CountsSlot *slot, const GateTotals *totals,
                            const LearnerExpectation flows[COUNTS_FLOWS]) {
    const float persistence = 2; /* errors of neighbouring intervals tend to agree */
    float stays = 1 - (float)totals->silent_share[COUNTS_OUT] * counts_at_most(slot->leaving_share, 1);
    if (totals->quality == QUALITY_MEASURED && model->occupancy == 0)
        stays = 0.5F;
    float variance = stays * stays * (model->occupancy_variance + persistence * flows[COUNTS_IN].variance) +
                     persistence * flows[COUNTS_OUT].variance;
    model->occupancy_variance = variance > 0.01F ? counts_at_most(variance, 1e17F) : 0;
}

static void take_interval(Parent *parent, Instant start, const GateTotals *totals,
                          LearnerExpectation flows[COUNTS_FLOWS]) {
    Learner *learner = &parent->learner;
    bool new_day = parent_next_day(parent->site, start) < start + parent->site->interval;
    correct_drift(parent, new_day);
    CountsSlot slot;
    LearnerInterval interval;
    ProfilesTime time = look_up(parent, start, new_day, &slot);
    learner_begin(learner, &slot, time, &interval);
    for (CountsFlow flow = COUNTS_IN; flow < COUNTS_FLOWS; flow++) {
        learner_predict(learner, &interval, flow);
        LearnerExpectation expected = {0};
        if (totals->silent_share[flow] > 0)
            expected = learner_expect(learner, &interval, flow);
        flows[flow] = gates_estimate(totals, flow, expected);
        if (counts_heads(parent->site)) /* a sensor that returns brings its whole change */
            flows[flow].mean = (float)totals->reported[flow];
        learner_observe(learner, &interval, flow, flows[flow].mean, totals->trust);
    }
    learner_end(learner, &interval, totals->trust);
    if (profiles_learn(parent->profiles, &interval.lesson))
        learner_forget_levels(learner);
    widen_occupancy(&learner->model, &slot, totals, flows);
    if (counts_heads(parent->site) && totals->silent_share[COUNTS_IN] == 0)
        learner->model.occupancy_variance = 0;
    drift_add(&parent->drift, interval.count, learner->model.occupancy, totals->trust == LEARNER_MEASURED);
}

static void bridge_outage(Parent *parent, Instant until) {
    const GateTotals nothing = {.silent_share = {1, 1}, .quality = QUALITY_MISSING, .trust = LEARNER_GUESSED};
    Duration interval = parent->site->interval;
    LearnerExpectation flows[COUNTS_FLOWS];
    for (int64_t left = MIN(until - parent->time, LONGEST_REPLAYED) / interval; left > 0; left--)
        take_interval(parent, until - left * interval, &nothing, flows);
}

static MetricValue value_of(const char *metric, double mean, double variance, Quality quality) {
    double reach = NORMAL_Q95 * sqrt(variance);
    return (MetricValue){metric, round(mean), round(fmax(mean - reach, 0)), round(mean + reach), quality};
}

void parent_advance(Parent *parent, const Observation *observation, MetricValue values[PARENT_METRICS]) {
    if (parent->time != NO_TIME)
        bridge_outage(parent, observation->time);
    GateTotals totals = gates_take(&parent->gates, observation);
    LearnerExpectation flows[COUNTS_FLOWS];
    take_interval(parent, observation->time, &totals, flows);
    parent->time = observation->end;

    const CountsModel *model = &parent->learner.model;
    const LearnerExpectation *in = &flows[COUNTS_IN], *out = &flows[COUNTS_OUT];
    values[PARENT_ENTRIES] = value_of("entries", in->mean, in->variance, totals.quality);
    values[PARENT_EXITS] = value_of("exits", out->mean, out->variance, totals.quality);
    values[PARENT_OCCUPANCY] =
        value_of("occupancy", model->occupancy, model->occupancy_variance, totals.quality);
}

void parent_snapshot(const Parent *parent, CountsSnapshot *snapshot) {
    const Site *site = parent->site;
    snapshot->model = parent->learner.model;
    snapshot->slots.count = (size_t)site->steps;
    LIST_RESERVE(snapshot->slots, snapshot->slots.count);
    Instant start = parent->time, day = parent_next_day(site, start);
    for (int s = 0; s < site->steps; s++, start += site->interval) {
        bool new_day = day < start + site->interval;
        look_up(parent, start, new_day, &snapshot->slots.items[s]);
        if (new_day)
            day = parent_next_day(site, start + site->interval);
    }
}

/* Restores past a model that was learned on intervals of another length. */
static void skip_model(Parent *parent, uint32_t saved_seconds, Archive *archive) {
    Learner *old = memory_new(1, sizeof *old);
    ARCHIVE(archive, *old);
    parent->learner.model.occupancy = old->model.occupancy;
    free(old);
    Profiles *profiles = memory_new(1, profiles_size(saved_seconds));
    archive_bytes(archive, profiles, profiles_size(saved_seconds));
    free(profiles);
}

void parent_archive(Parent *parent, Archive *archive) {
    uint32_t seconds = interval_seconds(parent->site);
    int saved_seconds = (int)seconds;
    archive_int(archive, &saved_seconds, 1, DAY / SECOND);
    ARCHIVE(archive, parent->time);
    gates_archive(&parent->gates, archive);
    ARCHIVE(archive, parent->drift);
    if ((uint32_t)saved_seconds == seconds) {
        ARCHIVE(archive, parent->learner);
        archive_bytes(archive, parent->profiles, profiles_size(seconds));
    } else {
        skip_model(parent, (uint32_t)saved_seconds, archive);
    }
    bool timely = parent->time == NO_TIME || instant_may_be_tick(parent->time);
    archive_require(archive,
                    timely && parent->profiles->interval == seconds &&
                        counts_model_is_sound(&parent->learner.model),
                    "it is damaged");
}
