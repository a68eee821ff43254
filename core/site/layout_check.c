#include "core/site/layout_check.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "core/site/tables.h"

/* Lets three shares of 0.333 pass. */
#define SHARE_TOLERANCE 0.0011

typedef struct {
    SiteLayout *layout;
    const Tree *root;
    Mistakes *mistakes;
} Check;

int layout_first(const SiteLayout *layout, NodeType type) {
    for (size_t n = 0; n < layout->nodes.count; n++)
        if (layout->nodes.items[n].type == type)
            return (int)n;
    return NOWHERE;
}

static const Tree *item_at(const Tree *list, size_t position) {
    const Tree *item = list->first;
    while (position-- > 0)
        item = item->next;
    return item;
}

static const Tree *written(const Check *check, const char *list, size_t position) {
    return item_at(tree_find(check->root, list), position);
}

static void refuse_node(const Check *check, size_t n, const char *format, ...) PRINTF_LIKE(3, 4);
static void refuse_node(const Check *check, size_t n, const char *format, ...) {
    Error error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    mistakes_add(check->mistakes, written(check, "nodes", n)->place, "nodes.%s: %s",
                 check->layout->nodes.items[n].name, error.message);
}

/* ---- Shares ---- */

/* Those that are NAN split what is left. Returns the total. */
static double settle_shares(double *const *shares, size_t count) {
    double given = 0;
    int absent = 0;
    for (size_t i = 0; i < count; i++) {
        absent += isnan(*shares[i]) != 0;
        given += isnan(*shares[i]) ? 0 : *shares[i];
    }
    for (size_t i = 0; absent && i < count; i++)
        if (isnan(*shares[i]))
            *shares[i] = MAX(0, 1 - given) / absent;
    return absent ? MAX(given, 1) : given;
}

static void check_paths_from(const Check *check, size_t n) {
    const SiteLayout *layout = check->layout;
    const Node *node = &layout->nodes.items[n];
    double *shares[MOST_PATHS] = {0};
    size_t count = 0, last = 0;
    for (size_t p = 0; p < layout->paths.count; p++) {
        if (layout->paths.items[p].from == (int)n) {
            shares[count++] = &layout->paths.items[p].share;
            last = p;
        }
    }
    double total = settle_shares(shares, count);
    bool is_way_out =
        node->type == NODE_SINK ||
        (node->type == NODE_GATE && node->every.kind == DISTRIBUTION_NONE && !node->arrivals.count);
    if (!count && !is_way_out && node->type != NODE_SIGNAL)
        refuse_node(check, n, "no path starts here; add one, to a sink or a gate if people leave");
    else if (count &&
             (total > 1 + SHARE_TOLERANCE || (total < 1 - SHARE_TOLERANCE && node->type != NODE_SINK)))
        mistakes_add(check->mistakes, written(check, "paths", last)->place,
                     "paths: the shares from \"%s\" add up to %.6g; make it %s1", node->name, total,
                     node->type == NODE_SINK ? "at most " : "");
}

/* ---- Nodes and zones ---- */

static bool is_fed(const SiteLayout *layout, size_t n) {
    for (size_t p = 0; p < layout->paths.count; p++)
        if (layout->paths.items[p].to == (int)n)
            return true;
    return false;
}

/* The first signal that controls a node, or NOWHERE. */
static int signal_of(const SiteLayout *layout, int n) {
    for (size_t s = 0; s < layout->nodes.count; s++)
        if (layout->nodes.items[s].controls == n)
            return (int)s;
    return NOWHERE;
}

static void check_signal(const Check *check, size_t n) {
    const Node *nodes = check->layout->nodes.items, *signal = &nodes[n];
    if (signal->controls == NOWHERE || !signal->phases.count)
        refuse_node(
            check, n,
            "a signal needs controls, and phases such as [{servers: 1, for: 30s}, {servers: 0, for: 1m}]");
    else if (!layout_serves(&nodes[signal->controls]))
        refuse_node(check, n, "\"%s\" has no servers to control; name a facility or a server",
                    nodes[signal->controls].name);
    else if (nodes[signal->controls].schedule.count || signal_of(check->layout, signal->controls) != (int)n)
        refuse_node(check, n, "\"%s\" already has a schedule or a signal; keep one",
                    nodes[signal->controls].name);
}

