/* The ingest stage: raw readings in; one Observation for each interval, and a Reject for each reading
 * that cannot be used, out. docs/methods/ingest.md gives the rules. */
#pragma once

#include "core/stream/stage.h"

extern const Stage ingest_stage;
