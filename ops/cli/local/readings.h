/* Text that arrives live, from standard input or in a request, as input records and rejects. A line is JSON
 * (a record, a device's message or an array of either), the header of a plain log, or a row below that
 * header. */
#pragma once

#include "core/base/names.h"
#include "core/stream/stage.h"

/* Set the first four and zero the rest. They outlive it. */
typedef struct {
    const SiteSet *sites;
    const char *source;
    bool (*take)(void *context, const Record *record, Error *error); /* its failure ends the reading */
    void *context;

    int64_t position; /* the line, or the item of a body that is one array */
    Instant arrival;
    LIST(char *) header;
    Buffer line; /* whose end has yet to come */
    bool is_too_long;
    Arena arena;
} Readings;

/* Takes every line that these bytes complete. */
bool readings_add(Readings *readings, Bytes bytes, Instant arrival, Error *error);

/* Takes a last line that has no end. If the input was cut off, that line is rejected. */
bool readings_end(Readings *readings, bool was_cut, Error *error);

/* Takes a whole text: lines, or one JSON value that is laid out in any way. */
bool readings_add_body(Readings *readings, Bytes body, Instant arrival, Error *error);

void readings_free(Readings *readings);
