/* The options of command.h as numbers, durations, choices and times. */
#include "ops/cli/command.h"

#include <inttypes.h>
#include <stdio.h>

#include "core/base/text.h"

static bool refuse_value(const Arguments *arguments, const char *option, const char *wanted) {
    command_misuse(arguments, "%s takes %s, not \"%s\"", option, wanted, arguments_text(arguments, option));
    return false;
}

bool arguments_integer(const Arguments *arguments, const char *option, int64_t low, int64_t high,
                       int64_t *value) {
    const char *text = arguments_text(arguments, option);
    char wanted[96];
    snprintf(wanted, sizeof wanted, "a whole number from %" PRId64 " to %" PRId64, low, high);
    return !text || (text_to_integer(text, value) && *value >= low && *value <= high) ||
           refuse_value(arguments, option, wanted);
}

bool arguments_number(const Arguments *arguments, const char *option, double low, double high,
                      double *value) {
    const char *text = arguments_text(arguments, option);
    char wanted[96];
    snprintf(wanted, sizeof wanted, "a number from %g to %g", low, high);
    return !text || (text_to_number(text, value) && *value >= low && *value <= high) ||
           refuse_value(arguments, option, wanted);
}

bool arguments_duration(const Arguments *arguments, const char *option, Duration *value) {
    const char *text = arguments_text(arguments, option);
    return !text || duration_parse(text, value) ||
           refuse_value(arguments, option, "a duration with its unit, such as 90s, 15m or 2d");
}

bool arguments_choice(const Arguments *arguments, const char *option, const char *const *choices,
                      int *value) {
    const char *text = arguments_text(arguments, option);
    if (!text || (*value = text_index(choices, text)) >= 0)
        return true;
    Buffer wanted = {0};
    for (size_t i = 0; choices[i]; i++)
        buffer_printf(&wanted, "%s%s", i == 0 ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
    refuse_value(arguments, option, buffer_text(&wanted));
    buffer_free(&wanted);
    return false;
}

bool arguments_time(const Arguments *arguments, const char *option, const Zone *zone, Instant *value) {
    const char *text = arguments_text(arguments, option);
    bool has_offset;
    return !text || (zone ? zone_parse(zone, text, value) : instant_parse(text, value, &has_offset)) ||
           refuse_value(arguments, option, "a time such as 2024-01-31 or 2024-01-31T07:00:00Z");
}

bool arguments_period(const Arguments *arguments, const Zone *zone, Instant *from, Instant *to) {
    *from = *to = NO_TIME;
    return arguments_time(arguments, "--from", zone, from) && arguments_time(arguments, "--to", zone, to) &&
           (*to == NO_TIME || *from < *to || refuse_value(arguments, "--to", "a time after --from"));
}
