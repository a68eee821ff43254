/* The alerts stage: from each tick's Outlook to Alert records, which it emits on changes of state only.
 * docs/alerts.md gives the rules. */
#pragma once

#include "core/stream/stage.h"

extern const Stage alerts_stage;
