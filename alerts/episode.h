/* The life of one alert: pending, firing, resolved. It knows nothing of what is being watched: a
 * condition gives it one Verdict each tick. An Episode is plain data, and quiet when zeroed. */
#pragma once

#include "core/base/archive.h"
#include "core/base/instant.h"

typedef enum {
    VERDICT_RAISE,   /* the condition holds */
    VERDICT_BETWEEN, /* it does not, but is too near to call off */
    VERDICT_CLEAR,   /* it is well past */
    VERDICT_UNKNOWN  /* there is no telling */
} Verdict;

typedef enum { CHANGE_NONE, CHANGE_PENDING, CHANGE_FIRING, CHANGE_RESOLVED } Change;

/* `fired` and `since` outlast the episode, for the record that ends it. */
typedef struct {
    bool open, fired;
    Instant since;
    Instant held_since; /* the start of the unbroken run of VERDICT_RAISE, or NO_TIME */
} Episode;

/* It fires once the condition has held for `held_for`. */
Change episode_advance(Episode *episode, Verdict verdict, Instant now, Duration held_for);
void episode_archive(Episode *episode, Archive *archive);
