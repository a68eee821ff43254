/* Any text as a time or a duration. What is read must be in range, and must read the same once written. */
#include "ingest/logs/cells.h"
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
    if (cells_time(text, &time, &is_absolute))
        check_time(time);
    if (duration_parse(text, &duration))
        fuzz_require(!duration_parse(duration_text(duration).text, &again) || again == duration);
    free(text);
    return 0;
}
