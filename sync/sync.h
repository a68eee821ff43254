/* The sync stage: keeps the parent model equal to reality, and emits a snapshot for each observation. */
#pragma once

#include "core/stream/stage.h"

extern const Stage sync_stage;
