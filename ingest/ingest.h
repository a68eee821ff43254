/* The ingest stage: readings and events in; one Observation for each interval, and a Reject for each input
 * that cannot be used, out. docs/methods/ingest.md gives the rules. */
#pragma once

#include "core/stream/stage.h"

extern const Stage ingest_stage;
