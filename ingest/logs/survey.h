/* A look over the sorted entries before any is given out: what each place's rows are like. */
#pragma once

#include "ingest/logs/sorter.h"

/* Fills in the places and their gates. */
bool survey_take(Sorter *sorter, Places *places, Error *error);

/* Bad rows are left out, and so are the few events of a site with gates. */
bool survey_covers(const Entry *entry);

/* Whether this is among a few rows far from all the rest. */
bool survey_is_wild(const Place *place, Instant time);
bool survey_omits_zeros(const Place *place);
bool survey_has_running_totals(const Place *place);

/* As the site says or, failing that, as the rows show. */
CountsAre survey_counts_are(const Place *place);

/* Sets each gate's `part`. Refuses rows that cannot be summed to the site's interval, or that are not what
 * its input.counts says. */
bool survey_fit_interval(Place *place, Error *error);
