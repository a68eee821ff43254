#include "core/sim/model.h"

#include <math.h>

#include "core/base/memory.h"

static void add_nodes(Model *model) {
    const SiteLayout *layout = model->layout;
    int ways = 0;
    for (size_t n = 0; n < layout->nodes.count; n++) {
        const Node *node = &layout->nodes.items[n];
        ModelNode *own = &model->nodes[n];
        own->node = *node;
        own->first_way = ways;
        own->limit = node->capacity;
        own->turns_away = node->type == NODE_SERVER || node->when_full == FULL_LEAVE;
        for (size_t p = 0; p < layout->paths.count; p++) {
            const Path *path = &layout->paths.items[p];
            if (path->from != (int)n)
                continue;
            model->way_of[p] = ways;
            model->ways[ways++] =
                (Way){*path, (int)p, 0, path->length > 0 || path->time.kind != DISTRIBUTION_NONE};
        }
        own->way_count = ways - own->first_way;
        own->has_choice = own->way_count > 1 || (own->way_count && node->type == NODE_SINK);
        if (node->type == NODE_SIGNAL)
            model->nodes[node->controls].is_signalled = true;
        if (node->type == NODE_SINK && model->sink == NOWHERE)
            model->sink = (int)n;
        model->has_limited_source |= node->most_inside > 0;
        model->has_timetables |= node->arrivals.count || node->schedule.count;
        const Way *way = &model->ways[own->first_way];
        bool is_straight = own->way_count && !own->has_choice && !model->has_jobs && !way->takes_time &&
                           !node->capacity && !layout->nodes.items[way->path.to].capacity;
        own->straight_to = is_straight ? way->path.to : NOWHERE;
    }
}

static void add_jobs(Model *model) {
    const SiteLayout *layout = model->layout;
    size_t steps = 0;
    for (size_t j = 0; j < layout->jobs.count; j++) {
        model->jobs[j] = (ModelJob){layout->jobs.items[j], (int)steps};
        steps += layout->jobs.items[j].route.count;
    }
    ModelStep *next = model->steps = arena_new(&model->arena, steps, sizeof(ModelStep));
    for (size_t j = 0; j < layout->jobs.count; j++) {
        for (size_t s = 0; s < layout->jobs.items[j].route.count; s++, next++) {
            next->step = layout->jobs.items[j].route.items[s];
            next->step.time = *model_planned_time(layout, &next->step);
        }
    }
}

/* Bellman-Ford toward one stop. The rest of each trip is the trip from its next stop, which carts rely on. */
static void add_trips_to(Model *model, int goal) {
    const Vehicles *vehicles = &model->layout->vehicles;
    size_t stops = vehicles->stops.count;
    Trip *trips = model->trips + goal;
    for (size_t from = 0; from < stops; from++)
        trips[from * stops] = (Trip){0, (int)from == goal ? 0 : INFINITY, NOWHERE, goal};
    for (size_t round = 0; round < 2 * stops; round++) {
        for (size_t end = 0; end < 2 * vehicles->track.count; end++) {
            const Segment *segment = &vehicles->track.items[end / 2];
            int from = end % 2 ? segment->to : segment->from, next = end % 2 ? segment->from : segment->to;
            Trip *trip = &trips[from * stops];
            const Trip *rest = &trips[next * stops];
            if (rest->time + segment->time < trip->time || trip->first_segment == (int)(end / 2))
                *trip = (Trip){rest->segments | UINT64_C(1) << end / 2, rest->time + segment->time,
                               (int)(end / 2), next};
        }
    }
}

Model *model_create(const Site *site) {
    const SiteLayout *layout = &site->layout;
    size_t stops = layout->vehicles.stops.count;
    Model *model = memory_new(1, sizeof *model);
    *model = (Model){.site = site, .layout = layout, .sink = NOWHERE, .has_jobs = layout->jobs.count > 0};
    model->nodes = arena_new(&model->arena, layout->nodes.count, sizeof(ModelNode));
    model->ways = arena_new(&model->arena, layout->paths.count, sizeof(Way));
    model->way_of = arena_new(&model->arena, layout->paths.count, sizeof(int));
    model->jobs = arena_new(&model->arena, layout->jobs.count, sizeof(ModelJob));
    model->stop_count = stops;
    model->trips = arena_new(&model->arena, stops * stops, sizeof(Trip));
    add_nodes(model);
    add_jobs(model);
    for (size_t goal = 0; goal < stops; goal++)
        add_trips_to(model, (int)goal);
    model_refresh(model);
    return model;
}

static void refresh_ways(Model *model, const ModelNode *node) {
    Way *ways = model->ways + node->first_way;
    double total = 0, below = 0;
    for (int w = 0; w < node->way_count; w++)
        total += ways[w].path.share;
    bool all_go_on = node->node.type != NODE_SINK;
    for (int w = 0; w < node->way_count; w++) {
        if (all_go_on && total > 0)
            ways[w].path.share /= total;
        below += ways[w].path.share;
        ways[w].below = all_go_on && w + 1 == node->way_count ? 1 : below;
    }
}

void model_refresh(Model *model) {
    for (size_t n = 0; n < model->layout->nodes.count; n++)
        refresh_ways(model, &model->nodes[n]);
    double total = 0;
    for (size_t j = 0; j < model->layout->jobs.count; j++)
        total += model->jobs[j].type.share;
    for (size_t j = 0; j < model->layout->jobs.count; j++) {
        ModelJob *job = &model->jobs[j];
        job->type.share /= total > 0 ? total : 1;
        double left = 0;
        for (ModelStep *step = model->steps + job->first_step + job->type.route.count;
             step-- > model->steps + job->first_step;)
            step->work_left = left += step->step.time.mean;
    }
}

void model_free(Model *model) {
    if (model)
        arena_free(&model->arena);
    free(model);
}
