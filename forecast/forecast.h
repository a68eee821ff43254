/* The forecast stage: runs trials ahead of each snapshot. It keeps nothing from one to the next. */
#pragma once

#include "core/stream/stage.h"

extern const Stage forecast_stage;
