/* What is usual at a site for each time of day and kind of day, as moving averages of roots.
 * Profiles is one flat block of profiles_size() bytes that the caller owns. */
#pragma once

#include "core/sim/counts.h"

enum {
    PROFILES_SATURDAY = 5,
    PROFILES_SUNDAY = 6,
    PROFILES_WEEKDAYS = 7,
    PROFILES_KINDS = 3,
    PROFILES_REACH = 4, /* slots on either side in the wide average */
    PROFILES_RECENT = (2 * PROFILES_REACH) + 1,
    PROFILES_HOUR_SLOTS = 60
};

/* An interval's place on the site's clock. */
typedef struct {
    uint32_t second;  /* of the local day, at the interval's start */
    uint32_t weekday; /* Monday is 0 */
    uint32_t holiday; /* 1 if so */
} ProfilesTime;

/* What one interval teaches. */
typedef struct {
    ProfilesTime time;
    uint32_t measured; /* 0 if it teaches nothing */
    float root[COUNTS_FLOWS];
    float base[COUNTS_FLOWS];
    float unrest[COUNTS_FLOWS];
    float exits, available; /* those who left, and those who could have */
} ProfilesLesson;

typedef struct {
    float usual[COUNTS_FLOWS], fast[COUNTS_FLOWS], wide[COUNTS_FLOWS];
    float seen;
} ProfilesWeekday;

typedef struct {
    float usual[COUNTS_FLOWS], fast[COUNTS_FLOWS], slow[COUNTS_FLOWS];
    float near[COUNTS_FLOWS], wide[COUNTS_FLOWS];
    float exits, available;
    float seen;
} ProfilesKind;

typedef struct {
    ProfilesWeekday weekday[PROFILES_WEEKDAYS];
    ProfilesKind kind[PROFILES_KINDS];
    ProfilesKind all_days;
    float unrest[COUNTS_FLOWS];
} ProfilesSlot;

typedef struct {
    uint32_t interval;                      /* seconds */
    ProfilesLesson recent[PROFILES_RECENT]; /* newest first */
    ProfilesKind lately;                    /* the last few intervals, which stand in for a slot never seen */
    float hourly[PROFILES_HOUR_SLOTS][COUNTS_FLOWS];
    ProfilesSlot slots[];
} Profiles;

size_t profiles_size(uint32_t interval_seconds);

/* `profiles` must be zeroed. */
void profiles_init(Profiles *profiles, uint32_t interval_seconds);

/* Starts the slot that holds `second` from a planned count, which weighs as much as two days seen. */
void profiles_seed(Profiles *profiles, uint32_t second, float count);

/* Fills all of `slot` but `kept`. */
void profiles_look_up(const Profiles *profiles, ProfilesTime time, CountsSlot *slot);

/* Takes every interval in turn, measured or not. */
void profiles_learn(Profiles *profiles, const ProfilesLesson *lesson);
