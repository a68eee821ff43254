#include "sync/crowd_doors.h"

#include <string.h>

#include "core/base/text.h"
#include "core/sim/crowd_draws.h"

#define LARGEST_COUNT 1e9
#define ENTRY_MEMORY 600.0  /* persons */
#define ROUTE_MEMORY 4000.0 /* persons */

void doors_reset(Doors *doors, const Site *site) {
    doors->doors.count = site->layout.nodes.count;
    LIST_RESERVE(doors->doors, doors->doors.count);
    doors->history.count = CROWD_LAGS * doors->doors.count;
    LIST_RESERVE(doors->history, doors->history.count);
    memset(doors->history.items, 0, doors->history.count * sizeof(float));
}

static bool is_door(const Node *node) {
    return crowd_is_entrance(node) || node->type == NODE_SINK;
}

static int find_door(const SiteLayout *layout, const char *name) {
    for (size_t n = 0; n < layout->nodes.count; n++)
        if (is_door(&layout->nodes.items[n]) && text_equal(layout->nodes.items[n].name, name))
            return (int)n;
    return NOWHERE;
}

static double guess_variance(double count) {
    return count + CROWD_GUESS_ERROR * CROWD_GUESS_ERROR * count * count;
}

/* Returns the entries at readings that are named after no entrance; NAN if all are named after doors. */
static double take_readings(Doors *doors, const SiteLayout *layout, const Observation *observation) {
    double strays = NAN;
    for (size_t g = 0; g < observation->gates.count; g++) {
        const GateReading *reading = &observation->gates.items[g];
        if (reading->quality == QUALITY_MISSING || reading->in < 0 || reading->out < 0)
            continue;
        double in = fmin((double)reading->in, LARGEST_COUNT), out = fmin((double)reading->out, LARGEST_COUNT);
        int n = find_door(layout, reading->gate);
        doors->in += in;
        doors->out += out;
        doors->unseen += reading->quality == QUALITY_MEASURED ? 0 : in + out;
        doors->exact &= reading->quality == QUALITY_MEASURED && n != NOWHERE;
        bool enters = n != NOWHERE && crowd_is_entrance(&layout->nodes.items[n]);
        if (n != NOWHERE)
            doors->doors.items[n] = (Door){.in = enters ? in : 0, .out = out, .counted = true};
        if (n == NOWHERE || (!enters && in > 0))
            strays = fmax(strays, 0) + in;
    }
    return strays;
}

/* Readings under other names are taken to be of the doors that have none, or else of all. */
static void spread_strays(Doors *doors, const float *shares, double silent_share, double strays) {
    for (size_t n = 0; n < doors->doors.count; n++) {
        Door *door = &doors->doors.items[n];
        if (silent_share <= 0)
            door->in += round(strays * shares[n]);
        else if (!door->counted)
            door->in = round(strays * shares[n] / silent_share);
        door->counted = true;
    }
}

static void guess_silent(Doors *doors, const float *shares, double silent_share, double guess) {
    double total = silent_share < 0.8 ? doors->in / (1 - silent_share) : guess;
    for (size_t n = 0; n < doors->doors.count; n++)
        if (!doors->doors.items[n].counted)
            doors->doors.items[n].in = fmin(total * shares[n], LARGEST_COUNT);
    doors->in += total * silent_share;
    doors->unseen += guess_variance(total * silent_share);
}

void doors_read(Doors *doors, const Site *site, const CrowdLessons *lessons, const Observation *observation,
                double guess) {
    size_t nodes = doors->doors.count;
    const float *shares = lessons->entry_shares.items;
    memset(doors->doors.items, 0, nodes * sizeof(Door));
    doors->in = doors->out = doors->unseen = 0;
    doors->exact = true;
    double strays = take_readings(doors, &site->layout, observation), silent_share = 0;
    for (size_t n = 0; n < nodes; n++) {
        silent_share += doors->doors.items[n].counted ? 0 : shares[n];
        doors->exact &= doors->doors.items[n].counted || !is_door(&site->layout.nodes.items[n]);
    }
    if (isnan(strays))
        guess_silent(doors, shares, silent_share, guess);
    else
        spread_strays(doors, shares, silent_share, strays);

    double intervals = (double)(observation->end - observation->time) / (double)site->interval;
    memmove(doors->history.items + nodes, doors->history.items, (CROWD_LAGS - 1) * nodes * sizeof(float));
    for (size_t n = 0; n < nodes; n++)
        doors->history.items[n] = (float)fmin(doors->doors.items[n].in / intervals, LARGEST_COUNT);
}

