/* Step 1 of reading a log: delimited text in UTF-8, which unpack.h makes of every container. It can be read
 * at any offset, so that a row need not be kept in order to be quoted later. */
#pragma once

#include <stdint.h>

#include "core/base/buffer.h"

typedef struct {
    const char *name; /* the path, then any member or sheet; or "standard input"; borrowed */
    int file;         /* -1 while it rests */
    bool is_copy;     /* a stretch of the store, whose descriptor it borrows */
    int64_t start, end;
    bool is_table;  /* written by table.h from typed values, so a point in a number is a decimal point */
    size_t width;   /* of a table: shorter rows are filled up with empty cells */
    bool is_listed; /* found in a folder, an archive or a workbook, so it may be no log at all */
} Source;

/* Appends `size` bytes, or fewer at the end of the source. */
bool source_read(Source *source, int64_t offset, size_t size, Buffer *into, Error *error);

/* The same, in place of what `into` held. */
bool source_load(Source *source, int64_t offset, size_t size, Buffer *into, Error *error);

/* Gives up the descriptor until the next read, since a folder may hold more files than may be open. */
void source_rest(Source *source);
