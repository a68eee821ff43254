#include "alerts/wording.h"

#include <math.h>

#include "core/base/text.h"

void wording_add_time(Buffer *out, const Zone *zone, Instant time, Instant now) {
    bool today = floor_div(zone_local(zone, time), DAY) == floor_div(zone_local(zone, now), DAY);
    buffer_add(out, (today ? zone_clock_text(zone, time) : zone_text(zone, time)).text);
}

void wording_add_value(Buffer *out, double value, double limit) {
    double scale = fabs(value) < 10 ? 100 : 1;
    while (scale < 1e6 && fabs(value - limit) * scale < 1)
        scale *= 10;
    text_add_number(out, round(value * scale) / scale);
}

void wording_add_chance(Buffer *out, double probability) {
    if (probability > 0.99)
        buffer_add(out, "over 99%");
    else if (probability < 0.01)
        buffer_add(out, "under 1%");
    else
        buffer_printf(out, "%.0f%%", 100 * probability);
}
