/* The settings for comparing rules, and for acting on the result. */
#include "core/site/tables.h"

static const char *const OFF_ON[] = {"off", "on", NULL};
static const char *const SEVERITIES[] = {"info", "warning", "critical", NULL};

static void default_to_intervals(const Binder *binder, const Tree *value, Duration *field, int intervals) {
    if (!value)
        *field = intervals * binder->site->interval;
}

static void settle_time(Binder *binder, const Tree *value, void *owner) {
    default_to_intervals(binder, value, &((Comparing *)owner)->scale.time, 1);
}

static void settle_half_life(Binder *binder, const Tree *value, void *owner) {
    default_to_intervals(binder, value, &((Comparing *)owner)->half_life, 2);
}

static void settle_dwell(Binder *binder, const Tree *value, void *owner) {
    default_to_intervals(binder, value, &((Comparing *)owner)->dwell, 6);
}

static void settle_retry(Binder *binder, const Tree *value, void *owner) {
    default_to_intervals(binder, value, &((Comparing *)owner)->retry, 5);
}

static const Setting SCALE_SETTINGS[] = {
    {"time", &KIND_DURATION, offsetof(Comparing, scale.time), .otherwise = "the interval", .low = SECOND,
     .high = 366 * DAY, .settle = settle_time,
     .help = "For time in system, waiting, lateness and tardiness."},
    {"share", &KIND_NUMBER, offsetof(Comparing, scale.share), .fallback = "0.1", .low = 0.001, .high = 1,
     .help = "For productivity and utilization."},
    {0},
};

const Setting COMPARING_SETTINGS[] = {
    {"keep", &KIND_INTEGER, offsetof(Comparing, keep), .fallback = "1000", .low = 10, .high = 100000,
     .help = "How many of the newest trials of each rule are compared."},
    {"epsilon", &KIND_NUMBER, offsetof(Comparing, epsilon), .fallback = "0.05", .high = 0.5,
     .help = "The largest epsilon that counts as almost dominance."},
    {"min_effect", &KIND_NUMBER, offsetof(Comparing, min_effect), .fallback = "0.02", .high = 10,
     .help = "The least difference that matters: 0.02 is 2% of the mean, or of the scale if that is larger."},
    {"significance", &KIND_NUMBER, offsetof(Comparing, significance), .fallback = "0.01", .low = 0.000001,
     .high = 0.5, .help = "The chance, each tick, that luck alone makes some rules look different."},
    {"scale", &KIND_GROUP, 0, .table = SCALE_SETTINGS,
     .help = "The sizes below which a criterion counts as small, so that halving it gains little."},
    {"half_life", &KIND_DURATION, offsetof(Comparing, half_life), .otherwise = "two intervals", .low = SECOND,
     .high = 366 * DAY, .settle = settle_half_life,
     .help = "The age at which a trial counts half in scores and in the recommendation."},
    {"confirm", &KIND_INTEGER, offsetof(Comparing, confirm), .fallback = "3", .low = 1, .high = 1000,
     .help = "For how many ticks in a row the evidence must call for a new recommendation."},
    {"severity", &KIND_CHOICE, offsetof(Comparing, severity), .fallback = "info", .choices = SEVERITIES,
     .help = "How urgent `better-rule` is."},
    {"autopilot", &KIND_CHOICE, offsetof(Comparing, autopilot), .fallback = "off", .choices = OFF_ON,
     .help = "Whether to ask the real system for the recommended rule, as `--autopilot` does."},
    {"dwell", &KIND_DURATION, offsetof(Comparing, dwell), .otherwise = "six intervals", .high = 366 * DAY,
     .settle = settle_dwell, .help = "How long the autopilot leaves a rule in force after any switch."},
    {"retry", &KIND_DURATION, offsetof(Comparing, retry), .otherwise = "five intervals", .low = SECOND,
     .high = 366 * DAY, .settle = settle_retry,
     .help = "How long the autopilot waits for confirmation before it asks again."},
    {0},
};
