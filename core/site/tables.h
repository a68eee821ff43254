/* The tables of settings, one file for each topic. SITE_SETTINGS is the root, and leads to the rest. */
#pragma once

#include "core/site/setting.h"

extern const Setting SITE_SETTINGS[];

extern const Setting INPUT_SETTINGS[];
extern const Setting OCCUPANCY_SETTINGS[];
extern const Setting TRIALS_SETTINGS[];
extern const Setting ALERT_SETTINGS[];
extern const Setting NO_DATA_SETTINGS[];

/* The `settle` of the list of alerts. */
void tables_settle_alerts(Binder *binder, const Tree *value, void *owner);
