/* What travels from sync to forecast: the model and the slots of the horizon. One is written for
 * every tick, so slots and noise are rounded to about 2 KB for twelve steps. */
#pragma once

#include "core/base/archive.h"
#include "core/sim/counts.h"

/* Release with free(slots.items). */
typedef struct {
    CountsModel model;
    LIST(CountsSlot) slots;
} CountsSnapshot;

/* Saves it, or restores it and refuses one that is damaged. */
void counts_snapshot_archive(CountsSnapshot *snapshot, Archive *archive);
