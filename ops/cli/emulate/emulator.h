/* The engine playing the real system: it is advanced one interval at a time, and hands over what the
 * site's sensors would report and what was really so. It reads no clock, and belongs to one thread at a
 * time. The site outlives it. */
#pragma once

#include "core/sim/measure.h"
#include "ops/cli/emulate/emulator_fault.h"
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

/* Takes effect, and is confirmed, as the next advance begins. Not for use inside a callback. */
void emulator_switch_rule(Emulator *emulator, int rule);

/* Plays to the end of the interval. After a failure the emulator can only be freed. */
bool emulator_advance(Emulator *emulator, Error *error);

/* The same, but stops at `until` if that comes first. Where it stops changes nothing that happens. */
bool emulator_advance_until(Emulator *emulator, Instant until, Error *error);

/* What was really so, in all the intervals that have ended. */
typedef struct {
    Ratio criteria[CRITERION_COUNT];
    int64_t left, inside, switches;
    Duration *in_force; /* by rule */
} EmulatorTotals;

const EmulatorTotals *emulator_totals(const Emulator *emulator);

/* Whether the stages need its events. With gate counts and one rule there is nothing to confirm. */
static inline bool emulator_sends_events(const Site *site) {
    return site_is_cell(site) || site->rules.count > 1;
}

/* How far it has played. */
Instant emulator_now(const Emulator *emulator);
