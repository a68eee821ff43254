/* The tables of settings, one file for each topic. SITE_SETTINGS is the root, and leads to the rest. */
#pragma once

#include "core/site/setting.h"

extern const Setting SITE_SETTINGS[];

extern const Setting INPUT_SETTINGS[];
extern const Setting OCCUPANCY_SETTINGS[];
extern const Setting TRIALS_SETTINGS[];
extern const Setting ALERT_SETTINGS[];
extern const Setting COMPARING_SETTINGS[];
extern const Setting NO_DATA_SETTINGS[];
extern const Setting VALIDATION_SETTINGS[];
extern const Setting NODE_SETTINGS[];
extern const Setting PATH_SETTINGS[];
extern const Setting ZONE_SETTINGS[];
extern const Setting JOB_SETTINGS[];
extern const Setting VEHICLE_SETTINGS[];
extern const Setting CRITERION_SETTINGS[];

enum { MOST_NODES = 256, MOST_PATHS = 2048, MOST_ZONES = 64, MOST_JOB_TYPES = 256, MOST_PRIORITY = 1000 };

/* Seconds. What takes less on average counts as taking no time, since it would stall a simulation. */
#define LEAST_MEAN_TIME 0.001

/* By NodeType, ending with NULL. */
extern const char *const NODE_TYPE_NAMES[];

/* Whether a node of this type has that one of NODE_SETTINGS. */
bool tables_node_takes(NodeType type, const char *key);

/* A name in the file, as a position in its list. */
extern const SettingKind KIND_NODE;
extern const SettingKind KIND_STOP;

/* The `settle` of the settings with these names. */
void tables_settle_nodes(Binder *binder, const Tree *value, void *owner);
void tables_settle_vehicles(Binder *binder, const Tree *value, void *owner);
void tables_settle_criteria(Binder *binder, const Tree *value, void *owner);
void tables_settle_alerts(Binder *binder, const Tree *value, void *owner);
