/* The values that one tuned setting may take: {min, max, step}, or a list. */
#pragma once

#include "core/site/setting.h"

typedef struct {
    const char *key;
    Place place;
    TextList values; /* as a site file would write them */
    bool is_ordered; /* numbers or durations, rising; else words */
} Range;

/* Refuses what is wrong with it. The values live in `arena`. */
bool range_read(Binder *binder, const Tree *tree, Arena *arena, Range *range);

/* Where a value lies: at a position, halfway between two or beyond an end, or NAN if nowhere. `text` may be
 * NULL. */
double range_position(const Range *range, const char *text);
