#include "stats/worth.h"

#include <math.h>

bool worth_is_time(const Criterion *criterion) {
    return criterion->kind != CRITERION_PRODUCTIVITY && criterion->kind != CRITERION_UTILIZATION;
}

static double scale_of(const Site *site, const Criterion *criterion) {
    if (worth_is_time(criterion))
        return (double)site->comparing.scale.time / SECOND;
    return site->comparing.scale.share;
}

double worth_of(const Site *site, size_t criterion, double value) {
    const Criterion *of = &site->criteria.items[criterion];
    return asinh((of->goal == GOAL_MAX ? value : -value) / scale_of(site, of));
}

double worth_slope(const Site *site, size_t criterion, double value) {
    const Criterion *of = &site->criteria.items[criterion];
    return (of->goal == GOAL_MAX ? 1 : -1) / hypot(value, scale_of(site, of));
}
