#include "core/site/dispatch.h"

#include <stddef.h>

static double first_come(const Request *request) {
    return request->requested;
}

static double earliest_due(const Request *request) {
    return request->due;
}

static double nearest(const Request *request) {
    return request->empty_time;
}

/* clang-format off */
#define DISPATCH_RULES(ROW) \
    ROW("fifo", first_come) \
    ROW("earliest-due", earliest_due) \
    ROW("nearest", nearest)

#define NAME_OF(name, rank) name,
#define RANK_OF(name, rank) rank,
const char *const DISPATCH_NAMES[] = {DISPATCH_RULES(NAME_OF) NULL};
DispatchRank *const DISPATCH_RANKS[] = {DISPATCH_RULES(RANK_OF)};
/* clang-format on */