static void check_node(const Check *check, size_t n) {
    const SiteLayout *layout = check->layout;
    const Node *node = &layout->nodes.items[n];
    if (node->type == NODE_SIGNAL)
        check_signal(check, n);
    if (node->overflow != NOWHERE && layout->nodes.items[node->overflow].type == NODE_SIGNAL)
        refuse_node(check, n, "nobody can overflow to a signal; name the facility that it controls");
    if (layout->vehicles.count && node->type != NODE_SIGNAL && node->type != NODE_GATE &&
        node->stop == NOWHERE)
        refuse_node(check, n, "carts cannot reach it; give it a stop on the track");
    if (layout->jobs.count) {
        if (node->type == NODE_GATE)
            refuse_node(check, n, "a site with jobs has no gates; use a source and a sink");
        return;
    }
    if (layout_serves(node) && node->service.kind == DISTRIBUTION_NONE)
        refuse_node(check, n, "say how long it takes, as in service: {exponential: {mean: 1m}}");
    if (node->type == NODE_SOURCE && node->every.kind == DISTRIBUTION_NONE && !node->arrivals.count &&
        !is_fed(layout, n))
        refuse_node(check, n, "nobody arrives here; give it every or arrivals");
    check_paths_from(check, n);
}

static void check_path(const Check *check, size_t p) {
    const Node *nodes = check->layout->nodes.items;
    const Path *path = &check->layout->paths.items[p];
    if (nodes[path->from].type == NODE_SIGNAL || nodes[path->to].type == NODE_SIGNAL)
        mistakes_add(check->mistakes, written(check, "paths", p)->place,
                     "paths.%zu: nobody passes through a signal; name the facility that it controls", p);
}

static void check_zone(const Check *check, size_t z) {
    const SiteLayout *layout = check->layout;
    const Area *zone = &layout->zones.items[z];
    Place place = written(check, "zones", z)->place;
    bool listed[MOST_NODES] = {0}, is_used = zone->nodes.count > 0;
    for (size_t i = 0; i < zone->nodes.count; i++) {
        int n = zone->nodes.items[i];
        if (listed[n])
            mistakes_add(check->mistakes, place, "zones.%s: \"%s\" is listed twice", zone->name,
                         layout->nodes.items[n].name);
        listed[n] = true;
    }
    for (size_t p = 0; p < layout->paths.count; p++)
        is_used |= layout->paths.items[p].zone == (int)z;
    if (!is_used)
        mistakes_add(check->mistakes, place,
                     "zones.%s: nothing is in it; list its nodes, or give a path this zone", zone->name);
}

/* ---- Jobs and vehicles ---- */

static bool ever_opens(const SiteLayout *layout, int n) {
    const Node *node = &layout->nodes.items[n];
    int signal = signal_of(layout, n);
    bool opens = signal == NOWHERE && !node->schedule.count && node->servers > 0;
    for (size_t i = 0; i < node->schedule.count; i++)
        opens |= node->schedule.items[i].value > 0;
    for (size_t i = 0; signal != NOWHERE && i < layout->nodes.items[signal].phases.count; i++)
        opens |= layout->nodes.items[signal].phases.items[i].servers > 0;
    return opens;
}

static const char *fault_of_step(const SiteLayout *layout, const RouteStep *step) {
    const Node *node = &layout->nodes.items[step->node];
    if (!layout_serves(node))
        return "does no work; name a facility or a server";
    if (step->time.kind == DISTRIBUTION_NONE && node->service.kind == DISTRIBUTION_NONE)
        return "has no service; give it one, or give the step a time";
    if (step->travel.kind != DISTRIBUTION_NONE && layout->vehicles.count)
        return "is reached by cart; remove travel";
    return ever_opens(layout, step->node) ? NULL : "never has a server; give it one";
}

