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

enum { PROFILES_TODAY, PROFILES_ODD_DAY /* the latest */, PROFILES_DAYS };
enum { PROFILES_UNTAUGHT, PROFILES_FIRST_OF_KIND, PROFILES_COMPARABLE };

/* What one day taught a slot. */
typedef struct {
    uint32_t state;
    float root[COUNTS_FLOWS], base[COUNTS_FLOWS];
    float available;
} ProfilesCount;

typedef struct {
    ProfilesWeekday weekday[PROFILES_WEEKDAYS];
    ProfilesKind kind[PROFILES_KINDS];
    ProfilesKind all_days;
    float unrest[COUNTS_FLOWS];
    ProfilesCount day[PROFILES_DAYS];
    struct {
        ProfilesWeekday weekday;
        ProfilesKind kind, all_days;
        float unrest[COUNTS_FLOWS];
    } before; /* today's lesson, so that it can be taken back */
} ProfilesSlot;

/* What changes.c remembers of past days. */
typedef struct {
    float days, oddness;   /* how many were judged, and how far they usually depart */
    uint32_t odd_weekdays; /* a bit for each that was odd when last seen */
    uint32_t odd_days;     /* alike and in a row, up to now */
    uint32_t closed;       /* 1 while the profiles are set aside, since nobody comes */
} ProfilesHistory;

typedef struct {
    uint32_t interval;                      /* seconds */
    ProfilesLesson recent[PROFILES_RECENT]; /* newest first */
    ProfilesKind lately;                    /* the last few intervals, which stand in for a slot never seen */
    float hourly[PROFILES_HOUR_SLOTS][COUNTS_FLOWS];
    ProfilesTime day; /* whose slots are being taught */
    ProfilesHistory history;
    ProfilesSlot slots[];
} Profiles;

size_t profiles_size(uint32_t interval_seconds);

size_t profiles_slot_count(const Profiles *profiles);
size_t profiles_weekday(ProfilesTime time);
size_t profiles_kind(ProfilesTime time);

/* `profiles` must be zeroed. */
void profiles_init(Profiles *profiles, uint32_t interval_seconds);

/* Starts the slot that holds `second` from a planned count, which weighs as much as two days seen. */
void profiles_seed(Profiles *profiles, uint32_t second, float count);

/* Fills all of `slot` but `kept`. */
void profiles_look_up(const Profiles *profiles, ProfilesTime time, CountsSlot *slot);

/* Takes every interval in turn, measured or not. Returns whether a lasting change was just found. */
bool profiles_learn(Profiles *profiles, const ProfilesLesson *lesson);
