/* The settings by which a site's rules are compared. docs/methods/rules.md says how they are used. */
#pragma once

#include "core/base/instant.h"

typedef struct {
    int keep;
    double epsilon, min_effect, significance;
    struct {
        Duration time;
        double share;
    } scale;
    Duration half_life;
    int confirm;
    int severity;  /* a Severity */
    int autopilot; /* 0 or 1 */
    Duration dwell, retry;
} Comparing;
