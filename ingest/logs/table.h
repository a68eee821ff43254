/* Records and sheets, written to the store as text for rows.h. A line is the record's number, then either a
 * comma and its cells as CSV, or "!" and the text of a record that could not be read. */
#pragma once

#include "core/base/names.h"
#include "ingest/logs/store.h"

enum { MOST_COLUMNS = 16384 };

typedef struct {
    Store *store;
    Source made;
    Names headings; /* none if the cells are given by position */
    size_t heading_size;
    Buffer text;        /* of this row's cells, each with its zero byte */
    LIST(size_t) cells; /* by column: 1 + where it is in `text`, or 0 */
} Table;

/* Call table_free whether or not it succeeds. */
bool table_begin(Table *table, Store *store, const char *name, Error *error);
bool table_set(Table *table, size_t column, Bytes text, Error *error);

/* A heading that is new adds a column, which is empty in the rows so far. */
bool table_set_named(Table *table, const char *heading, Bytes text, Error *error);
bool table_end_row(Table *table, int64_t line, Error *error);
bool table_add_damaged(Table *table, int64_t line, Bytes text, Error *error);
bool table_end(Table *table, Source *made, Error *error);
void table_free(Table *table);
