/* Step 3: which column plays which role, going by a header row. */
#pragma once

#include "core/site/site.h"
#include "ingest/logs/rows.h"

typedef enum {
    ROLE_TIME,
    ROLE_GATE,
    ROLE_IN,
    ROLE_OUT,
    ROLE_SITE,
    ROLE_EVENT,
    ROLE_JOB,
    ROLE_TYPE,
    ROLE_NODE,
    ROLE_VEHICLE,
    ROLE_DUE,
    ROLE_RULE,
    ROLE_END,  /* of an operation, which starts at ROLE_TIME */
    ROLE_DATE, /* where ROLE_TIME may hold only the clock */
    ROLE_UNTIL,
    ROLE_DIRECTION,
    ROLE_AMOUNT, /* in that direction */
    ROLE_PRESENT,
    ROLE_COUNT
} Role;

/* What a row stands for. A header that fits several forms has the first. */
typedef enum { FORM_COUNTS, FORM_EVENTS, FORM_COUNT } Form;

enum { MOST_GATE_PARTS = 4 };

typedef struct {
    Form form;
    int of[ROLE_COUNT]; /* the number of the column, or -1 */
    size_t width;       /* up to the last heading */
    size_t full_width;  /* with any empty headings after it */
    int found;          /* how many roles have a column, even if the row is no header */
    int named;          /* how many of them the site named */
    int gate_parts[MOST_GATE_PARTS], gate_part_count; /* if several columns name the gate together */
    bool ends_interval;                               /* the heading of the time says so */
    bool has_date_parts, has_minute;                  /* in the columns below, beside a day and an hour */
    int year, month, minute;
} Columns;

/* As in input.columns. */
const char *columns_role_name(Role role);

/* Fails if the row is not a header with all that a log needs. */
bool columns_find(const Row *row, const Site *site, Columns *columns, Error *error);

/* Gives a gate log's roles their columns, by heading or by number, and asks for none but those that the site
 * names. */
bool columns_assign(const Row *row, const Site *site, Columns *columns, Error *error);
bool columns_is_taken(const Columns *columns, int column);

/* Fails, saying that the header has no column for the role. */
bool columns_refuse(const Row *row, Role role, Error *error);
