#include "ingest/logs/clock_changes.h"

#include "core/base/text.h"

enum { HAS_ROWS = 1, HAS_REPEATS = 2 };

void clock_changes_see(Place *place, Instant time, bool is_repeat) {
    size_t hour = (size_t)(floor_div(time, HOUR) - floor_div(place->first, HOUR));
    while (place->hours.count <= hour)
        LIST_PUSH(place->hours, 0);
    place->hours.items[hour] |= is_repeat ? HAS_REPEATS : HAS_ROWS;
}

static bool fits(const Place *place, const Zone *zone) {
    const uint8_t *hours = place->hours.items;
    bool is_shown = false;
    for (size_t i = 1; i + 1 < place->hours.count; i++) {
        if (hours[i - 1] != HAS_ROWS || hours[i + 1] != HAS_ROWS)
            continue;
        Instant times[2];
        int meanings =
            zone_instants(zone, (floor_div(place->first, HOUR) + (int64_t)i) * HOUR + HOUR / 2, times);
        if (!meanings && hours[i])
            return false;
        is_shown |= !meanings || (meanings == 2 && (hours[i] & HAS_REPEATS));
    }
    return is_shown;
}

void clock_changes_tell(const Place *place, const char *lead, Buffer *text) {
    /* One zone for each rule and hour of change. */
    static const char *const ZONES[][2] = {
        {"Europe/London", "Europe/London, Europe/Dublin or Europe/Lisbon"},
        {"Europe/Berlin", "Europe/Berlin, Europe/Paris, Europe/Zurich and the rest of central Europe"},
        {"Europe/Helsinki", "Europe/Helsinki, Europe/Athens and the rest of eastern Europe"},
        {"America/New_York", "America/New_York, America/Chicago, America/Denver or America/Los_Angeles"},
        {"Australia/Sydney", "Australia/Sydney or Australia/Adelaide"},
        {"Pacific/Auckland", "Pacific/Auckland"},
        {"America/Santiago", "America/Santiago"},
        {"Asia/Jerusalem", "Asia/Jerusalem"}};
    for (size_t i = 0; text_equal(place->site->timezone, "UTC") && i < COUNT_OF(ZONES); i++) {
        Error ignored;
        Zone *zone = zone_load(ZONES[i][0], &ignored);
        if (!zone)
            continue;
        if (fits(place, zone))
            buffer_printf(text, "%sThe log's clock changes fit %s.\n", lead, ZONES[i][1]);
        zone_free(zone);
    }
}
