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
    FAULT_BAD_EVENT,
    FAULT_BAD_NAME,
    FAULT_BAD_DUE,
    FAULT_BAD_END,
    FAULT_BAD_DIRECTION,
    FAULT_REPEATED_DIRECTION,
    FAULT_CUT_OFF,
    FAULT_UNREADABLE,
    FAULT_KINDS
} Fault;

/* COUNT_ABSENT is for the direction that a row is not about. */
enum { COUNT_MISSING = -1, COUNT_ABSENT = -2, LARGEST_COUNT = 100000000 };

typedef struct {
    Instant time; /* if `is_untimed`, that of the last row before it that had one */
    union {
        Gate *gate;   /* of counts with no fault */
        Place *place; /* of the rest; NULL if it cannot be told */
    };
    int64_t line, offset;
    union {
        struct {
            int64_t in, out;
        };
        int64_t ticket; /* of an event, in the spool */
    };
    int32_t seconds; /* that the row says it covers, or 0 */
    uint32_t source; /* the number of the file */
    uint16_t size;   /* of the row, or of as much as fits */
    uint8_t fault;
    bool is_untimed : 1;
    bool is_event : 1;      /* never with a fault */
    bool is_ending : 1;     /* of an operation; it goes before the other events of its time */
    bool is_person : 1;     /* one of many that add up to an interval's count */
    bool was_skipped : 1;   /* by the clock in spring; it joins the hour after */
    bool is_hole : 1;       /* stands for a rejected row, lest that be taken for zero */
    bool ends_interval : 1; /* its time does */
    bool is_reversed : 1;   /* of its file's events with one time, the last happened first */
} Entry;

static inline Place *entry_place(const Entry *entry) {
    return entry->fault || entry->is_event ? entry->place : entry->gate->place;
}

/* For a Reject. */
const char *entry_reason(Fault fault);

/* For qsort: by time, site, gate and counts, so that where a row stood matters only among equals.
 * Events go before the counts of their time, in the order in which they were read, or its reverse. */
int entry_compare(const void *left, const void *right);

#define ORDER_OF(a, b) (((a) > (b)) - ((a) < (b)))
