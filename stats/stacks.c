#include "stats/stacks.h"

#include <math.h>
#include <string.h>

#include "core/base/text.h"

static void free_stack(Stack *stack) {
    free(stack->rule);
    free(stack->values.items);
}

void stacks_free(Stacks *stacks) {
    for (size_t r = 0; r < stacks->rules.count; r++)
        free_stack(&stacks->rules.items[r]);
    free(stacks->rules.items);
    free(stacks->origins.items);
    *stacks = (Stacks){0};
}

int stacks_find(const Stacks *stacks, const char *rule) {
    for (size_t r = 0; r < stacks->rules.count; r++)
        if (text_equal(stacks->rules.items[r].rule, rule))
            return (int)r;
    return NOWHERE;
}

size_t stacks_depth(const Stacks *stacks, const Site *site, size_t rule) {
    return stacks->rules.items[rule].values.count / site->criteria.count;
}

Column stacks_column(const Stacks *stacks, const Site *site, size_t rule, size_t criterion, size_t count) {
    const Stack *stack = &stacks->rules.items[rule];
    size_t width = site->criteria.count;
    return (Column){stack->values.items + (stack->values.count - count * width) + criterion, width, count};
}

/* Leaves a stack for each rule of the record, in its order, and no others. */
static void line_up(Stacks *stacks, const Trials *trials) {
    size_t placed = 0;
    for (size_t i = 0; i < trials->criteria.count; i++) {
        const char *rule = trials->criteria.items[i].rule;
        int found = stacks_find(stacks, rule);
        size_t at = found == NOWHERE ? stacks->rules.count : (size_t)found;
        if (found == NOWHERE)
            LIST_PUSH(stacks->rules, (Stack){.rule = memory_copy_text(rule)});
        if (at < placed)
            continue;
        Stack stack = stacks->rules.items[at];
        stacks->rules.items[at] = stacks->rules.items[placed];
        stacks->rules.items[placed++] = stack;
    }
    while (stacks->rules.count > placed)
        free_stack(&stacks->rules.items[--stacks->rules.count]);
}

static void keep_newest(void *items, size_t *count, size_t most, size_t size) {
    if (*count <= most)
        return;
    memmove(items, (char *)items + (*count - most) * size, most * size);
    *count = most;
}

static const float *find_values(const Trials *trials, const char *rule, const char *criterion) {
    for (size_t i = 0; i < trials->criteria.count; i++) {
        const TrialCriterion *given = &trials->criteria.items[i];
        if (text_equal(given->criterion, criterion) && text_equal(given->rule, rule))
            return given->values.items;
    }
    return NULL;
}

static void push_vectors(Stack *stack, const Site *site, const Trials *trials, size_t count) {
    size_t width = site->criteria.count;
    keep_newest(stack->values.items, &stack->values.count, ((size_t)site->comparing.keep - count) * width,
                sizeof(float));
    LIST_RESERVE(stack->values, stack->values.count + count * width);
    float *vectors = stack->values.items + stack->values.count;
    for (size_t c = 0; c < width; c++) {
        const float *values = find_values(trials, stack->rule, site->criteria.items[c].name);
        for (size_t t = 0; t < count; t++)
            vectors[t * width + c] = values && isfinite(values[t]) ? values[t] : NAN;
    }
    stack->values.count += count * width;
}

void stacks_push(Stacks *stacks, const Site *site, const Trials *trials) {
    size_t keep = (size_t)site->comparing.keep, count = MIN((size_t)trials->trials, keep);
    /* Time that has not moved on means a log read again, whose trials would count twice. */
    if (stacks->origins.count && trials->origin <= stacks->origins.items[stacks->origins.count - 1])
        stacks_free(stacks);
    line_up(stacks, trials);
    for (size_t r = 0; r < stacks->rules.count; r++)
        push_vectors(&stacks->rules.items[r], site, trials, count);
    keep_newest(stacks->origins.items, &stacks->origins.count, keep - count, sizeof(Instant));
    for (size_t t = 0; t < count; t++)
        LIST_PUSH(stacks->origins, trials->origin);
}

static void archive_stack(Stack *stack, size_t width, size_t most, Archive *archive) {
    archive_text(archive, &stack->rule);
    ARCHIVE_LIST(archive, stack->values);
    bool sound =
        stack->rule && width && stack->values.count % width == 0 && stack->values.count / width <= most;
    for (size_t i = 0; archive->restoring && i < stack->values.count; i++)
        sound = sound && !isinf(stack->values.items[i]);
    archive_require(archive, sound, "a stack of trials is damaged");
}

void stacks_archive(Stacks *stacks, const Site *site, Archive *archive) {
    size_t width = archive_count(archive, site->criteria.count, sizeof(int));
    bool fits = width == site->criteria.count;
    for (size_t c = 0; c < width; c++) {
        int kind = fits ? (int)site->criteria.items[c].kind : 0;
        ARCHIVE(archive, kind);
        fits = fits && kind == (int)site->criteria.items[c].kind;
    }
    ARCHIVE_LIST(archive, stacks->origins);
    Instant before = EARLIEST_TIME;
    for (size_t t = 0; archive->restoring && t < stacks->origins.count; t++) {
        Instant origin = stacks->origins.items[t];
        archive_require(archive, origin >= before && origin <= LATEST_TIME + DAY,
                        "a trial has an impossible time");
        before = origin;
    }
    size_t count = archive_count(archive, stacks->rules.count, 2 * sizeof(uint64_t));
    for (size_t r = 0; r < count && !archive->problem; r++) {
        if (archive->restoring)
            LIST_PUSH(stacks->rules, (Stack){0});
        archive_stack(&stacks->rules.items[r], width, stacks->origins.count, archive);
    }
    if (!fits)
        stacks_free(stacks);
}
