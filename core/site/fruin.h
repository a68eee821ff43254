/* Fruin's levels of service: how crowded a place feels, from A (free) to F (packed), as 1 to 6. */
#pragma once

#include "core/site/layout.h"

enum { FRUIN_LEVELS = 6 };

/* The highest density, in persons per square metre, that is still `level`; infinite for F. */
double fruin_most_density(AreaUse use, int level);
int fruin_level(AreaUse use, double density);
