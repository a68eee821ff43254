/* What happens in the demo: its sites, its calendar, and the troubles that its emulators are given. The
 * stages are told none of this, and see only the readings. */
#pragma once

#include "ops/cli/emulate/closed_loop.h"

typedef struct {
    const Site *concourse, *cell;
    Emulator *station, *factory; /* the loop's */
    Instant opening;             /* history ends here, and the visitor starts to watch */
    Instant next_rush, next_orders, held_until;
} DemoStory;

/* Adds the built-in sites to a setup that has none. */
bool demo_story_load(DemoStory *story, Setup *setup, Error *error);

/* Once the run has started. */
bool demo_story_begin(DemoStory *story, ClosedLoop *loop, uint64_t seed, Error *error);

/* Before each advance of the loop. */
void demo_story_direct(DemoStory *story);

bool demo_story_is_night(const DemoStory *story, Instant time);
