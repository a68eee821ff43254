/* The facilities' service times: whether the counts still agree with the usual ones.
 *
 * The parents follow a change of pace within a few ticks, after which their own errors no longer show it. A
 * check therefore scores the error that they would have made had they kept to the usual pace. */
#pragma once

#include "core/sim/crowd_snapshot.h"
#include "schemas/records.h"

/* One facility over the latest interval, as means over the parents. */
typedef struct {
    double held_back; /* persons whom the usual pace would have served besides */
    double present, queued, utilization, slowness;
} PaceInterval;

/* One facility's past. Flat. */
typedef struct {
    float backlog; /* persons whom the parents hold only because they left the usual pace */
    float usual;   /* the log slowness as the day began */
    float checks, scores, slownesses; /* sums over the day's checks */
    float odd;                        /* the sign of the last day's scores if they were odd, else 0 */
    float days;                       /* with checks */
} PaceMemory;

/* Release with pace_free. */
typedef struct {
    LIST(PaceMemory) memories; /* these three by node */
    LIST(PaceInterval) intervals;
    LIST(char *) metrics;
    LIST(Check) checks; /* of the latest interval */
} Pace;

/* How many more were inside than the parents expected. */
typedef struct {
    double persons, variance;
    double kept; /* the share of it that is left after the parents have been corrected */
    bool measured;
} PaceSurprise;

void pace_init(Pace *pace, const Site *site);
void pace_reset(Pace *pace);
void pace_free(Pace *pace);

/* An interval: pace_begin, pace_add for each parent that has run over it, and pace_check. */
void pace_begin(Pace *pace);
void pace_add(Pace *pace, const Sim *sim, const CrowdLessons *lessons, double weight);
void pace_check(Pace *pace, const Model *model, CrowdLessons *lessons, PaceSurprise surprise, Instant time);

/* Takes back what an odd day taught of the usual pace, or after two alike adopts their pace at once. */
void pace_end_day(Pace *pace, CrowdLessons *lessons);

bool pace_is_sound(const Pace *pace);
