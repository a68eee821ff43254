#include "core/site/fruin.h"

#include <math.h>

static const double LEAST_AREA_PER_PERSON[][FRUIN_LEVELS - 1] = {
    [AREA_QUEUING] = {1.208, 0.929, 0.650, 0.279, 0.186},
    [AREA_WALKWAY] = {3.252, 2.323, 1.394, 0.929, 0.465},
};

double fruin_most_density(AreaUse use, int level) {
    return level < FRUIN_LEVELS ? 1 / LEAST_AREA_PER_PERSON[use][level - 1] : INFINITY;
}

int fruin_level(AreaUse use, double density) {
    int level = 1;
    while (density > fruin_most_density(use, level))
        level++;
    return level;
}
