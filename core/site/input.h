/* The settings that say how a site's logs and messages are written. The first value of each enum leaves it to
 * the reader to find out, and text is NULL where nothing was said. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "core/base/instant.h"

typedef struct {
    const char **items;
    size_t count;
} TextList;

/* What the lack of a gate's row means in an interval that another gate reported. */
typedef enum { ZEROS_WRITTEN, ZEROS_OMITTED } Zeros;

typedef enum { COUNTS_PER_INTERVAL, COUNTS_ARE_TOTALS, COUNTS_ARE_PRESENT } CountsAre;
typedef enum { DATES_FOUND, DATES_DAY_FIRST, DATES_MONTH_FIRST } DateOrder;
typedef enum { DECIMAL_FOUND, DECIMAL_POINT, DECIMAL_COMMA } DecimalMark;
typedef enum { STAMPS_FOUND, STAMPS_START, STAMPS_END } Stamps;
typedef enum {
    DEVICE_NONE,
    DEVICE_XOVIS,
    DEVICE_AXIS,
    DEVICE_MILESIGHT,
    DEVICE_TERABEE,
    DEVICE_FIWARE
} Device;

typedef struct {
    Duration lateness; /* how long, in event time, an interval waits for a gate */
    Zeros zeros;
    Duration longest_quiet; /* with ZEROS_OMITTED, a gate that is silent for longer is out of order */
    CountsAre counts;
    bool counts_stated; /* so that the reader does not doubt it */

    const char *encoding, *sheet;
    DateOrder dates;
    DecimalMark decimal;
    Stamps stamps;

    struct {
        const char *time, *date, *until, *site;
        const char *gate, *in, *out, *direction, *count, *present;
        const char *event, *job, *type, *node, *vehicle, *due, *rule, *start, *end;
    } columns;

    struct {
        TextList in, out;
    } directions;

    struct {
        TextList released, started, finished, loaded, unloaded, moved, departed, down, up, ignored;
    } events;

    Device device;
    struct {
        const char *records, *time, *until, *gate, *in, *out, *present;
    } fields;
} Input;
