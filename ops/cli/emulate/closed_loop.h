/* The control loop in one process, with no broker: emulated sites feed a LocalRun, and obey the controls that
 * its stages emit. It reads no clock, and belongs to one thread at a time. */
#pragma once

#include "ops/cli/emulate/emulator.h"
#include "ops/cli/local/local_run.h"

typedef struct ClosedLoop ClosedLoop;

/* Between local_run_plan and local_run_start. Free the loop once the run is complete or given up. */
ClosedLoop *closed_loop_create(LocalRun *run);
void closed_loop_free(ClosedLoop *loop);

/* Emulates one of the run's sites. `copy` also gets all that the emulator hands over. The loop owns the
 * emulator; the caller may add faults to it between advances. */
Emulator *closed_loop_add(ClosedLoop *loop, const EmulatorPlan *plan, EmulatorOutput copy, Error *error);

/* Plays one interval of the site that is furthest behind, and passes its records through the stages. */
bool closed_loop_advance(ClosedLoop *loop, Error *error);

/* The time that every site has reached. */
Instant closed_loop_now(const ClosedLoop *loop);

/* Records a control, which the site obeys as its next interval begins. An unknown site or rule gives an
 * error and does no harm. `by` may be NULL. */
bool closed_loop_ask(ClosedLoop *loop, const char *site, const char *rule, const char *by, Error *error);
