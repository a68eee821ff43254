/* Sites for logs that come with none. A guess is written as a site file and loaded like any other. */
#pragma once

#include "ingest/logs/log_file.h"

/* A site that holds only what reading needs: the overrides that bear on it, and a name made from the
 * first path. For the caller to free; NULL if an override is wrong. */
Site *infer_stand_in(const char *path, TextList overrides, Error *error);

/* Adds a site for a surveyed place to `sites`, makes it the place's, and tells the guess in the notes. */
bool infer_site(const Reading *reading, Place *place, TextList overrides, SiteSet *sites, Error *error);
