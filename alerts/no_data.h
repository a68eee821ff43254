/* The condition of the built-in alert `no-data`: some gate has been silent for too long. */
#pragma once

#include "alerts/episode.h"
#include "schemas/records.h"

#define NO_DATA_NAME "no-data"

Verdict no_data_judge(const Site *site, const Outlook *outlook);

/* Appends the sentence for `alert`, whose other fields are filled. */
void no_data_describe(const Site *site, const Outlook *outlook, const Alert *alert, Buffer *out);
