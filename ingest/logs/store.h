/* One temporary file for all that is unpacked or converted, however many files there are. It is written a
 * stretch at a time, and each stretch is then a Source. Empty when zeroed. */
#pragma once

#include "ingest/logs/source.h"

enum { STORE_BLOCK = 1 << 18 };

typedef struct {
    bool is_open;
    int file;
    int64_t written, limit;
    Buffer pending; /* add to this, then call store_drain */
} Store;

/* Bounds what follows by the size of the file that it comes from. */
void store_allow(Store *store, int64_t packed_size);

/* Starts `made`, leaving `room` bytes before it for store_prepend. */
bool store_begin(Store *store, const char *name, size_t room, Source *made, Error *error);
bool store_drain(Store *store, const Source *made, Error *error);
bool store_end(Store *store, Source *made, Error *error);
bool store_prepend(Store *store, Source *made, Bytes bytes, Error *error);
void store_free(Store *store);
