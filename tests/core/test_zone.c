#include "tests/support/unit.h"

#include <time.h>

#include "core/base/memory.h"
#include "core/base/zone.h"

static Zone *load(const char *name) {
    Error error;
    Zone *zone = zone_load(name, &error);
    require(zone);
    return zone;
}

static Instant at(const char *text) {
    Instant time;
    bool has_offset;
    require(instant_parse(text, &time, &has_offset));
    return time;
}

static void spring_skips_an_hour_and_autumn_repeats_one(void **state) {
    (void)state;
    Zone *zone = load("Europe/Zurich");
    Instant times[2];
    assert_int_equal(zone_instants(zone, at("2024-03-31T02:30"), times), 0);
    assert_true(times[0] == at("2024-03-31T01:00Z"));
    assert_int_equal(zone_instants(zone, at("2024-10-27T02:30"), times), 2);
    assert_true(times[0] == at("2024-10-27T00:30Z") && times[1] == at("2024-10-27T01:30Z"));
    assert_int_equal(zone_instants(zone, at("2024-10-27T03:00"), times), 1);
    assert_string_equal(zone_text(zone, at("2024-03-31T00:59Z")).text, "2024-03-31 01:59");
    assert_string_equal(zone_clock_text(zone, at("2024-03-31T01:00Z")).text, "03:00");
    assert_true(zone_parse(zone, "2024-07-01 12:00", times) && times[0] == at("2024-07-01T10:00Z"));
    assert_true(zone_parse(zone, "2024-07-01 12:00Z", times) && times[0] == at("2024-07-01T12:00Z"));
    zone_free(zone);
}

static void a_time_of_day_comes_once_for_each_date(void **state) {
    (void)state;
    Zone *zone = load("Europe/Zurich");
    Instant time = at("2024-01-01T00:00Z");
    for (int day = 0; day < 366; day++, time++) {
        time = zone_next_clock(zone, time, 150 * MINUTE);
        assert_true(floor_div(zone_local(zone, time), DAY) == at("2024-01-01") / DAY + day);
        assert_string_equal(zone_clock_text(zone, time).text, day == 90 ? "03:00" : "02:30");
    }
    zone_free(zone);
}

static Duration libc_offset(Instant time) {
    struct tm local;
    require(localtime_r(&(time_t){floor_div(time, SECOND)}, &local));
    return local.tm_gmtoff * SECOND;
}

static void assert_agrees(const Zone *zone, const char *name, Instant time) {
    LocalTime local = zone_local(zone, time);
    Instant times[2];
    int count = zone_instants(zone, local, times);
    if (local != time + libc_offset(time) || count == 0 || (times[0] != time && times[count - 1] != time))
        fail_msg("%s differs at %s", name, instant_text(time).text);
}

static void zones_agree_with_libc_on_both_sides_of_each_change(void **state) {
    (void)state;
    const char *names[] = {"Europe/Zurich",       "Europe/Dublin",    "Europe/London",    "Europe/Moscow",
                           "America/New_York",    "America/Nuuk",     "America/Santiago", "America/Sao_Paulo",
                           "America/St_Johns",    "America/Havana",   "Africa/Cairo",     "Africa/Casablanca",
                           "Asia/Jerusalem",      "Asia/Gaza",        "Asia/Kathmandu",   "Asia/Tehran",
                           "Australia/Lord_Howe", "Australia/Sydney", "Pacific/Apia",     "Pacific/Chatham",
                           "Pacific/Kiritimati",  "Antarctica/Troll", "Etc/GMT+5"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Zone *zone = load(names[i]);
        require(setenv("TZ", names[i], 1) == 0);
        tzset();
        for (Instant time = EARLIEST_TIME; time + 20 * DAY < LATEST_TIME; time += 20 * DAY) {
            Instant before = time, after = time + 20 * DAY;
            Duration offset = libc_offset(before);
            while (after - before > 1 && libc_offset(after) != offset) {
                Instant middle = before + (after - before) / 2;
                *(libc_offset(middle) == offset ? &before : &after) = middle;
            }
            assert_agrees(zone, names[i], before);
            assert_agrees(zone, names[i], after);
        }
        zone_free(zone);
    }
}

static void an_unknown_zone_gets_a_suggestion(void **state) {
    (void)state;
    const char *cases[][2] = {{"zurich", "mean \"Europe/Zurich\""},
                              {"utc", "mean \"UTC\""},
                              {"America/New York", "mean \"America/New_York\""},
                              {"Europe", "such as"},
                              {"", "such as"},
                              {"localtime", "such as"},
                              {"Europe/../UTC", "unknown"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(zone_load(cases[i][0], &error));
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spring_skips_an_hour_and_autumn_repeats_one),
        cmocka_unit_test(a_time_of_day_comes_once_for_each_date),
        cmocka_unit_test(zones_agree_with_libc_on_both_sides_of_each_change),
        cmocka_unit_test(an_unknown_zone_gets_a_suggestion),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
