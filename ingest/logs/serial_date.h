/* Spreadsheets keep a time as a number of days, and only the cell's format says that it is one. */
#pragma once

#include "core/base/buffer.h"

typedef struct {
    bool has_date, has_clock, has_fraction;
} DateFormat;

DateFormat serial_date_format(const char *code);
DateFormat serial_date_built_in(long id);

/* Adds ISO 8601 with no offset; or returns false if the format is no time's, or the number cannot be one. */
bool serial_date_add(Buffer *out, double days, DateFormat format, bool counts_from_1904);
