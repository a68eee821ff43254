/* One way of forecasting for each kind of site. Each is a Stage that has create, destroy and process.
 * forecast.c chooses among them. */
#pragma once

#include "core/stream/stage.h"

extern const Stage counts_forecast; /* no layout */
extern const Stage crowd_forecast;  /* nodes, and no jobs */
extern const Stage cell_forecast;   /* jobs */
