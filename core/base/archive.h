/* Saved state. One function describes a state by naming its parts in order, and serves both to save
 * and to restore, so the two cannot drift apart. Numbers are little-endian.
 *
 * Restoring never reads past the end: the first fault sets `problem`, and later reads give zeros. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "core/base/buffer.h"
#include "core/base/memory.h"

typedef struct {
    bool restoring;
    Buffer *saved;       /* when saving */
    Bytes rest;          /* when restoring */
    const char *problem; /* why the state cannot be restored, or NULL */
} Archive;

Archive archive_saving(Buffer *into);
Archive archive_restoring(Bytes from);

/* Saves `current`; returns the version that is being read, and refuses a newer one. */
int archive_version(Archive *archive, int current);

/* For numbers, and for arrays and structs of numbers that have no padding and no pointers. */
void archive_bytes(Archive *archive, void *bytes, size_t size);
#define ARCHIVE(archive, value) archive_bytes(archive, &(value), sizeof(value))
#define ARCHIVE_ARRAY(archive, items, count) archive_bytes(archive, items, (count) * sizeof *(items))

void archive_bool(Archive *archive, bool *value);

/* An index or an enum: restoring refuses a value outside low..high. */
void archive_int(Archive *archive, int *value, int low, int high);

/* Saves `count`, or returns the saved one, refusing more items of `least_size` than there are bytes. */
size_t archive_count(Archive *archive, size_t count, size_t least_size);

/* Text on the heap, or NULL. Restoring frees the old text. */
void archive_text(Archive *archive, char **text);

/* A LIST of plain items. */
#define ARCHIVE_LIST(archive, list)                                                                          \
    ((list).count = archive_count(archive, (list).count, sizeof *(list).items),                              \
     LIST_RESERVE(list, (list).count), ARCHIVE_ARRAY(archive, (list).items, (list).count))

/* Refuses the state, with a constant reason, unless `holds`. Returns whether all is still well. */
bool archive_require(Archive *archive, bool holds, const char *problem);

/* After restoring: fails if there was a problem or bytes are left over. */
bool archive_finish(Archive *archive, Error *error);
