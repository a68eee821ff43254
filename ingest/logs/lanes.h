/* What the rows tell of a log's columns of counts: which hold nothing, and which are sums of others. */
#pragma once

#include "ingest/logs/sample.h"

/* Looks through the rest of the file for the columns that are empty in the sample, and tallies their first
 * cell, so that a gate that opens later is not lost. */
bool lanes_look_further(const LogFile *log, const Sample *sample, Error *error);

/* Sets Lane.is_sum for each lane that in every row is the sum of those beside it, or of all the others. */
bool lanes_mark_sums(LogFile *log, Error *error);

/* Names the columns of numbers that, going by their headings, were not taken for gates. */
void lanes_tell_asides(const LogFile *log, const Sample *sample);

/* Removes the sums and the empty lanes that the site does not list as gates, and tells so. */
void lanes_drop_spare(LogFile *log);
