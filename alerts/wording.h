/* Phrases that alerts' messages share. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/zone.h"

/* "14:05" on the local clock, with the date before it unless that is the date of `now`. */
void wording_add_time(Buffer *out, const Zone *zone, Instant time, Instant now);

/* Rounded for reading, but never so far that it looks equal to a `limit` from which it differs. */
void wording_add_value(Buffer *out, double value, double limit);

/* "72%". Trials cannot show certainty, so the ends read "over 99%" and "under 1%". */
void wording_add_chance(Buffer *out, double probability);
