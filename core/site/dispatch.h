/* The rules by which a free cart chooses the next job. To add one, write its function in dispatch.c and give
 * it a row there. */
#pragma once

#include <stdbool.h>

/* One job that waits for a cart, as one cart sees it. Times are seconds. */
typedef struct {
    double requested;   /* when it began to wait */
    double due;         /* infinite if it has no due date */
    double empty_time;  /* for this cart to reach it */
    double loaded_time; /* from there to its next station */
} Request;

/* The lowest goes first; of equals, the one that has waited longest. A rank must follow from the request
 * alone. */
typedef double DispatchRank(const Request *request);

extern const char *const DISPATCH_NAMES[]; /* ends with NULL */
extern DispatchRank *const DISPATCH_RANKS[];
extern const bool DISPATCH_BY_CART[]; /* whether two carts may rank one job differently */
