/* Every command, each defined in the file of its name. */
#pragma once

#include "ops/cli/command.h"

extern const Command cat_command;
extern const Command check_command;
extern const Command replay_command;
extern const Command score_command;
