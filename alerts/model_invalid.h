/* The condition of the built-in alert `model-invalid`: a metric has left its forecasts, or a gate is suspect.
 */
#pragma once

#include "alerts/episode.h"
#include "schemas/records.h"

#define MODEL_INVALID_NAME "model-invalid"

bool model_invalid_holds(const Outlook *outlook);

/* Appends the sentence for `alert`, whose other fields are filled. */
void model_invalid_describe(const Site *site, const Outlook *outlook, const Alert *alert, Buffer *out);
