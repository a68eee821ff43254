/* A site file as JSON, for drawing and editing. */
#pragma once

#include "core/site/site.h"

/* {"text": the file, "tree": its maps and lists, with every scalar as a string} */
void site_json_add_file(const Site *site, Buffer *out);
