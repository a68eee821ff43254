/* Teaches a run the past before it goes live. Nothing of that past is written or delivered, except the alerts
 * that are still on at its end. */
#pragma once

#include "ops/cli/local/local_run.h"

/* The paths are run folders, oldest first, or else logs. A request to stop ends it early. */
bool local_warm(LocalRun *run, Setup *setup, TextList paths, Error *error);