static void check_jobs(const Check *check) {
    const SiteLayout *layout = check->layout;
    double *shares[MOST_JOB_TYPES] = {0};
    for (size_t j = 0; j < layout->jobs.count; j++) {
        JobType *job = &layout->jobs.items[j];
        shares[j] = &job->share;
        for (size_t s = 0; s < job->route.count; s++) {
            const char *fault = fault_of_step(layout, &job->route.items[s]);
            if (fault)
                mistakes_add(check->mistakes,
                             item_at(tree_find(written(check, "jobs", j), "route"), s)->place,
                             "jobs.%s.route.%zu: \"%s\" %s", job->name, s,
                             layout->nodes.items[job->route.items[s].node].name, fault);
        }
    }
    double total = settle_shares(shares, layout->jobs.count);
    if (fabs(total - 1) > SHARE_TOLERANCE)
        mistakes_add(check->mistakes, tree_find(check->root, "jobs")->place,
                     "jobs: the shares add up to %.6g; make it 1", total);
    if (layout->paths.count)
        mistakes_add(
            check->mistakes, tree_find(check->root, "paths")->place,
            "paths: jobs follow their routes; remove the paths, and give steps a travel time if need be");
}

static void check_track(const Check *check, const Tree *track) {
    const Vehicles *vehicles = &check->layout->vehicles;
    bool joined[2 * MOST_SEGMENTS] = {true};
    for (size_t round = 0; round < vehicles->track.count; round++)
        for (const Segment *s = vehicles->track.items; s < vehicles->track.items + vehicles->track.count; s++)
            joined[s->from] = joined[s->to] = joined[s->from] || joined[s->to];
    for (size_t s = 0; s < vehicles->track.count; s++) {
        const Segment *segment = &vehicles->track.items[s];
        const char *name = vehicles->stops.items[segment->from].name;
        if (segment->from == segment->to) {
            mistakes_add(check->mistakes, item_at(track, s)->place,
                         "vehicles.track.%zu: both ends are \"%s\"; change one", s, name);
        } else if (!joined[segment->from]) {
            mistakes_add(check->mistakes, item_at(track, s)->place,
                         "vehicles.track.%zu: no track leads here from \"%s\"; add a segment", s,
                         vehicles->stops.items[0].name);
            return;
        }
    }
}

static void check_vehicles(const Check *check) {
    const SiteLayout *layout = check->layout;
    const Vehicles *vehicles = &layout->vehicles;
    const Tree *group = tree_find(check->root, "vehicles");
    int parking = 0;
    for (size_t s = 0; s < vehicles->stops.count; s++)
        parking += vehicles->stops.items[s].parking;
    if (!layout->jobs.count || layout_first(layout, NODE_SINK) == NOWHERE)
        mistakes_add(check->mistakes, group->place,
                     "vehicles: carts need jobs to carry, and a sink to take them to");
    if (!vehicles->track.count)
        mistakes_add(check->mistakes, group->place,
                     "vehicles: carts need a track, such as [{from: a, to: b, time: 30s}]");
    else if (parking < vehicles->count)
        mistakes_add(check->mistakes, group->place,
                     "vehicles: parking has room for %d of the %d carts; add places, as in parking: {%s: %d}",
                     parking, vehicles->count, vehicles->stops.items[0].name, vehicles->count);
    check_track(check, tree_find(group, "track"));
}

/* ---- Where people can get to ---- */

static bool is_taken(const SiteLayout *layout, const Path *path) {
    return path->share > 0 || layout->nodes.items[path->from].choose == CHOOSE_SHORTEST_QUEUE;
}

static bool is_exit(const SiteLayout *layout, size_t n) {
    double going_on = 0;
    for (size_t p = 0; p < layout->paths.count; p++)
        going_on += layout->paths.items[p].from == (int)n ? layout->paths.items[p].share : 0;
    NodeType type = layout->nodes.items[n].type;
    return type == NODE_GATE || (type == NODE_SINK && going_on < 1 - 1e-9);
}

