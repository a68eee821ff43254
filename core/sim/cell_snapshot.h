/* What travels from sync to forecast for a manufacturing cell: where everything is, and what has been
 * learned. Lists are numbered as in the site's Model. Empty when zeroed. */
#pragma once

#include "core/base/archive.h"
#include "core/sim/sim.h"

typedef struct {
    double down_for;      /* seconds, or NAN if it is up */
    double since_arrival; /* seconds, or NAN if none was seen */
    double arrivals;      /* the rate is that of the site file times arrivals / expected, */
    double expected;      /* and is as uncertain as a count of `arrivals` */
} CellNode;

typedef struct {
    int32_t stop, came_from; /* NOWHERE if not known */
    Instant seen;            /* the time of its last event */
} CellCart;

typedef struct {
    double factor; /* on the site file's mean time */
    double cv;     /* NAN while the site file's distribution stands */
} CellStep;

typedef struct {
    PlacedList jobs;
    LIST(CellNode) nodes;
    LIST(CellCart) carts;
    LIST(CellStep) steps;
    LIST(double) favour; /* by job type: a factor on its share */
} CellSnapshot;

/* Saves it, or restores it and refuses one that is damaged or was made for another layout. */
void cell_snapshot_archive(CellSnapshot *snapshot, const Site *site, Archive *archive);

/* Puts the learned times and shares into a model of any of the site's rules. */
void cell_snapshot_teach(const CellSnapshot *snapshot, Model *model);

/* Clears the Sim and places the cell in it, ready for sim_open. Everything unknown follows from `address`. */
void cell_snapshot_place(const CellSnapshot *snapshot, Sim *sim, const Model *model, Instant time,
                         uint64_t address);
void cell_snapshot_free(CellSnapshot *snapshot);

/* Differs between layouts whose nodes, stops or routes are numbered differently. */
uint64_t cell_fingerprint(const Site *site);
size_t cell_step_count(const Site *site);
