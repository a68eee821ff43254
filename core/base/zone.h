/* A time zone, as a table of its clock changes read once from the system's tzdata. A Zone never
 * changes after loading, so threads may share it. */
#pragma once

#include "core/base/error.h"
#include "core/base/instant.h"

typedef struct Zone Zone;

/* Takes an IANA name such as Europe/Zurich, and refuses an unknown one. UTC needs no tzdata. */
Zone *zone_load(const char *name, Error *error);
void zone_free(Zone *zone);

LocalTime zone_local(const Zone *zone, Instant time);

/* Returns how often the clock shows `local`: once; twice, in the hour that autumn repeats (earlier
 * first); or never, in the hour that spring skips, when times[0] is the instant of the jump. */
int zone_instants(const Zone *zone, LocalTime local, Instant times[2]);

/* The first instant at or after `from` at which the clock reaches `time_of_day`: once for each date,
 * whatever the clock skips or repeats. */
Instant zone_next_clock(const Zone *zone, Instant from, Duration time_of_day);

/* For people: "2024-01-31 08:05", and "08:05". */
TimeText zone_text(const Zone *zone, Instant time);
TimeText zone_clock_text(const Zone *zone, Instant time);

/* ISO 8601, where a time with no offset is read on this zone's clock. */
bool zone_parse(const Zone *zone, const char *text, Instant *time);
