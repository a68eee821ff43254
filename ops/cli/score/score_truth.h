/* True values from a file of `site,time,metric,value`, as `emulate --truth` writes it. */
#pragma once

#include "stats/score.h"

typedef struct Truth Truth;

/* Keeps the rows for these sites' metrics, and fails if there are none. */
Truth *truth_load(const char *path, const SiteSet *sites, Error *error);
void truth_free(Truth *truth);

/* Like score_add, but a snapshot's values give way to true ones. `truth` may be NULL. */
void truth_score_add(Truth *truth, Score *score, int topic, const void *body);
