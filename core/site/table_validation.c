/* The settings of the self-check. */
#include "core/site/tables.h"

static const char *const SEVERITIES[] = {"info", "warning", "critical", NULL};

const Setting VALIDATION_SETTINGS[] = {
    {"false_alarm_every", &KIND_DURATION, offsetof(Site, validation.false_alarm_every), .fallback = "30d",
     .low = HOUR, .high = 3660 * DAY,
     .help = "How often `model-invalid` may fire while nothing has changed, over all the site's charts "
             "together. A shorter time finds smaller changes sooner."},
    {"warm_up", &KIND_DURATION, offsetof(Site, validation.warm_up), .fallback = "2d", .high = 366 * DAY,
     .help = "How long a new model may learn before its forecasts are judged."},
    {"severity", &KIND_CHOICE, offsetof(Site, validation.severity), .fallback = "warning",
     .choices = SEVERITIES, .help = "How urgent `model-invalid` is."},
    {0},
};
