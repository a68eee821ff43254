#include "tests/support/unit.h"

#include <time.h>

#include "core/base/instant.h"
#include "core/base/memory.h"
#include "core/base/random.h"

static void every_date_agrees_with_libc(void **state) {
    (void)state;
    for (int64_t day = EARLIEST_TIME / DAY; day < LATEST_TIME / DAY; day++) {
        struct tm expected;
        require(gmtime_r(&(time_t){day * 86400}, &expected));
        Date date = date_from_days(day);
        require(date.year == expected.tm_year + 1900 && date.month == expected.tm_mon + 1);
        require(date.day == expected.tm_mday && date_is_valid(date) && date_to_days(date) == day);
        require(instant_weekday(day * DAY + HOUR) == (expected.tm_wday + 6) % 7);
    }
    assert_false(date_is_valid(date_from_days(LATEST_TIME / DAY)));
    assert_false(date_is_valid(date_from_days(EARLIEST_TIME / DAY - 1)));
}

static void the_forms_of_iso_8601_are_read(void **state) {
    (void)state;
    const char *same[] = {"2001-09-09T01:46:40Z", "2001-09-09 03:46:40+02:00", "2001-09-08T20:16:40-0530",
                          "2001-09-09t02:46:40,000 +01", "2001-09-09T01:46:40.000999z"};
    Instant time;
    bool has_offset;
    for (size_t i = 0; i < COUNT_OF(same); i++) {
        assert_true(instant_parse(same[i], &time, &has_offset));
        assert_true(time == 1000000000 * SECOND && has_offset);
    }
    assert_true(instant_parse("1970-01-01T24:00", &time, &has_offset));
    assert_true(time == DAY && !has_offset);
}

static void what_is_no_time_is_refused(void **state) {
    (void)state;
    const char *bad[] = {"",
                         "2100-02-29",
                         "2024-13-01",
                         "2024-1-1",
                         "2024-01-01T",
                         "2024-01-01T24:01",
                         "2024-01-01T07:60",
                         "2024-01-01T07:05.5",
                         "2024-01-01T07:05:00.",
                         "2024-01-01T07:05Zx",
                         "2024-01-01T07:05+19:00",
                         "2024-01-01T07:05+1",
                         "1899-12-31"};
    Instant time;
    bool has_offset;
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        if (instant_parse(bad[i], &time, &has_offset))
            fail_msg("accepted %s", bad[i]);
}

static void times_and_durations_read_back(void **state) {
    (void)state;
    assert_string_equal(instant_text(-1).text, "1969-12-31T23:59:59.999Z");
    assert_string_equal(duration_text(90 * MINUTE).text, "1h30m");
    Random random = random_stream(1);
    for (int i = 0; i < 20000; i++) {
        Duration span = (Duration)(random_bits(&random) % (LATEST_TIME - EARLIEST_TIME)) >> i % 40, read;
        bool has_offset;
        require(duration_parse(duration_text(span).text, &read) && read == span);
        require(instant_parse(instant_text(EARLIEST_TIME + span).text, &read, &has_offset));
        require(read == EARLIEST_TIME + span);
    }
}

static void durations_need_units(void **state) {
    (void)state;
    Duration duration;
    assert_true(duration_parse("0.25h 5 min", &duration) && duration == 20 * MINUTE);
    assert_true(duration_parse("0", &duration) && duration == 0);
    const char *bad[] = {"", "5", "m", "-5m", "1h30", "1.2.3s", "5x", "1e3s", "99999999999w"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(duration_parse(bad[i], &duration));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_date_agrees_with_libc), cmocka_unit_test(the_forms_of_iso_8601_are_read),
        cmocka_unit_test(what_is_no_time_is_refused),  cmocka_unit_test(times_and_durations_read_back),
        cmocka_unit_test(durations_need_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
