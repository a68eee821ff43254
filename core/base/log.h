/* What a long-running process tells its operator: one timed line on standard error. Any thread may call it.
 * Control characters are escaped, so names from outside cannot forge a line. Never pass it a secret. */
#pragma once

#include "core/base/error.h"

void log_line(const char *format, ...) PRINTF_LIKE(1, 2);
