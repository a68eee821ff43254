/* Reading numbers and names from text, and writing users' text so that it stays text. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "core/base/buffer.h"

/* Like strcmp() == 0, and NULL equals NULL alone. */
bool text_equal(const char *a, const char *b);
bool text_starts_with(const char *text, const char *start);
bool text_ends_with(const char *text, const char *end);

/* The whole text must be one finite decimal number. */
bool text_to_integer(const char *text, int64_t *value);
bool text_to_number(const char *text, double *value);

/* Whether the bytes are UTF-8 with no zero byte, as an Avro string must be to reach other readers. */
bool text_is_utf8(const char *bytes, size_t size);

/* Returns the next code point of text that is known to be UTF-8, and moves past it. */
uint32_t text_take_character(const char **at);

/* The position of `word` in a list that ends with NULL, or -1. */
int text_index(const char *const *words, const char *word);

/* For "did you mean": the candidate that a slip of the keys turned into `word`, or NULL. */
const char *text_nearest(const char *word, const char *const *candidates, size_t count);

/* A number in few digits that read back the same, without an exponent in the usual range. */
void text_add_number(Buffer *out, double value);

typedef struct {
    char text[32];
} CountText;

/* For people: 1,234,567. */
CountText text_count(int64_t count);

/* A quoted JSON string. */
void text_add_json(Buffer *out, const char *text);

/* A CSV field, quoted if need be. Text that a spreadsheet would run as a formula gets a leading '. */
void text_add_csv(Buffer *out, const char *text);

/* Any bytes as one line of UTF-8 that is safe on a terminal: controls and stray bytes become \xNN. */
void text_add_printable(Buffer *out, const char *bytes, size_t size);
