/* What the words at the top of a column of a gate log say. Case, accents, spaces and punctuation don't
 * matter. */
#pragma once

#include "ingest/logs/columns.h"

typedef struct {
    char text[256];
} Heading;

/* In lower case, with no accents, spaces or punctuation. */
Heading headings_plain(const char *text);

/* How well the heading fits one of a role's usual names: lower is better, and -1 is not at all. */
int headings_rank(const char *text, Role role);

/* ROLE_IN or ROLE_OUT for a usual word for a direction; otherwise ROLE_COUNT. */
Role headings_direction(const char *text);

/* The same for a heading such as "North door in", whose other words go into *gate. */
Role headings_split(const char *text, Heading *gate);

/* "Total" and the like, or nothing but such words and "count" or "people". */
bool headings_is_sum(const char *text);

/* Whether a column of numbers with this heading holds something other than people, such as the week. */
bool headings_is_aside(const char *text);
