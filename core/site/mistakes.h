/* The mistakes of one site file, gathered so that all are told at once, in the order of their lines. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/memory.h"

/* Where something was written: a line of the file, or an override. All zeros is the file as a whole. */
typedef struct {
    int line;
    const char *override;
    const char *part; /* the path of the included file that has the line, or NULL */
} Place;

typedef struct {
    Place place;
    size_t order;
    char *message;
} Mistake;

/* Empty when zeroed. */
typedef LIST(Mistake) Mistakes;

void mistakes_add(Mistakes *mistakes, Place place, const char *format, ...) PRINTF_LIKE(3, 4);

/* Ends the newest mistake with the candidate that `word` is near to, or else with all of them. */
void mistakes_suggest(Mistakes *mistakes, const char *word, const char *const *candidates, size_t count);

/* Appends one printable line for each, and empties `mistakes`. Returns whether there were any. */
bool mistakes_report(Mistakes *mistakes, const char *source, Buffer *out);
