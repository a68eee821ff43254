/* The local runner: a chain of stages in one process. A record that a stage emits goes first to the sink
 * and then, as the same C struct, straight into the later stages that read its topic. */
#pragma once

#include "core/stream/stage.h"

typedef struct LocalRunner LocalRunner;

typedef struct {
    const Stage *const *stages; /* upstream first */
    size_t stage_count;
    const SiteSet *sites;
    uint64_t seed;
    Pool *pool;
    Emitter sink;
} LocalPlan;

/* All that the plan points to outlives the runner. */
LocalRunner *local_create(const LocalPlan *plan, Error *error);

/* Passes a record of the site numbered `site` to the sink and through the chain. */
bool local_push(LocalRunner *runner, size_t site, const Record *record, Error *error);
bool local_idle(LocalRunner *runner, Instant now, Error *error);
bool local_finish(LocalRunner *runner, Error *error);
void local_destroy(LocalRunner *runner);
