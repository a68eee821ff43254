/* Settings with ranges. Every combination of their values becomes a further rule, and trials run under those
 * that lie one step from the rule in force. */
#pragma once

#include "core/site/setting.h"

enum { MOST_TUNED_SETTINGS = 8, MOST_TUNED_RULES = 256 };

/* Checks the shape only. */
extern const SettingKind KIND_TUNING;

/* Once the listed rules are bound: appends the generated ones to site->rules. */
void tuning_bind(Binder *binder);
