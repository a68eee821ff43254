/* Finds a gate that is stuck, has swapped its directions or has begun to undercount, by holding each gate
 * against its own usual traffic at that hour and against how busy the other gates are. Empty when zeroed. */
#pragma once

#include "core/base/names.h"
#include "schemas/records.h"

typedef struct GateWatch GateWatch;

typedef struct {
    Names names;
    LIST(GateWatch) gates; /* numbered as the names */
    LIST(SuspectGate) found;
    Arena texts;
} Suspects;

/* The result is valid until the next call. */
SuspectGates suspects_take(Suspects *suspects, const Site *site, const Observation *observation);
void suspects_archive(Suspects *suspects, Archive *archive);
void suspects_free(Suspects *suspects);
