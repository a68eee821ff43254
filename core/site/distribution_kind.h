/* Settings whose value is a Distribution: a bare value for a constant, or {family: {parameter: value}}. */
#pragma once

#include "core/site/distribution.h"
#include "core/site/setting.h"

extern const SettingKind KIND_TIME_DISTRIBUTION;   /* values have units, and become seconds */
extern const SettingKind KIND_NUMBER_DISTRIBUTION; /* values are plain numbers */
