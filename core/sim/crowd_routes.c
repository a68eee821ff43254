#include "core/sim/crowd_routes.h"

#include "core/base/random.h"
#include "core/base/text.h"
#include "core/sim/engine.h"

/* One who enters at a random time of an interval and walks for w intervals is still there `lag` ticks after
 * its end with the chance w - lag, within 0 and 1. Returns the lags that are needed. */
static int tabulate_walk(const Model *model, CrowdRoute *route) {
    enum { DRAWS = 8192 };
    const Sim sim = {.model = model};
    Entity walker = {.dice = 1};
    double interval = (double)model->site->interval / SECOND, longest = 0;
    for (int i = 0; i < DRAWS; i++) {
        double seconds = flow_walking_time(&sim, &walker, model->way_of[route->path]);
        longest = MAX(longest, seconds);
        route->seconds += seconds / DRAWS;
        for (int lag = 0; lag < CROWD_LAGS && lag * interval < seconds; lag++)
            route->staying[lag] += MIN(seconds / interval - lag, 1) / DRAWS;
    }
    return (int)MIN(ceil(longest / interval), CROWD_LAGS + 1);
}

static bool leads_out(const Model *model, const Path *path) {
    const ModelNode *end = &model->nodes[path->to];
    return path->zone == NOWHERE &&
           (end->node.type == NODE_GATE || (end->node.type == NODE_SINK && !end->way_count));
}

static void add_routes(CrowdRoutes *routes, int n) {
    const Model *model = routes->model;
    const ModelNode *node = &model->nodes[n];
    if (node->way_count && node->node.choose == CHOOSE_SHORTEST_QUEUE) {
        LIST_PUSH(routes->routes,
                  (CrowdRoute){.node = n, .path = NOWHERE, .to = NOWHERE, .planned_share = 1, .share = 1});
        return;
    }
    for (int w = 0; w < node->way_count; w++) {
        const Way *way = &model->ways[node->first_way + w];
        CrowdRoute route = {.node = n, .path = way->number, .to = way->path.to};
        route.share = route.planned_share = way->path.share;
        int lags = leads_out(model, &way->path) ? tabulate_walk(model, &route) : CROWD_LAGS + 1;
        route.passes = lags <= CROWD_LAGS;
        if (route.passes)
            routes->lags = MAX(routes->lags, lags);
        LIST_PUSH(routes->routes, route);
    }
}

CrowdRoutes *crowd_routes_create(const Site *site) {
    CrowdRoutes *rules = memory_new(site->rules.count, sizeof *rules);
    for (size_t r = 0; r < site->rules.count; r++) {
        rules[r] = (CrowdRoutes){.model = model_create(site->rules.items[r].site), .lags = 1};
        for (size_t n = 0; n < site->layout.nodes.count; n++)
            if (crowd_is_entrance(&rules[r].model->nodes[n].node))
                add_routes(&rules[r], (int)n);
    }
    return rules;
}

void crowd_routes_free(CrowdRoutes *rules, const Site *site) {
    for (size_t r = 0; r < site->rules.count; r++) {
        model_free(rules[r].model);
        free(rules[r].routes.items);
    }
    free(rules);
}

void crowd_routes_favour(CrowdRoutes *routes, const float *favour) {
    CrowdRoute *all = routes->routes.items;
    for (size_t first = 0, end = 0; first < routes->routes.count; first = end) {
        double planned = 0, favoured = 0;
        for (; end < routes->routes.count && all[end].node == all[first].node; end++) {
            planned += all[end].passes ? all[end].planned_share : 0;
            favoured += all[end].passes ? all[end].planned_share * favour[all[end].path] : 0;
        }
        for (size_t r = first; r < end && favoured > 0; r++)
            if (all[r].passes)
                all[r].share = all[r].planned_share * favour[all[r].path] * planned / favoured;
    }
}

double crowd_planned_entries(const Site *site, const Node *node, Duration clock) {
    if (!crowd_is_entrance(node))
        return 0;
    double batch = node->batch.kind == DISTRIBUTION_NONE ? 1 : MAX(node->batch.mean, 0);
    if (node->every.kind != DISTRIBUTION_NONE)
        return MIN(batch * (double)site->interval / SECOND / MAX(node->every.mean, 1e-6), 1e9);
    const Timetable *table = &node->arrivals;
    enum { POINTS = 12 };
    double sum = 0;
    for (int i = 0; table->count && i < POINTS; i++) {
        Duration at = floor_mod(clock + site->interval * i / POINTS, DAY);
        size_t next = 0;
        while (next < table->count && table->items[next].at <= at)
            next++;
        sum += table->items[(next + table->count - 1) % table->count].value;
    }
    return MIN(batch * sum / POINTS * (double)site->interval / HOUR, 1e9);
}

uint64_t crowd_fingerprint(const Site *site) {
    const SiteLayout *layout = &site->layout;
    uint64_t print = (uint64_t)site->interval;
    for (size_t n = 0; n < layout->nodes.count; n++)
        print = random_at(random_at_text(print, layout->nodes.items[n].name), layout->nodes.items[n].type);
    for (size_t p = 0; p < layout->paths.count; p++)
        print = random_at(random_at(print, (uint64_t)layout->paths.items[p].from),
                          (uint64_t)layout->paths.items[p].to);
    return print;
}
