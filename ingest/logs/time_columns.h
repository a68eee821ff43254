/* Which columns of a gate log make up a row's time, where the headings alone do not tell. */
#pragma once

#include "ingest/logs/sample.h"

/* Finds a date beside an hour, a year and a month beside a day, and a minute beside an hour. */
void time_columns_find(LogFile *log, const Sample *sample);

/* Fills `hours` if the rows are days and the headings are times of day. */
void time_columns_find_hours(LogFile *log, const Sample *sample);

/* The cell of ROLE_DATE or ROLE_TIME with any other parts joined to it. It may lie in `room`. */
const char *time_columns_cell(const LogFile *log, const Row *row, Role role, TimeCell *room);
