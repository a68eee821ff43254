/* What every command that runs stages takes from its options: sites, overrides, seed and threads. */
#pragma once

#include "core/stream/stage.h"
#include "ops/cli/command.h"

enum { STAGE_COUNT = 5 };
extern const Stage *const STAGES[STAGE_COUNT];

typedef struct {
    SiteSet sites;
    TextList overrides; /* --set, and --trials spelled as settings */
    uint64_t seed;
    Pool *pool;
    Instant from, to;
    Arena arena;
} Setup;

/* Returns an exit code, having explained any but EXIT_OK. Call setup_free either way. */
int setup_read(Setup *setup, const Arguments *arguments, TextList site_paths);
void setup_free(Setup *setup);
