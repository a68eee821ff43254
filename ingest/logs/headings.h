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

/* Whether any word of the heading is "total" or the like. */
bool headings_has_sum_word(const char *text);

/* `names` are plain, each between spaces. These ask about the whole heading, its last word, and any word. */
bool headings_is_among(const char *text, const char *names);
bool headings_ends_among(const char *text, const char *names);
bool headings_has_among(const char *text, const char *names);

/* Whether both begin with the same word, as "Traffic date" and "Traffic time" do. */
bool headings_share_start(const char *one, const char *other);

/* Whether the column counts free spaces, as a car park's may. */
bool headings_is_vacancy(const char *text);

/* Whether the column tells who passed, as a badge's number does. */
bool headings_is_person(const char *text);

/* Whether a column of numbers with this heading holds something other than people, such as the week. */
bool headings_is_aside(const char *text);
