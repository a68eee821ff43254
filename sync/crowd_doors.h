/* The gates, sources and sinks of a layout: who came and went at each, and what that says of the passers and
 * of the routes that they take. */
#pragma once

#include "core/sim/crowd_snapshot.h"
#include "schemas/records.h"

typedef struct {
    double in, out;
    bool counted;    /* else `in` is a guess, and `out` is unknown */
    double expected; /* exits: the caller adds the visitors', and doors_expect the passers' */
} Door;

/* Empty when zeroed. */
typedef struct {
    LIST(float) history; /* entries by lag and node, newest first */

    /* Of the latest interval. */
    LIST(Door) doors; /* by node */
    double in, out;   /* over all readings, and the guesses */
    double unseen;    /* the variance of in - out */
    bool exact;       /* every door was measured, and no reading is of another */
} Doors;

/* The passers who are walking at the end of the latest interval. */
typedef struct {
    double mean, variance;
    double newest_chance; /* that one who entered in that interval is among them */
} Passers;

void doors_reset(Doors *doors, const Site *site);

/* Takes an interval. `guess` is the site's entries, as far as they can be guessed where gates are silent. */
void doors_read(Doors *doors, const Site *site, const CrowdLessons *lessons, const Observation *observation,
                double guess);

/* Writes the share of each age into `ages`, unless that is NULL. */
Passers doors_passers(const Doors *doors, const CrowdRoutes *routes, float *ages);

/* Completes the expected exits, and lets them stand in for those that were not counted. */
void doors_expect(Doors *doors, const CrowdRoutes *routes);

/* Moves the shares of entrances and routes toward the latest interval. */
void doors_teach(const Doors *doors, const CrowdRoutes *routes, CrowdLessons *lessons);

bool doors_are_sound(const Doors *doors, const Site *site);
void doors_free(Doors *doors);
