/* The stats stage: turns each tick's trials into a forecast per rule and metric, and an outlook. */
#pragma once

#include "core/stream/stage.h"

extern const Stage stats_stage;
