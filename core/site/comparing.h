/* The settings by which a site's rules are compared. */
#pragma once

typedef struct {
    int keep;
    int autopilot; /* 0 or 1 */
} Comparing;
