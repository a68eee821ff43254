/* The settings for reading counts. */
#include "core/base/text.h"
#include "core/site/field_path.h"
#include "core/site/tables.h"

static const char *const ZEROS_NAMES[] = {"written", "omitted", NULL};
static const char *const COUNTS_NAMES[] = {"per-interval", "totals", "present", NULL};
static const char *const DATES_NAMES[] = {"auto", "day-first", "month-first", NULL};
static const char *const DECIMAL_NAMES[] = {"auto", "point", "comma", NULL};
static const char *const STAMPS_NAMES[] = {"auto", "start", "end", NULL};
static const char *const DEVICE_NAMES[] = {"none", "xovis", "axis", "milesight", "terabee", "fiware", NULL};

static void settle_lateness(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    Site *site = owner;
    if (!value)
        site->input.lateness = site_is_cell(site) ? MIN(site->interval, MINUTE) : site->interval;
}

static bool read_path(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    if (!KIND_TEXT.read(binder, setting, value, field))
        return false;
    const char *at = value->text;
    FieldPath path;
    do {
        Error error;
        if (!field_path_take(&at, &path, &error))
            return setting_refuse(binder, value, "%s; write a path like data.counts[name=fw].value",
                                  error.message);
        if (path.followed_by == '+' && !text_equal(setting->key, "gate"))
            return setting_refuse(binder, value, "only `gate` joins paths with +");
        for (size_t i = 0; i < path.count; i++)
            if (path.steps[i].kind == STEP_EACH && !text_equal(setting->key, "records"))
                return setting_refuse(binder, value,
                                      "only `records` takes []; pick one with [0] or [key=value]");
    } while (path.followed_by);
    return true;
}

static const SettingKind KIND_FIELD_PATH = {"path", TREE_SCALAR, sizeof(const char *), read_path};

/* Runs last, since the device decides defaults of the rows above it. */
static void settle_device(Binder *binder, const Tree *value, void *owner) {
    Input *input = &((Site *)owner)->input;
    const Tree *group = tree_find(binder->root, "input");
    bool has_totals =
        input->device == DEVICE_AXIS || input->device == DEVICE_MILESIGHT || input->device == DEVICE_TERABEE;
    input->counts_stated = tree_find(group, "counts") != NULL;
    if (!input->counts_stated && (input->fields.present || has_totals))
        input->counts = input->fields.present ? COUNTS_ARE_PRESENT : COUNTS_ARE_TOTALS;
    if (!tree_find(group, "zeros") && input->device == DEVICE_XOVIS && input->counts == COUNTS_PER_INTERVAL)
        input->zeros = ZEROS_OMITTED;
    if (!tree_find(group, "stamps") && input->device == DEVICE_MILESIGHT)
        input->stamps = STAMPS_END;
    if (input->counts == COUNTS_ARE_PRESENT && binder->site->layout.nodes.count)
        setting_refuse(binder, setting_blame(tree_find(group, "counts"), value),
                       "a layout needs entries and exits at its gates, not head counts");
    if (input->fields.present && input->counts != COUNTS_ARE_PRESENT)
        setting_refuse(binder, value,
                       "`present` is a head count; leave it out, or set input.counts to present");
}

/* clang-format off */
#define COLUMN(name, what) \
    {#name, &KIND_TEXT, offsetof(Site, input.columns.name), .otherwise = "found by its usual names", \
     .help = "The column that holds " what "."}
#define WORDS(group, name, what) \
    {#name, &KIND_LIST, offsetof(Site, input.group.name), .item = &KIND_TEXT, .otherwise = "the usual words", \
     .help = "The words for " what "."}
#define FIELD(name, what) \
    {#name, &KIND_FIELD_PATH, offsetof(Site, input.fields.name), .otherwise = "that of the device", \
     .help = "The path to " what "."}

