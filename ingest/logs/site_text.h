/* The text of an inferred site file, whose comments say what was guessed. */
#pragma once

#include "core/site/site.h"

/* Appends a name as YAML, quoted if need be. */
void site_text_add_name(Buffer *text, const char *name);

/* Overrides cost Site.text its comments. This puts back those of `original`, from which the site was parsed.
 */
void site_text_keep_comments(Site *site, const char *original);
