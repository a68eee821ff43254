/* The spacing of a log, from a tally of the steps between each gate's rows. Empty when zeroed. */
#pragma once

#include <stddef.h>

#include "core/base/instant.h"

enum { STEP_SLOTS = 24 };

typedef struct {
    struct {
        Duration length;
        int64_t count;
    } slots[STEP_SLOTS]; /* the commonest lengths */
    int64_t total;
} Steps;

void steps_add(Steps *steps, Duration length);

/* The time that one row covers, or 0 if the rows keep no rhythm. */
Duration steps_spacing(const Steps *steps);

/* Whether there are too many steps of this length for them to be gaps in a finer log. */
bool steps_are_steady(const Steps *steps, Duration length);
