/* JSON values as the rows of a table. Empty when zeroed, but for `job` and a table that has been begun. */
#pragma once

#include <jansson.h>

#include "ingest/logs/table.h"
#include "ingest/logs/unpack.h"

typedef struct {
    const Unpacking *job;
    Table table;
    Buffer heading, cell;
    Arena arena;
    int64_t damaged;
    Error first_problem;
} JsonRows;

/* Where a value stands in its file. */
typedef struct {
    int64_t line;
    Bytes text;
} JsonPlace;

/* A row for a record, or one for each reading in a device's message. `wrapper`, which may be NULL, holds the
 * keys around the list that the record is in. */
bool json_rows_add(JsonRows *rows, json_t *record, json_t *wrapper, JsonPlace place);
bool json_rows_add_damaged(JsonRows *rows, JsonPlace place, const char *problem);

/* The list of timed records that a value wraps, at any depth; or NULL. */
json_t *json_rows_find_list(json_t *value);

/* Whether an item of a list is a record with a time, and no mere detail such as a tag. */
bool json_rows_is_timed(json_t *item);
void json_rows_free(JsonRows *rows);