static double took(const Doors *doors, const CrowdRoute *route, int lag) {
    return lag < CROWD_LAGS && route->passes
               ? route->share * doors->history.items[(size_t)lag * doors->doors.count + (size_t)route->node]
               : 0;
}

Passers doors_passers(const Doors *doors, const CrowdRoutes *routes, float *ages) {
    Passers passers = {0};
    double by_age[CROWD_LAGS] = {0}, newest = 0;
    for (size_t r = 0; r < routes->routes.count; r++) {
        const CrowdRoute *route = &routes->routes.items[r];
        newest += took(doors, route, 0);
        for (int lag = 0; lag < MIN(routes->lags, CROWD_LAGS); lag++) {
            double walking = took(doors, route, lag) * route->staying[lag];
            by_age[lag] += walking;
            passers.mean += walking;
            passers.variance += walking * fmax(1 - route->staying[lag] * (lag ? route->share : 1), 0);
        }
    }
    passers.newest_chance = newest > 0 ? by_age[0] / newest : 0;
    for (int lag = 0; ages && lag < routes->lags; lag++)
        ages[lag] = passers.mean > 0 ? (float)fmin(by_age[lag] / passers.mean, 1) : 0;
    return passers;
}

static double expected_exits(const Doors *doors, const CrowdRoute *route, int lags) {
    double exits = 0;
    for (int lag = 0; lag <= lags; lag++)
        exits += took(doors, route, lag) *
                 ((lag ? route->staying[lag - 1] : 1) - (lag < lags ? route->staying[lag] : 0));
    return exits;
}

void doors_expect(Doors *doors, const CrowdRoutes *routes) {
    for (size_t r = 0; r < routes->routes.count; r++) {
        const CrowdRoute *route = &routes->routes.items[r];
        if (route->passes)
            doors->doors.items[route->to].expected += expected_exits(doors, route, routes->lags);
    }
    double guessed = 0;
    for (size_t n = 0; n < doors->doors.count; n++)
        guessed += doors->doors.items[n].counted ? 0 : fmax(doors->doors.items[n].expected, 0);
    doors->out += guessed;
    doors->unseen += guess_variance(guessed);
}

/* Each route to a door takes its part of the blame for the exits that were not expected there. */
static void teach_routes(const Doors *doors, const CrowdRoutes *routes, float *favour) {
    for (size_t r = 0; r < routes->routes.count; r++) {
        const CrowdRoute *route = &routes->routes.items[r];
        if (!route->passes || route->share <= 0)
            continue;
        const Door *door = &doors->doors.items[route->to];
        double blame = expected_exits(doors, route, routes->lags) / (door->expected + 1);
        double step = blame * (door->out - door->expected) / route->share / (ROUTE_MEMORY + 20 * doors->in);
        /* A bias of the counters pushes all of a gate's routes alike, which must not run them into the
         * bounds. */
        double next = favour[route->path] * exp(CLAMP(step, -0.1, 0.1));
        favour[route->path] =
            (float)CLAMP(pow(next, 1 - 0.05 * doors->in / (ROUTE_MEMORY * 10 + doors->in)), 0.02, 50);
    }
}

void doors_teach(const Doors *doors, const CrowdRoutes *routes, CrowdLessons *lessons) {
    if (!doors->exact)
        return;
    teach_routes(doors, routes, lessons->favour.items);
    float *shares = lessons->entry_shares.items;
    double total = 0;
    for (size_t n = 0; n < doors->doors.count; n++)
        total += ENTRY_MEMORY * shares[n] + doors->doors.items[n].in;
    for (size_t n = 0; total > 0 && n < doors->doors.count; n++)
        shares[n] = counts_flush((float)((ENTRY_MEMORY * shares[n] + doors->doors.items[n].in) / total));
}

bool doors_are_sound(const Doors *doors, const Site *site) {
    bool sound = doors->history.count == CROWD_LAGS * site->layout.nodes.count;
    for (size_t i = 0; i < doors->history.count; i++)
        sound &= doors->history.items[i] >= 0 && doors->history.items[i] <= LARGEST_COUNT;
    return sound;
}

void doors_free(Doors *doors) {
    free(doors->history.items);
    free(doors->doors.items);
}
