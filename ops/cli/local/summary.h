/* What a run came to, gathered from its records as they pass: data quality, rejects, scores and alerts. */
#pragma once

#include "core/site/site.h"

typedef struct Summary Summary;

/* The sites outlive the summary. */
Summary *summary_create(const SiteSet *sites);
void summary_add(Summary *summary, int topic, const void *body);
bool summary_has_ticks(const Summary *summary);

/* `run` is the folder, for the commands that it suggests. */
void summary_print(const Summary *summary, const char *run, Buffer *out);
void summary_free(Summary *summary);
