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

/* A row is the name, the rank, and whether that reads `empty_time`. If not, a job is ranked only once. */
/* clang-format off */
#define DISPATCH_RULES(ROW) \
    ROW("fifo", first_come, false) \
    ROW("earliest-due", earliest_due, false) \
    ROW("nearest", nearest, true)

#define NAME_OF(name, rank, by_cart) name,
#define RANK_OF(name, rank, by_cart) rank,
#define BY_CART_OF(name, rank, by_cart) by_cart,
const char *const DISPATCH_NAMES[] = {DISPATCH_RULES(NAME_OF) NULL};
DispatchRank *const DISPATCH_RANKS[] = {DISPATCH_RULES(RANK_OF)};
const bool DISPATCH_BY_CART[] = {DISPATCH_RULES(BY_CART_OF)};
/* clang-format on */
