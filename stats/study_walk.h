/* One run of a study's model, taken in slices so that it can be cancelled, bounded, and watched for a queue
 * that grows without end. It belongs to one thread at a time. */
#pragma once

#include "core/sim/measure.h"
#include "stats/study.h"

typedef enum { WALK_GOING, WALK_CANCELLED, WALK_OUT_OF_WORK, WALK_UNSTABLE, WALK_STUCK } WalkState;

/* Empty when zeroed; release with sim_free(&walk.sim). */
typedef struct {
    Sim sim;
    const StudyRequest *request;
    WalkState state;
    int64_t most_events;
    double slice;
    double next_look; /* at the backlog; the times double */
    int backlog, growths;
} StudyWalk;

/* Starts from an empty site. Each purpose and number has random numbers of its own. */
void study_walk_start(StudyWalk *walk, const StudyRequest *request, const Model *model, const char *purpose,
                      uint64_t number, int64_t most_events);

/* Resets the totals, and runs for `length` seconds or until `leavers` have left. Returns false, now and from
 * then on, if the state is no longer WALK_GOING. */
bool study_walk_on(StudyWalk *walk, double length, int64_t leavers);

/* Scheduled since the start. */
int64_t study_walk_events(const StudyWalk *walk);

/* Of the period just run. */
int64_t study_walk_observations(const StudyWalk *walk);

/* Says why it stopped, and returns false. */
bool study_walk_explain(const StudyWalk *walk, Error *error);
