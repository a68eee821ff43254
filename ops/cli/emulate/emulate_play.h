/* Plays an emulation to its end: into a log, into Kafka while obeying its controls, or in a closed loop. */
#pragma once

#include "ops/cli/emulate/closed_loop.h"
#include "ops/cli/emulate/emulate_controls.h"
#include "ops/cli/emulate/emulate_output.h"

/* The command owns all that this points to. */
typedef struct {
    EmulatorPlan plan;
    Instant end;
    Destination destination;
    Emulator *emulator;
    ClosedLoop *loop;   /* with --run; it then owns the emulator */
    Listener *listener; /* with --brokers */
} Emulation;

/* The destination is open. It says on standard error how far it came, and fails if it was interrupted. */
bool emulation_play(Emulation *emulation, Error *error);

/* Appends what was really so over the whole run: the rules in force, and the mean of each criterion. */
void emulation_add_outcome(const Emulation *emulation, Buffer *out);
