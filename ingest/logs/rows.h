/* Step 2: bytes as rows of text cells. A damaged row spoils no other. */
#pragma once

#include "ingest/logs/source.h"

enum { LONGEST_ROW = 1 << 16 };

typedef struct {
    const char **cells; /* trimmed; valid until the next row */
    size_t count;       /* 0 at the end of the file, and for a row that is damaged */
    int64_t line;
    int64_t offset; /* where the row stands in the source */
    size_t size;    /* 0 at the end of the file */
    bool is_too_long, has_open_quote;
    bool is_unreadable; /* a record that is not valid JSON, or is no message of the device */
} Row;

typedef struct Rows Rows;

/* The source outlives the rows. */
Rows *rows_open(Source *source);

/* Passes over rows with nothing in them. */
bool rows_next(Rows *rows, Row *row, Error *error);

/* The last row was the header: its delimiter holds from here on. Until then each row has its own. */
void rows_settle(Rows *rows);
void rows_close(Rows *rows);
