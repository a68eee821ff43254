/* Any text as a time or a duration. What is read must be in range, and must read the same once written. */
#include "ingest/logs/cells.h"
#include "ingest/logs/times.h"
#include "tests/fuzz/fuzz.h"

static void check_time(Instant time) {
    Instant again;
    bool has_offset;
    fuzz_require(time >= EARLIEST_TIME - DAY && time <= LATEST_TIME + DAY);
    fuzz_require(!instant_parse(instant_text(time).text, &again, &has_offset) ||
                 (again == time && has_offset));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = memcpy(memory_new(size + 1, 1), data, size);
    Instant time;
    Duration duration, again;
    bool is_absolute;
    if (instant_parse(text, &time, &is_absolute))
        check_time(time);
    for (DateOrder order = DATES_FOUND; order <= DATES_MONTH_FIRST; order++) {
        TimeCell from, to;
        if (times_read(text, order, &time, &is_absolute))
            check_time(time);
        if (times_split(text, order, &from, &to))
            times_join(from.text, to.text);
    }
    times_may_be(text);
    times_join(text, text + size / 2);
    if (times_read_clock(text, &duration))
        fuzz_require(duration >= 0 && duration <= DAY);
    if (duration_parse(text, &duration))
        fuzz_require(!duration_parse(duration_text(duration).text, &again) || again == duration);
    free(text);
    return 0;
}
