#include "ingest/meter.h"

#include "ingest/gate.h"

void meter_reset(Meter *meter) {
    free(meter->odd_source);
    *meter = (Meter){.time = NO_TIME,
                     .mark = NO_TIME,
                     .counters = {counter_start(0), counter_start(0)},
                     .odd.time = NO_TIME,
                     .reset_after = NO_TIME,
                     .reset_by = NO_TIME};
}

/* The median, which one gap does not move. */
Duration meter_spacing(const Meter *meter) {
    const Duration *last = meter->spacings;
    if (!last[2])
        return last[1] ? MIN(last[0], last[1]) : last[0];
    return CLAMP(last[2], MIN(last[0], last[1]), MAX(last[0], last[1]));
}

void meter_note_spacing(Meter *meter, Duration spacing) {
    meter->spacings[2] = meter->spacings[1];
    meter->spacings[1] = meter->spacings[0];
    meter->spacings[0] = MIN(spacing, DAY);
}

void meter_archive(Meter *meter, Archive *archive) {
    Instant *times[] = {&meter->time, &meter->mark, &meter->odd.time, &meter->reset_after, &meter->reset_by};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        time_archive(times[i], archive);
    ARCHIVE(archive, meter->spacings);
    ARCHIVE(archive, meter->owed);
    ARCHIVE(archive, meter->odd.values);
    ARCHIVE(archive, meter->odd_position);
    archive_text(archive, &meter->odd_source);
    archive_bool(archive, &meter->resets_daily);
    bool sound = (meter->time == NO_TIME) == (meter->mark == NO_TIME) &&
                 (meter->reset_after == NO_TIME) == (meter->reset_by == NO_TIME) &&
                 (!meter->resets_daily || meter->reset_by != NO_TIME) &&
                 (meter->odd.time == NO_TIME ||
                  (meter->odd_source && meter->time != NO_TIME && meter->odd.time > meter->time));
    for (size_t i = 0; i < COUNT_OF(meter->spacings); i++)
        sound &= meter->spacings[i] >= 0 && meter->spacings[i] <= DAY;
    for (int f = 0; f < FLOWS; f++) {
        counter_archive(&meter->counters[f], archive);
        sound &= meter->owed[f] >= -MOST_COUNT && meter->owed[f] <= MOST_COUNT;
    }
    archive_require(archive, sound, "a gate's totals are damaged");
}
