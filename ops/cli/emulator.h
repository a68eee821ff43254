/* The engine playing the real system: it is advanced one interval at a time, and hands over what the
 * site's sensors would report and what was really so. It reads no clock, and belongs to one thread at a
 * time. The site outlives it. */
#pragma once

#include "ops/cli/emulator_fault.h"
#include "schemas/records.h"

/* Any may be NULL. What they are given lasts for the call; returning false ends the run. */
typedef struct {
    void *context;
    /* Of a site without jobs: every gate's row, when its interval has ended. */
    bool (*count)(void *context, const GateCount *count, Error *error);
    /* Of a site with jobs, as they happen. Every site confirms its rule, at the start and at a switch. */
    bool (*event)(void *context, const CellEvent *event, Error *error);
    /* Each of site->metrics, at the end of each interval. */
    bool (*truth)(void *context, Instant time, const char *metric, double value, Error *error);
} EmulatorOutput;

typedef struct {
    const Site *site;
    Instant start; /* of one of the site's intervals; see grid_span */
    uint64_t seed;
    int rule;            /* the position of the one in force at the start */
    double vary;         /* the coefficient of variation of each day's arrivals */
    double surges_a_day; /* at random, on average */
} EmulatorPlan;

typedef struct Emulator Emulator;

/* Fails for a site with no layout. The site is empty at the start. */
Emulator *emulator_create(const EmulatorPlan *plan, EmulatorOutput output, Error *error);
void emulator_free(Emulator *emulator);

/* Between intervals; what lies in the past has no effect. */
void emulator_add_fault(Emulator *emulator, Fault fault);

/* Takes effect, and is confirmed, as the next interval begins. Not for use inside a callback. */
bool emulator_switch_rule(Emulator *emulator, const char *rule, Error *error);

/* Plays one interval. After a failure the emulator can only be freed. */
bool emulator_advance(Emulator *emulator, Error *error);

/* The end of the last interval played. */
Instant emulator_now(const Emulator *emulator);
const char *emulator_rule(const Emulator *emulator);
