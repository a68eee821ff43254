/* The ways to write a distribution: one row for each family and set of parameters. */
#pragma once

#include <stdbool.h>

#include "core/base/arena.h"
#include "core/site/distribution.h"

/* What a parameter may be. The first four carry a unit in a distribution of times. */
typedef enum {
    PARAMETER_VALUE,
    PARAMETER_SIZE,   /* above zero */
    PARAMETER_VALUES, /* a list, for Distribution.values */
    PARAMETER_SIZES,
    PARAMETER_WEIGHTS, /* a list, for Distribution.cumulative */
    PARAMETER_SHAPE,
    PARAMETER_SPREAD,
    PARAMETER_CHANCE,
    PARAMETER_SOME_CHANCE, /* above zero */
    PARAMETER_COUNT,
    PARAMETER_SOME_COUNT,
    PARAMETER_INTEGER,
} ParameterRole;

enum { FORM_MOST_PARAMETERS = 4 };

typedef struct {
    const char *family;
    /* Turns the parameters as written into those of the kind, and sets the mean before unit and shift.
     * Returns what is wrong with them, or NULL. */
    const char *(*settle)(Distribution *distribution, Arena *arena);
    struct {
        const char *key;
        ParameterRole role;
    } parameters[FORM_MOST_PARAMETERS];
    DistributionKind kind;
    bool takes_unit, takes_shift;
} DistributionForm;

/* A family's rows stand together. Ends with a row of zeros. */
extern const DistributionForm DISTRIBUTION_FORMS[];
