/* The state of ingest for a cell. An event passes through cell.c (is it well formed?), cell_belief.c (is its
 * time believed?) and cell_intervals.c (which observation, and when?). The state owns all but the site. */
#pragma once

#include "ingest/events.h"
#include "ingest/grid.h"

typedef struct {
    const Site *site;
    Instant newest;         /* the time of the newest believed event */
    Instant newest_arrival; /* and its wall time */
    Events suspects;        /* far ahead of it, in order of arrival */

    Events held;      /* in order of time */
    Span open;        /* the first interval that is not closed; NO_TIME before any event */
    Instant heard;    /* the newest event in an observation; NO_TIME until an interval has closed */
    bool told_silent; /* the last observation said so */

    LIST(CellEvent) passing; /* scratch */
} CellIngest;

/* ---- cell_intervals.c ---- */

/* How long before the open interval an event may lie and still be passed on. */
Duration cell_intervals_grace(const Site *site);

/* Holds a copy of the event, or rejects it. */
bool cell_intervals_hold(CellIngest *cell, const Arrived *arrived, Sink sink);

/* Closes the intervals that are overdue at event time `now`. */
bool cell_intervals_advance(CellIngest *cell, Instant now, Sink sink);
bool cell_intervals_finish(CellIngest *cell, Sink sink);

/* ---- cell_belief.c ---- */

bool cell_belief_add(CellIngest *cell, const Arrived *arrived, Sink sink);
bool cell_belief_idle(CellIngest *cell, Instant wall_time, Sink sink);
bool cell_belief_finish(CellIngest *cell, Sink sink);
