/* The settings for keeping a head count and running it ahead. */
#include "core/site/tables.h"

enum { MOST_TRIALS = 100000 };

static const char *const DRIFT_NAMES[] = {"learn", "reset", NULL};

static void settle_empty_at(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    Site *site = owner;
    if (!value)
        site->occupancy.empty_at = NO_TIME;
}

static void settle_drift(Binder *binder, const Tree *value, void *owner) {
    const Site *site = owner;
    if (site->occupancy.drift == DRIFT_RESET && site->occupancy.empty_at == NO_TIME)
        setting_refuse(binder, value, "reset needs a time to reset at; add one such as empty_at: \"04:00\"");
}

const Setting OCCUPANCY_SETTINGS[] = {
    {"empty_at", &KIND_CLOCK, offsetof(Site, occupancy.empty_at), .otherwise = "never",
     .settle = settle_empty_at, .help = "When the place is empty each day, on the local clock."},
    {"drift", &KIND_CHOICE, offsetof(Site, occupancy.drift), .fallback = "learn", .choices = DRIFT_NAMES,
     .settle = settle_drift,
     .help = "What to do about counters that miss people. `reset` starts again from 0 at `empty_at`, which "
             "it needs. `learn` also corrects the bias that it finds in the counters."},
    {0},
};

static void settle_min(Binder *binder, const Tree *min, void *owner) {
    (void)binder;
    Site *site = owner;
    if (!min && site->layout.nodes.count)
        site->trials.min = site_has_gates(site) ? 64 : 128;
}

/* A default gives way to a bound that was written. */
static void settle_max(Binder *binder, const Tree *max, void *owner) {
    Site *site = owner;
    const Tree *min = tree_find(tree_find(binder->root, "trials"), "min");
    if (!max && site->layout.nodes.count)
        site->trials.max = site_has_gates(site) ? 128 : 256;
    if (site->trials.min <= site->trials.max)
        return;
    if (!min)
        site->trials.min = site->trials.max;
    else if (!max)
        site->trials.max = site->trials.min;
    else
        setting_refuse(binder, setting_blame(max, min), "%d is below trials.min, which is %d",
                       site->trials.max, site->trials.min);
}

const Setting TRIALS_SETTINGS[] = {
    {"block", &KIND_INTEGER, offsetof(Site, trials.block), .fallback = "64", .low = 1, .high = MOST_TRIALS,
     .help = "Trials are added this many at a time."},
    {"min", &KIND_INTEGER, offsetof(Site, trials.min), .fallback = "256", .low = 1, .high = MOST_TRIALS,
     .settle = settle_min,
     .help = "The fewest trials. A layout has 64 by default, or 128 if it has no gates. The default gives "
             "way to a lower `max`."},
    {"max", &KIND_INTEGER, offsetof(Site, trials.max), .fallback = "2048", .low = 1, .high = MOST_TRIALS,
     .settle = settle_max,
     .help = "The most trials. A layout has 128 by default, or 256 if it has no gates. The default gives "
             "way to a higher `min`."},
    {"precision", &KIND_NUMBER, offsetof(Site, trials.precision), .fallback = "0.05", .high = 1,
     .help = "Trials stop once the standard error of each forecast mean is within this share of the "
             "values' root mean square, or of 1 if that is smaller."},
    {0},
};
