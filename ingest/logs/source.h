/* Step 1 of reading a log: its bytes. They can be read at any offset, so that a row need not be kept in
 * order to be quoted later; what cannot be read twice, such as a pipe, is first copied aside. */
#pragma once

#include <stdint.h>

#include "core/base/buffer.h"

typedef struct {
    const char *name; /* the path, or "standard input"; borrowed */
    int file;         /* -1 while it rests */
    bool is_copy;
    int64_t start; /* of the text, after any byte-order mark */
} Source;

/* Refuses what is plainly not delimited text. Call source_close even then. */
bool source_open(Source *source, const char *path, Error *error);

/* Appends `size` bytes, or fewer at the end of the file. */
bool source_read(Source *source, int64_t offset, size_t size, Buffer *into, Error *error);

/* Gives up the descriptor until the next read, since a folder may hold more files than may be open. */
void source_rest(Source *source);
void source_close(Source *source);
