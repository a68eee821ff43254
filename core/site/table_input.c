/* The settings for reading counts. */
#include "core/site/tables.h"

static const char *const ZEROS_NAMES[] = {"written", "omitted", NULL};

static void settle_lateness(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    Site *site = owner;
    if (!value)
        site->input.lateness = site_is_cell(site) ? MIN(site->interval, MINUTE) : site->interval;
}

#define COLUMN(name, what)                                                                                   \
    {                                                                                                        \
#name, &KIND_TEXT, offsetof(Site, input.columns.name), .otherwise = "found by its usual names",      \
                                                               .help = "The column that holds " what "."     \
    }

static const Setting COLUMN_SETTINGS[] = {
    COLUMN(time, "the start of the interval"), COLUMN(gate, "the name of the gate"),
    COLUMN(in, "the count of entries"),        COLUMN(out, "the count of exits"),
    COLUMN(site, "the name of the site"),      {0},
};

const Setting INPUT_SETTINGS[] = {
    {"lateness", &KIND_DURATION, offsetof(Site, input.lateness),
     .otherwise = "one interval; for a cell, at most 1m", .high = WEEK, .settle = settle_lateness,
     .help = "How long an interval waits for a gate or for events, going by the times in the input."},
    {"zeros", &KIND_CHOICE, offsetof(Site, input.zeros), .fallback = "written", .choices = ZEROS_NAMES,
     .help = "With `written`, a gate that has no row for an interval is missing. With `omitted`, it "
             "counted nobody."},
    {"longest_quiet", &KIND_DURATION, offsetof(Site, input.longest_quiet), .fallback = "12h", .low = SECOND,
     .high = 366 * DAY,
     .help = "With `zeros: omitted`, a gate that is silent for longer is out of order. So is the feed of a "
             "cell that has no event for longer."},
    {"columns", &KIND_GROUP, .table = COLUMN_SETTINGS,
     .help = "The headings of a log's columns, where they are not the usual ones."},
    {0},
};
