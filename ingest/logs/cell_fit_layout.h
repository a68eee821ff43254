/* The `nodes` and `jobs` of a site file, from a history that has operations. */
#pragma once

#include "ingest/logs/cell_fit_history.h"

typedef struct {
    int type;       /* as the log states it, or NOWHERE */
    size_t example; /* the job whose route it has */
    size_t jobs;
} FittedType;

enum { MOST_FITTED_TYPES = 48, MOST_FITTED_STEPS = 256 };

typedef struct {
    FittedType items[MOST_FITTED_TYPES]; /* commonest first */
    size_t count;
    size_t whole_jobs, exact_jobs; /* of the log, and those of them that took one of these routes */
} FittedTypes;

FittedTypes cell_fit_types(const CellHistory *history);

/* Sets the servers and capacities of the history's nodes on the way. */
void cell_fit_write_layout(Buffer *text, CellHistory *history, const FittedTypes *types);
