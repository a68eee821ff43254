/* An emulated site's counters and event reporters, with their faults. They draw random numbers of their
 * own, so a faulty sensor never changes what really happens. */
#pragma once

#include "core/sim/sim.h"
#include "ops/cli/emulate/emulator.h"

typedef LIST(Fault) Faults;

typedef struct {
    int64_t in, out;
    int64_t last_in, last_out; /* what a stuck counter repeats */
} Tally;

/* The emulator owns all that this points to. */
typedef struct {
    const Site *site;
    const Faults *faults;
    EmulatorOutput output;
    Dice dice;
    Tally *tallies; /* by node */
    Error *error;
    bool failed; /* a callback did, and `error` says why */
} Sensors;

/* A SimObserver, whose context is the Sensors. */
void sensors_observe(void *context, const Sim *sim, SimHappening what, const Entity *entity, int node,
                     int cart);
void sensors_confirm_rule(Sensors *sensors, Instant time, const char *rule);
void sensors_close_interval(Sensors *sensors, Instant from, Instant to);
