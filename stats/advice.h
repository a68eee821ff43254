/* The recommendation: which rule to run, changed only on clear and lasting evidence. Empty when zeroed. */
#pragma once

#include "stats/compromise.h"

typedef struct {
    char *recommended, *in_force; /* as of the last tick */
    int doubts;                   /* ticks in a row at which the evidence called for another rule */
} Advice;

/* Takes one tick, and appends a line that says why. `in_force` is a position in the stacks. */
void advice_update(Advice *advice, Compromise *compromise, size_t in_force, Buffer *reason);
void advice_archive(Advice *advice, Archive *archive);
void advice_free(Advice *advice);