static const Setting COLUMN_SETTINGS[] = {
    COLUMN(time, "the time"),
    COLUMN(date, "the date, where `time` has only the clock"),
    COLUMN(until, "the end of the interval"),
    COLUMN(site, "the name of the site"),
    COLUMN(gate, "the name of the gate; join several with `+`"),
    COLUMN(in, "the count of entries"),
    COLUMN(out, "the count of exits"),
    COLUMN(direction, "whether a row is of entries or of exits"),
    COLUMN(count, "the count in that direction; without it, a row is one person"),
    COLUMN(present, "the head count"),
    COLUMN(event, "what happened in a cell"),
    COLUMN(job, "the name of the job"),
    COLUMN(type, "the job's type"),
    COLUMN(node, "the station"),
    COLUMN(vehicle, "the cart"),
    COLUMN(due, "the job's due date"),
    COLUMN(rule, "the rule that a `rule` event confirms"),
    COLUMN(start, "the start of an operation, where a row is a whole one"),
    COLUMN(end, "the end of that operation"),
    {0},
};

static const Setting DIRECTION_SETTINGS[] = {
    WORDS(directions, in, "coming in"),
    WORDS(directions, out, "going out"),
    {0},
};

static const Setting EVENT_SETTINGS[] = {
    WORDS(events, released, "a job entering the cell"),
    WORDS(events, started, "the start of an operation"),
    WORDS(events, finished, "the end of an operation"),
    WORDS(events, loaded, "a job being put on a cart"),
    WORDS(events, unloaded, "a job being taken off a cart"),
    WORDS(events, moved, "a cart reaching a stop"),
    WORDS(events, departed, "a job leaving the cell"),
    WORDS(events, down, "a breakdown"),
    WORDS(events, up, "the end of a repair"),
    WORDS(events, ignored, "events that say nothing of use"),
    {0},
};

static const Setting FIELD_SETTINGS[] = {
    FIELD(records, "the readings, where a message holds several; the other paths then start at each"),
    FIELD(time, "the time; without one, it is the time at which the message reached the broker"),
    FIELD(until, "the end of what was counted"),
    FIELD(gate, "the name of the gate"),
    FIELD(in, "the count of entries"),
    FIELD(out, "the count of exits"),
    FIELD(present, "the head count"),
    {0},
};
/* clang-format on */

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
    {"counts", &KIND_CHOICE, offsetof(Site, input.counts), .fallback = "per-interval",
     .choices = COUNTS_NAMES,
     .help = "Whether a reading counts its own interval, gives running `totals`, or gives the number of "
             "people `present`."},
    {"encoding", &KIND_TEXT, offsetof(Site, input.encoding), .otherwise = "found from the file",
     .help = "The encoding of a log that is not Unicode, such as windows-1250."},
    {"sheet", &KIND_TEXT, offsetof(Site, input.sheet), .otherwise = "those that hold a log",
     .help = "The sheet of a workbook to read."},
    {"dates", &KIND_CHOICE, offsetof(Site, input.dates), .fallback = "auto", .choices = DATES_NAMES,
     .help = "How to read 01/02/2024, where the whole log fits both ways."},
    {"decimal", &KIND_CHOICE, offsetof(Site, input.decimal), .fallback = "auto", .choices = DECIMAL_NAMES,
     .help = "The decimal mark. The other of the two then separates thousands."},
    {"stamps", &KIND_CHOICE, offsetof(Site, input.stamps), .fallback = "auto", .choices = STAMPS_NAMES,
     .help = "Whether a count's time is the start or the end of its interval. It is the start unless the log "
             "shows otherwise."},
    {"columns", &KIND_GROUP, .table = COLUMN_SETTINGS,
     .help = "The headings of a log's columns, where they are not the usual ones. A log with no header needs "
             "their numbers, from 1."},
    {"directions", &KIND_GROUP, .table = DIRECTION_SETTINGS, .help = "What a direction column says."},
    {"events", &KIND_GROUP, .table = EVENT_SETTINGS, .help = "What a cell's log calls each event."},
    {"device", &KIND_CHOICE, offsetof(Site, input.device), .fallback = "none", .choices = DEVICE_NAMES,
     .help = "The [people counter](devices.md) whose JSON messages these are. It sets the defaults of "
             "`counts`, `zeros` and `stamps`."},
    {"fields", &KIND_GROUP, .table = FIELD_SETTINGS, .settle = settle_device,
     .help = "Where a JSON message has each part of a reading, as in `data.counts[name=fw].value`."},
    {0},
};