static void check_exits(const Check *check) {
    const SiteLayout *layout = check->layout;
    bool gets_out[MOST_NODES] = {0}, is_visited[MOST_NODES] = {0};
    for (size_t n = 0; n < layout->nodes.count; n++) {
        gets_out[n] = is_exit(layout, n);
        if (layout->nodes.items[n].overflow != NOWHERE)
            is_visited[layout->nodes.items[n].overflow] = true;
    }
    for (size_t round = 0; round < layout->nodes.count; round++) {
        for (size_t p = 0; p < layout->paths.count; p++) {
            const Path *path = &layout->paths.items[p];
            gets_out[path->from] |= is_taken(layout, path) && gets_out[path->to];
            is_visited[path->to] |= is_taken(layout, path);
        }
    }
    for (size_t n = 0; n < layout->nodes.count; n++) {
        const Node *node = &layout->nodes.items[n];
        if (!gets_out[n] && node->type != NODE_SIGNAL) {
            refuse_node(check, n, "nobody gets out from here; add a path that leads to a sink or a gate");
            return;
        }
        if (node->type == NODE_FACILITY && is_visited[n] && node->patience.kind == DISTRIBUTION_NONE &&
            !ever_opens(layout, (int)n))
            refuse_node(check, n,
                        "it never has a server, so people would wait for ever; give it one, or give the "
                        "paths to it share: 0");
    }
}

typedef enum { UNSEEN, ON_THE_WAY, CLEARED } Visit;

static bool is_instant(const SiteLayout *layout, const Path *path) {
    const Node *from = &layout->nodes.items[path->from];
    double time = path->time.mean + path->length / layout->speed.mean;
    return from->type != NODE_GATE && from->service.mean < LEAST_MEAN_TIME && time < LEAST_MEAN_TIME &&
           is_taken(layout, path);
}

/* A node on a loop that can be gone round in no time, or NOWHERE. Being turned away takes none. */
static int find_instant_loop(const SiteLayout *layout, int n, Visit *visits) {
    if (n == NOWHERE || visits[n] != UNSEEN)
        return n != NOWHERE && visits[n] == ON_THE_WAY ? n : NOWHERE;
    visits[n] = ON_THE_WAY;
    int found = find_instant_loop(layout, layout->nodes.items[n].overflow, visits);
    for (size_t p = 0; found == NOWHERE && p < layout->paths.count; p++)
        if (layout->paths.items[p].from == n && is_instant(layout, &layout->paths.items[p]))
            found = find_instant_loop(layout, layout->paths.items[p].to, visits);
    visits[n] = CLEARED;
    return found;
}

static void check_loops(const Check *check) {
    Visit visits[MOST_NODES] = {0};
    for (size_t n = 0; n < check->layout->nodes.count; n++) {
        int found = find_instant_loop(check->layout, (int)n, visits);
        if (found != NOWHERE)
            refuse_node(check, (size_t)found,
                        "people could go round from here and back in no time; remove an overflow, or give a "
                        "path a length or a time");
    }
}

void layout_check(Binder *binder) {
    const Check check = {&binder->site->layout, binder->root, binder->mistakes};
    const SiteLayout *layout = check.layout;
    size_t before = check.mistakes->count;
    if (layout->nodes.count && layout_first(layout, NODE_SOURCE) == NOWHERE &&
        layout_first(layout, NODE_GATE) == NOWHERE)
        mistakes_add(check.mistakes, tree_find(check.root, "nodes")->place,
                     "nodes: there is no way in; add a source or a gate");
    for (size_t n = 0; n < layout->nodes.count; n++)
        check_node(&check, n);
    for (size_t p = 0; p < layout->paths.count; p++)
        check_path(&check, p);
    for (size_t z = 0; z < layout->zones.count; z++)
        check_zone(&check, z);
    if (layout->jobs.count)
        check_jobs(&check);
    if (layout->vehicles.count)
        check_vehicles(&check);
    if (check.mistakes->count == before && !layout->jobs.count)
        check_exits(&check);
    if (check.mistakes->count == before)
        check_loops(&check);
}
