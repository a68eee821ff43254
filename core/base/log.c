#include "core/base/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/base/instant.h"
#include "core/base/text.h"

void log_line(const char *format, ...) {
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    Buffer line = {0};
    text_add_printable(&line, text, strlen(text));
    fprintf(stderr, "%s %s\n", instant_text(instant_now() / SECOND * SECOND).text, buffer_text(&line));
    buffer_free(&line);
}
