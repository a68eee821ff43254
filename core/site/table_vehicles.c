/* The settings for carts and their track. The stops are those that the track names. */
#include "core/base/text.h"
#include "core/site/dispatch.h"
#include "core/site/tables.h"

enum { MOST_STOPS = 2 * MOST_SEGMENTS };

static int find_stop(const Vehicles *vehicles, const char *name) {
    for (size_t s = 0; s < vehicles->stops.count; s++)
        if (text_equal(vehicles->stops.items[s].name, name))
            return (int)s;
    return NOWHERE;
}

static bool read_stop(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    const Vehicles *vehicles = &binder->site->layout.vehicles;
    *(int *)field = find_stop(vehicles, value->text);
    if (*(int *)field != NOWHERE)
        return true;
    const char *names[MOST_STOPS] = {0};
    for (size_t s = 0; s < vehicles->stops.count; s++)
        names[s] = vehicles->stops.items[s].name;
    setting_refuse(binder, value, "vehicles.track has no stop \"%.80s\"", value->text);
    mistakes_suggest(binder->mistakes, value->text, names, vehicles->stops.count);
    return false;
}

static bool read_segment_end(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    Vehicles *vehicles = &binder->site->layout.vehicles;
    if (!vehicles->stops.items)
        vehicles->stops.items = arena_new(&binder->site->arena, MOST_STOPS, sizeof(Stop));
    if (find_stop(vehicles, value->text) == NOWHERE) {
        if (!KIND_NAME.read(binder, setting, value, &vehicles->stops.items[vehicles->stops.count].name))
            return false;
        vehicles->stops.count++;
    }
    return read_stop(binder, setting, value, field);
}

static bool read_seconds(Binder *binder, Duration least, const Tree *value, double *seconds) {
    Duration duration = 0;
    bool ok = setting_read(binder, &(Setting){.kind = &KIND_DURATION, .low = (double)least, .high = DAY},
                           value, &duration);
    *seconds = (double)duration / SECOND;
    return ok;
}

static bool read_handling(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    return read_seconds(binder, 0, value, field);
}

static bool read_driving(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    return read_seconds(binder, 1, value, field);
}

static bool read_parking(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    Vehicles *vehicles = field;
    bool ok = true;
    for (const Tree *item = value->first; item; item = item->next) {
        int stop;
        ok = read_stop(binder, setting, &(Tree){.place = item->place, .text = item->key}, &stop) &&
             setting_read(binder, &(Setting){.kind = &KIND_INTEGER, .high = 1000}, item,
                          &vehicles->stops.items[stop].parking) &&
             ok;
    }
    return ok;
}

const SettingKind KIND_STOP = {"stop", TREE_SCALAR, sizeof(int), read_stop};
static const SettingKind KIND_SEGMENT_END = {"name", TREE_SCALAR, sizeof(int), read_segment_end};
static const SettingKind KIND_HANDLING = {"duration, 0s to 1d", TREE_SCALAR, sizeof(double), read_handling};
static const SettingKind KIND_DRIVING = {"duration, 1ms to 1d", TREE_SCALAR, sizeof(double), read_driving};
static const SettingKind KIND_PARKING = {"map of stops to whole numbers", TREE_MAP, 0, read_parking};

static const Setting SEGMENT_SETTINGS[] = {
    {"from", &KIND_SEGMENT_END, offsetof(Segment, from), .required = true, .help = "The stop at one end."},
    {"to", &KIND_SEGMENT_END, offsetof(Segment, to), .required = true, .help = "The stop at the other end."},
    {"time", &KIND_DRIVING, offsetof(Segment, time), .required = true,
     .help = "How long a cart takes, either way."},
    {0},
};

const Setting VEHICLE_SETTINGS[] = {
    {"count", &KIND_INTEGER, offsetof(Vehicles, count), .otherwise = "1", .low = 1, .high = MOST_CARTS,
     .help = "How many carts there are."},
    {"handling", &KIND_HANDLING, offsetof(Vehicles, handling), .fallback = "0s",
     .help = "The time to load, and again to unload."},
    {"dispatch", &KIND_CHOICE, offsetof(Vehicles, dispatch), .fallback = "fifo", .choices = DISPATCH_NAMES,
     .help = "Which waiting job a free cart fetches."},
    {"track", &KIND_LIST, offsetof(Vehicles, track), .table = SEGMENT_SETTINGS, .item_size = sizeof(Segment),
     .most = MOST_SEGMENTS, .help = "A list of segments, all connected. Each holds one cart at a time."},
    {"parking", &KIND_PARKING,
     .help = "The places at each stop where a cart holds no track. There must be one for every cart."},
    {0},
};

void tables_settle_vehicles(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    Vehicles *vehicles = &((Site *)owner)->layout.vehicles;
    if (value && !vehicles->count)
        vehicles->count = 1;
}
