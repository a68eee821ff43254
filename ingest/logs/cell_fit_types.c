/* Job types: those that the log states, each with its most typical route, or else the commonest routes. */
#include <string.h>

#include "ingest/logs/cell_fit_layout.h"

enum { MOST_COMPARED = 40, MOST_UNNAMED_TYPES = 12, ALWAYS_KEPT = 10, FEWEST_JOBS = 5 };

/* The steps that one route has and the other lacks. */
static size_t route_distance(const CellHistory *history, const PastJob *a, const PastJob *b) {
    size_t common[MOST_FITTED_STEPS + 1] = {0};
    size_t rows = MIN(a->count, MOST_FITTED_STEPS), columns = MIN(b->count, MOST_FITTED_STEPS);
    const Operation *all = history->operations.items;
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 1, diagonal = 0; j <= columns; j++) {
            size_t above = common[j];
            common[j] = all[a->first + i].node == all[b->first + j - 1].node ? diagonal + 1
                                                                             : MAX(above, common[j - 1]);
            diagonal = above;
        }
    }
    return rows + columns - 2 * common[columns];
}

/* Of some jobs of a type, the one whose route is nearest to those of the others. Where routes vary much a
 * very short one is nearest, and has too little of the work, so those are left out. */
static size_t find_typical(const CellHistory *history, const FittedType *type) {
    const PastJob *jobs = history->jobs.items;
    size_t chosen[MOST_COMPARED], count = 0, best = type->example, least = SIZE_MAX;
    for (size_t i = 0, seen = 0; i < history->jobs.count && count < MOST_COMPARED; i++)
        if (jobs[i].is_whole && jobs[i].type == type->type && seen++ % (1 + type->jobs / MOST_COMPARED) == 0)
            chosen[count++] = i;
    size_t steps = 0;
    for (size_t i = 0; i < count; i++)
        steps += jobs[chosen[i]].count;
    for (size_t i = 0; i < count; i++) {
        if (jobs[chosen[i]].count * count * 10 < steps * 9)
            continue;
        size_t sum = 0;
        for (size_t j = 0; j < count; j++)
            sum += route_distance(history, &jobs[chosen[i]], &jobs[chosen[j]]);
        if (sum < least || (sum == least && jobs[chosen[i]].count > jobs[best].count)) {
            least = sum;
            best = chosen[i];
        }
    }
    return best;
}

static int commonest_first(const void *left, const void *right) {
    const FittedType *a = left, *b = right;
    return a->jobs != b->jobs ? ORDER_OF(b->jobs, a->jobs) : ORDER_OF(a->example, b->example);
}

static const char *key_of(Buffer *key, const CellHistory *history, const PastJob *job, bool by_route) {
    buffer_truncate(key, 0);
    if (!by_route)
        buffer_printf(key, "type %d", job->type);
    for (size_t i = 0; by_route && i < job->count; i++)
        buffer_printf(key, "%d ", history->operations.items[job->first + i].node);
    return buffer_text(key);
}

static size_t count_exact(const CellHistory *history, const FittedTypes *types) {
    Names routes = {0};
    Buffer key = {0};
    size_t exact = 0;
    for (size_t i = 0; i < types->count; i++)
        names_add(&routes, key_of(&key, history, &history->jobs.items[types->items[i].example], true));
    for (const PastJob *job = history->jobs.items; job < history->jobs.items + history->jobs.count; job++)
        exact += job->is_whole && names_find(&routes, key_of(&key, history, job, true)) >= 0;
    names_free(&routes);
    buffer_free(&key);
    return exact;
}

FittedTypes cell_fit_types(const CellHistory *history) {
    FittedTypes types = {0};
    FittedType *groups = memory_new(history->jobs.count, sizeof *groups);
    Names keys = {0};
    Buffer key = {0};
    for (size_t i = 0; i < history->jobs.count; i++) {
        const PastJob *job = &history->jobs.items[i];
        if (!job->is_whole)
            continue;
        FittedType *group = &groups[names_add(&keys, key_of(&key, history, job, job->type == NOWHERE))];
        *group = (FittedType){job->type, group->jobs ? group->example : i, group->jobs + 1};
        types.whole_jobs++;
    }
    qsort(groups, keys.count, sizeof *groups, commonest_first);
    for (size_t i = 0, unnamed = 0; i < keys.count && types.count < MOST_FITTED_TYPES; i++) {
        if (i >= ALWAYS_KEPT && groups[i].jobs < FEWEST_JOBS)
            break;
        /* A route that is rare beside the commonest is more likely a lost row than a product. */
        if (groups[i].type == NOWHERE &&
            (++unnamed > MOST_UNNAMED_TYPES || groups[i].jobs * 20 < groups[0].jobs))
            continue;
        if (groups[i].type != NOWHERE)
            groups[i].example = find_typical(history, &groups[i]);
        types.items[types.count++] = groups[i];
    }
    types.exact_jobs = count_exact(history, &types);
    free(groups);
    names_free(&keys);
    buffer_free(&key);
    return types;
}
