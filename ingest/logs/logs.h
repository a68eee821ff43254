/* Log files as one stream of input records, in time order whatever the order of their rows. Both
 * `replay` and `publish` read through here, so they feed ingest the same records in the same order. */
#pragma once

#include "core/stream/stage.h"

typedef struct Logs Logs;

typedef struct {
    TextList paths;     /* files, folders, and "-" for standard input */
    TextList overrides; /* --set, for sites that are inferred */
    Instant from, to;   /* only records with from <= time < to; NO_TIME for no bound */
} LogRequest;

/* Reads the logs through. If `sites` is empty, adds a site inferred from the logs for each one that
 * they name. Appends lines for the user to `notes`: what was guessed, and what looks odd. */
Logs *logs_open(const LogRequest *request, SiteSet *sites, Buffer *notes, Error *error);

/* Gives the next input record, or a Reject for a row that could not be read; it is valid until the next
 * call. Every record but a Reject names one of the sites. At the end, record->body is NULL. */
bool logs_next(Logs *logs, Record *record, Error *error);

/* The share of the records given so far, from 0 to 1. */
double logs_progress(const Logs *logs);
void logs_close(Logs *logs);
