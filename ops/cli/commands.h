/* Every command, each defined in the file of its name; the stages and `run` are in live.c. */
#pragma once

#include "ops/cli/command.h"

extern const Command replay_command, score_command, cat_command, diff_command, check_command;
extern const Command emulate_command, control_command;
extern const Command topics_command, publish_command, run_command;
extern const Command ingest_command, sync_command, forecast_command, stats_command, alerts_command;
extern const Command study_command, init_command;
extern const Command report_command;
extern const Command console_command, demo_command;
