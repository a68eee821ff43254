/* The weighted compromise between criteria. Older trials count less in it, since they began from a state
 * that has passed. Empty when zeroed; it borrows the site and the stacks. */
#pragma once

#include "stats/stacks.h"

typedef struct {
    const Site *site;
    const Stacks *stacks;
    LIST(double) weights; /* of each trial */
    LIST(double) errors;  /* scratch */
} Compromise;

typedef struct {
    double gain;    /* in score, on the trials that both rules have */
    double p_value; /* paired and two-sided */
    /* The criterion that adds most to the gain, and its means. */
    size_t criterion;
    double mean, other_mean;
} Advantage;

/* To be called after each push. */
void compromise_begin(Compromise *compromise, const Site *site, const Stacks *stacks);

/* The weighted mean worth of the rule's means. More is better. */
double compromise_score(const Compromise *compromise, size_t rule);
Advantage compromise_advantage(Compromise *compromise, size_t rule, size_t other);
void compromise_free(Compromise *compromise);
