/* What the console knows of one site: its newest records, a short history, and its alerts. Memory is bounded
 * however long it runs. It belongs to whoever holds the board's lock. */
#pragma once

#include "core/site/site.h"
#include "schemas/topics.h"

enum { HISTORY_TICKS = 150, ALERTS_KEPT = 100 };

/* A record with its own memory; empty when zeroed. */
typedef struct {
    const void *body;
    Arena arena;
} Kept;

typedef LIST(Kept) KeptList;

typedef struct {
    Instant time;
    int metric;
    float mean, q05, q95;
} PastValue;

/* Zeroed but for the name, which outlives it, as does the site. */
typedef struct {
    const char *name;
    const Site *site; /* NULL while its file is unknown */
    Duration interval;
    Instant heard; /* the wall time of its last tick with readings; 0 if there was none */
    Kept snapshot, outlook, comparison, control;
    KeptList forecasts; /* the newest of each rule and metric */
    KeptList active;    /* the last record of each alert that is not resolved */
    KeptList alerts;    /* oldest first */
    Names words;        /* metrics and signals, for the two lists below */
    LIST(PastValue) past;
    LIST(Validation) validation;
} SiteView;

/* `arrival` is the wall time at which the record was written. */
void site_view_add(SiteView *view, int topic, const void *body, Instant arrival);

/* Adds a snapshot's values to the history alone. */
void site_view_add_outcome(SiteView *view, const Snapshot *snapshot);

/* How far back the history reaches. */
Duration site_view_window(const SiteView *view);

/* Whether a forecast is of the newest origin. */
bool site_view_is_current(const SiteView *view, const Forecast *forecast);
void site_view_free(SiteView *view);
