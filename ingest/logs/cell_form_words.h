/* The words of a cell's log, in its header and its event column. Case, spaces and punctuation don't matter.
 */
#pragma once

#include "core/site/site.h"
#include "schemas/records.h"

enum { CELL_IGNORED = CELL_RULE + 1 }; /* beside the CellEventKinds */

#define CELL_FAILURE_WORDS "fail failed failure fault breakdown broken"
#define CELL_BLOCK_WORDS "block blocked blocking"

bool cell_words_alike(const char *one, const char *other);

/* The position of `word` in a list of words with spaces between them, or -1. */
int cell_words_rank(const char *list, const char *word);

/* What input.events says that a word means, if it has the word. */
bool cell_words_listed(const Site *site, const char *word, int *kind);

/* The same, or else its usual meaning. With a vehicle, loading is that of a cart and not of a station. */
bool cell_words_meaning(const Site *site, const char *word, bool has_vehicle, int *kind);
