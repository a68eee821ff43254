/* What can be made to go wrong in an emulated site, and how it is written on the command line:
 * [NODE=]VALUE[@START[/LENGTH]]. docs/emulate.md has the whole syntax. */
#pragma once

#include "core/site/site.h"

typedef enum {
    FAULT_SURGE,    /* `value` multiplies arrivals */
    FAULT_SLOW,     /* `value` multiplies service times */
    FAULT_MISCOUNT, /* `value` is the share added; negative for lost */
    FAULT_OUTAGE,
    FAULT_DROP,   /* `value` is the share of records lost */
    FAULT_SWITCH, /* to `rule` */
    FAULT_STUCK,  /* this and the next are written as miscounts */
    FAULT_SWAPPED
} FaultKind;

typedef enum { DIRECTION_BOTH, DIRECTION_IN, DIRECTION_OUT } Direction;

typedef struct {
    FaultKind kind;
    Instant from, to;
    int node; /* NOWHERE for all */
    double value;
    Direction direction;
    int rule;
} Fault;

/* `start` is the start of the run. On failure the error says what to write instead. */
bool fault_parse(FaultKind kind, const char *text, const Site *site, Instant start, Fault *fault,
                 Error *error);

/* Whether it touches the node at any time from `from` until before `to`. */
static inline bool fault_touches(const Fault *fault, int node, Instant from, Instant to) {
    return (fault->node == NOWHERE || fault->node == node) && fault->from < to && fault->to > from;
}

static inline bool node_is_entrance(const Node *node) {
    return node->type == NODE_GATE || node->type == NODE_SOURCE;
}

/* Whether a site without jobs reports counts for it. */
static inline bool node_is_counted(const Node *node) {
    return node_is_entrance(node) || node->type == NODE_SINK;
}
