#include "core/site/tables.h"

static const char *const OFF_ON[] = {"off", "on", NULL};

const Setting COMPARING_SETTINGS[] = {
    {"keep", &KIND_INTEGER, offsetof(Comparing, keep), .fallback = "1000", .low = 10, .high = 100000,
     .help = "How many of the newest trials of each rule are compared."},
    {"autopilot", &KIND_CHOICE, offsetof(Comparing, autopilot), .fallback = "off", .choices = OFF_ON,
     .help = "Whether to ask the real system for the recommended rule, as `--autopilot` does."},
    {0},
};
