/* Which warnings one source has and the other lacks, or has at other times. */
#pragma once

#include "ops/cli/diff/comparer.h"

/* Appends a count and the first `most` changes, or with `json` one object. Warnings are matched by site,
 * alert name and overlap in time. */
bool diff_alerts(const ComparePlan *plan, bool json, int64_t most, bool *same, Buffer *out, Error *error);
