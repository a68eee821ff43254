/* The events of the logs, set aside while their entries are sorted. They go to a temporary file when they
 * outgrow a few megabytes. Empty when zeroed. */
#pragma once

#include "schemas/records.h"

typedef struct {
    Buffer tail;     /* what is not in the file */
    int64_t spilled; /* the size of the file, which is open if that is not 0 */
    int file;
    Buffer fetched;
    const char *word;  /* for the event that was fetched last, as the log has it; may be empty */
    Buffer node, type; /* for cell_log_fetch */
} Spool;

/* Keeps all of the event but its site. Its names and `word` have at most LONGEST_NAME bytes. */
bool spool_add(Spool *spool, const CellEvent *event, const char *word, int64_t *ticket, Error *error);

/* The event's names are valid until the next call. */
bool spool_fetch(Spool *spool, int64_t ticket, CellEvent *event, Error *error);
void spool_free(Spool *spool);
