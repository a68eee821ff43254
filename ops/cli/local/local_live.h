/* `forerun run --out`: all stages live with no broker, on readings from standard input and HTTP. */
#pragma once

#include "ops/cli/local/local_run.h"
#include "ops/console/console.h"

/* clang-format off */
#define OPTIONS_LOCAL_LIVE \
    OPTION_OUT, OPTION_FORCE, OPTION_KEEP, \
    {"--warm", "PATH", "with --out: first learn from these logs, or from these earlier runs", true}, OPTIONS_GUARD
/* clang-format on */

/* Returns an exit code. */
int local_live_run(const Arguments *arguments);
