/* What is kept of a row until its turn comes: small and of one size, so that it sorts on disk. */
#pragma once

#include "core/base/instant.h"
#include "ingest/logs/places.h"

typedef enum {
    FAULT_NONE,
    FAULT_TOO_LONG,
    FAULT_OPEN_QUOTE,
    FAULT_FEW_CELLS,
    FAULT_MANY_CELLS,
    FAULT_BAD_TIME,
    FAULT_SKIPPED_TIME,
    FAULT_WILD_TIME,
    FAULT_BAD_COUNT,
    FAULT_UNCLEAR_COUNT,
    FAULT_NEGATIVE_COUNT,
    FAULT_FRACTIONAL_COUNT,
    FAULT_ABSURD_COUNT,
    FAULT_BAD_GATE,
    FAULT_UNKNOWN_SITE,
    FAULT_NOT_UTF8,
    FAULT_KINDS
} Fault;

enum { COUNT_MISSING = -1, LARGEST_COUNT = 100000000 };

typedef struct {
    Instant time; /* if `is_untimed`, that of the last row before it that had one */
    union {
        Gate *gate;   /* with no fault */
        Place *place; /* with one; NULL if it cannot be told */
    };
    int64_t line, offset;
    int32_t in, out;
    uint32_t source; /* the number of the file */
    uint16_t size;   /* of the row, or of as much as fits */
    uint8_t fault;
    bool is_untimed;
} Entry;

/* For a Reject. */
const char *entry_reason(Fault fault);

/* For qsort: by time, site, gate and counts, so that where a row stood matters only among equals. */
int entry_compare(const void *left, const void *right);

#define ORDER_OF(a, b) (((a) > (b)) - ((a) < (b)))
