/* Whether the newest trials of a stack have moved away from the oldest.
 *
 * Trials from one origin share its state, and even in a steady system the state wanders, so any two origins
 * differ given trials enough. The test is therefore whether they differ by more than the futures of a single
 * origin do: by more than one deviation within origins. */
#pragma once

#include "stats/stacks.h"

typedef struct {
    double oldest, newest; /* the means of about a third of the trials each, in whole origins */
    double shift;          /* their difference, in deviations within origins; NAN if it cannot be told */
    bool moved;            /* it is beyond one deviation, by more than chance */
} Transient;

/* `origins` has one time for each trial of the column. */
Transient transient_test(Column column, const Instant *origins);
