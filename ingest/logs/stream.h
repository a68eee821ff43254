/* Step 6: sorted entries as records. Zero it, then fill in the first five members, which it borrows. */
#pragma once

#include "core/stream/stage.h"
#include "ingest/logs/merger.h"
#include "ingest/logs/source.h"
#include "ingest/logs/spool.h"

typedef struct {
    Sorter *sorter; /* rewound */
    Spool *spool;
    Source *sources;
    Instant from, to; /* as in LogRequest */

    Merger merger;
    const Entry *ahead;   /* taken from the sorter, and not yet in a batch */
    LIST(Entry) batch;    /* the entries of one time */
    LIST(size_t) order;   /* in which to give them */
    size_t given;         /* of the batch */
    uint32_t last_quoted; /* the source that may be open */
    GateCount count;
    CellEvent event;
    Reject reject;
    Buffer payload;
} Stream;

/* As logs_next and logs_progress. */
bool stream_next(Stream *stream, Record *record, Error *error);
double stream_progress(const Stream *stream);
void stream_free(Stream *stream);
