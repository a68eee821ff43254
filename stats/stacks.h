/* Rolling stacks of the newest trial vectors of each rule. A vector has one number for each of the site's
 * criteria, NAN where the trial gave none.
 *
 * A rule that sits out a tick loses its stack. So all stacks end at the same trial and have no holes, and the
 * newest n vectors of any two are pairs: the same origins and the same futures. Empty when zeroed. */
#pragma once

#include "core/base/archive.h"
#include "schemas/records.h"

typedef struct {
    char *rule;
    LIST(float) values; /* vector after vector, the oldest first */
} Stack;

typedef struct {
    LIST(Stack) rules;     /* in the order of the newest trials record */
    LIST(Instant) origins; /* of each trial; no stack is deeper */
} Stacks;

/* One criterion of some trials, the oldest first. */
typedef struct {
    const float *first;
    size_t stride, count;
} Column;

static inline float column_at(Column column, size_t trial) {
    return column.first[trial * column.stride];
}

/* Each of the record's criteria must have one value for each trial. */
void stacks_push(Stacks *stacks, const Site *site, const Trials *trials);

/* The position of a rule, or NOWHERE; `rule` may be NULL. */
int stacks_find(const Stacks *stacks, const char *rule);
size_t stacks_depth(const Stacks *stacks, const Site *site, size_t rule);

/* Of the newest `count` trials, which is at most the depth. Valid until the next push. */
Column stacks_column(const Stacks *stacks, const Site *site, size_t rule, size_t criterion, size_t count);

/* Stacks that were saved for other criteria are restored empty. */
void stacks_archive(Stacks *stacks, const Site *site, Archive *archive);
void stacks_free(Stacks *stacks);
