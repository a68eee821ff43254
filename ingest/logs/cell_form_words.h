/* The words of a cell's log, in its header and its event column. Case, spaces and punctuation don't matter. */
#pragma once

#include <stdbool.h>

bool cell_words_alike(const char *one, const char *other);

/* The position of `word` in a list of words with spaces between them, or -1. */
int cell_words_rank(const char *list, const char *word);
