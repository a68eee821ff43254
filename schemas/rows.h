/* Records as text: as flat rows of CSV or JSON Lines, or whole, as one JSON object. */
#pragma once

#include "schemas/topics.h"

typedef enum { ROWS_JSONL, ROWS_CSV } RowFormat;
extern const char *const ROW_FORMAT_NAMES[];

typedef struct {
    const Field *field;
    bool in_item; /* rather than in the record around it */
} Column;

/* Prints one topic. A record gives a row for each item of its main array, such as a forecast's steps. */
typedef struct {
    Topic topic;
    RowFormat format;
    const Field *items; /* NULL for one row a record */
    Column columns[32];
    size_t count;
} Rows;

Rows rows_for(Topic topic, RowFormat format);

/* Observations as a row per event, where rows_for gives a row per gate. */
Rows rows_for_cells(RowFormat format);

/* Adds nothing for JSON Lines. */
void rows_add_header(const Rows *rows, Buffer *out);
void rows_add(const Rows *rows, const void *body, Buffer *out);

/* The record with its arrays nested, and no line end. */
void record_add_json(const Layout *layout, const void *record, Buffer *out);
void field_add_json(const Field *field, const void *record, Buffer *out);
