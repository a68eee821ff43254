/* One way of synchronizing for each kind of site. Each is a Stage that has create, destroy, process and
 * archive. sync.c chooses among them, and has checked the times of the observations that it passes on. */
#pragma once

#include "core/stream/stage.h"

extern const Stage counts_sync; /* no layout */
extern const Stage crowd_sync;  /* nodes, and no jobs */
extern const Stage cell_sync;   /* jobs */
