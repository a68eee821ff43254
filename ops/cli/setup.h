/* What every command that runs stages takes from its options: sites, overrides, seed and threads. */
#pragma once

#include "core/stream/stage.h"
#include "ingest/logs/logs.h"
#include "ops/cli/command.h"

enum { STAGE_COUNT = 5 };
extern const Stage *const STAGES[STAGE_COUNT];

typedef struct {
    SiteSet sites;
    TextList overrides; /* --set, and --trials and --autopilot spelled as settings */
    uint64_t seed;
    Pool *pool;
    Instant from, to;
    Arena arena;
} Setup;

/* Returns an exit code, having explained any but EXIT_OK. Call setup_free either way. */
int setup_read(Setup *setup, const Arguments *arguments, TextList site_paths);

/* The same for a command that needs sites and takes nothing else: `--site a.yaml b.yaml` names two. */
int setup_read_sites(Setup *setup, const Arguments *arguments);
void setup_free(Setup *setup);

/* Infers sites if there are none, and prints what was guessed. */
Logs *setup_open_logs(Setup *setup, TextList paths, Error *error);
