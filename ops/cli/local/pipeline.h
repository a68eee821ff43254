/* The local runner in three parts on three threads: up to sync, forecast, and the rest with the sink. The
 * sink gets the same records in the same order as from one runner, but later and on another thread, so this
 * is for replays alone. */
#pragma once

#include "core/stream/local.h"

typedef struct Pipeline Pipeline;

Pipeline *pipeline_start(const LocalPlan *plan, Error *error);

/* Takes a record of one of the sites, or a reject. */
bool pipeline_push(Pipeline *pipeline, const Record *record, Error *error);

/* Waits until the sink has had all that was pushed, and frees the pipeline. With `input_ended`, the stages
 * also close what is open. NULL is allowed. */
bool pipeline_finish(Pipeline *pipeline, bool input_ended, Error *error);
