#include "stats/study_load.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"

enum { MOST_HOPS = 2000 };

static bool is_given(const Distribution *distribution) {
    return distribution->kind != DISTRIBUTION_NONE;
}

static bool is_random(const Distribution *distribution) {
    return is_given(distribution) && distribution->kind != DISTRIBUTION_CONSTANT;
}

static double daily_mean(const Timetable *timetable) {
    double sum = 0;
    for (size_t i = 0; i < timetable->count; i++) {
        Duration end = i + 1 < timetable->count ? timetable->items[i + 1].at : timetable->items[0].at + DAY;
        sum += timetable->items[i].value * (double)(end - timetable->items[i].at);
    }
    return sum / DAY;
}

static double rate_of(const Node *node) {
    if (node->type != NODE_SOURCE && node->type != NODE_GATE)
        return 0;
    double rate = is_given(&node->every) ? 1 / fmax(node->every.mean, 1e-6)
                                         : daily_mean(&node->arrivals) * SECOND / HOUR;
    return is_given(&node->batch) ? rate * node->batch.mean : rate;
}

double study_arrival_rate(const Model *model) {
    double rate = 0;
    for (size_t n = 0; n < model->layout->nodes.count; n++)
        rate += rate_of(&model->nodes[n].node);
    return rate;
}

double study_slowest_cycle(const Model *model) {
    double slowest = 0;
    for (size_t n = 0; n < model->layout->nodes.count; n++) {
        const Node *node = &model->nodes[n].node;
        double cycle = node->every.mean + node->breakdowns.every.mean + node->breakdowns.repair.mean;
        for (size_t p = 0; p < node->phases.count; p++)
            cycle += node->phases.items[p].lasts.mean;
        slowest = fmax(slowest, cycle);
    }
    return slowest;
}

static bool may_lose(const ModelNode *node) {
    return model_serves(node) && (node->turns_away || is_given(&node->node.patience));
}

static double certain_rate(const Node *node) {
    return node->most_inside ? 0 : rate_of(node);
}

static void add_work_of_jobs(const Model *model, double *work) {
    double rate = 0;
    for (size_t n = 0; n < model->layout->nodes.count; n++)
        rate += certain_rate(&model->nodes[n].node);
    for (size_t j = 0; j < model->layout->jobs.count; j++) {
        const ModelJob *job = &model->jobs[j];
        for (size_t s = 0; s < job->type.route.count; s++) {
            const RouteStep *step = &model->steps[(size_t)job->first_step + s].step;
            if (may_lose(&model->nodes[step->node]))
                break;
            work[step->node] += rate * job->type.share * step->time.mean;
        }
    }
}

/* Solves the traffic equations by following the arrivals hop by hop. */
static void add_work_of_persons(const Model *model, double *work) {
    size_t count = model->layout->nodes.count;
    double *flow = memory_new(2 * count, sizeof *flow), *next = flow + count, moving = 1;
    for (size_t n = 0; n < count; n++)
        flow[n] = certain_rate(&model->nodes[n].node);
    for (int hop = 0; hop < MOST_HOPS && moving > 1e-18; hop++) {
        moving = 0;
        for (size_t n = 0; n < count; n++) {
            const ModelNode *node = &model->nodes[n];
            if (may_lose(node) || (hop && node->node.type == NODE_GATE))
                continue;
            work[n] += flow[n] * node->node.service.mean;
            moving += flow[n];
            const Way *ways = model->ways + node->first_way;
            for (int w = 0; node->node.choose == CHOOSE_BY_SHARE && w < node->way_count; w++)
                next[ways[w].path.to] += flow[n] * (fmin(ways[w].below, 1) - (w ? ways[w - 1].below : 0));
        }
        memcpy(flow, next, count * sizeof *flow);
        memset(next, 0, count * sizeof *next);
    }
    free(flow);
}

static double capacity_of(const Node *node) {
    double up = node->breakdowns.every.mean, down = node->breakdowns.repair.mean;
    return node->servers * (up > 0 ? up / (up + down) : 1);
}

bool study_check_loads(const Model *model, Error *error) {
    size_t count = model->layout->nodes.count;
    double *work = memory_new(count, sizeof *work), highest = 0;
    (model->has_jobs ? add_work_of_jobs : add_work_of_persons)(model, work);
    const Node *worst = NULL;
    bool random_arrivals = false;
    for (size_t n = 0; n < count; n++) {
        const Node *node = &model->nodes[n].node;
        random_arrivals |= is_random(&node->every) || node->arrivals.count;
        /* A server that closes finishes its work first, so a schedule does not fix the capacity. */
        if (node->type != NODE_FACILITY || node->schedule.count || model->nodes[n].is_signalled)
            continue;
        if (work[n] > highest * capacity_of(node)) {
            highest = work[n] / capacity_of(node);
            worst = node;
        }
    }
    free(work);
    /* Only clockwork can bear a load of exactly 1. */
    if (!worst || highest < (random_arrivals || is_random(&worst->service) ? 1 - 1e-9 : 1 + 1e-9))
        return true;
    return FAIL(error,
                "the system is unstable: %s has a load of %.3f, so its queue grows without end; "
                "give it more servers, faster service or fewer arrivals",
                worst->name, highest);
}
