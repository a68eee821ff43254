#include "ingest/logs/cells.h"
#include "ingest/logs/headings.h"
#include "ingest/logs/times.h"
#include "tests/support/unit.h"

static void assert_time(const char *text, const char *wanted, bool is_wanted_absolute) {
    Instant time = 0;
    bool is_absolute = false;
    if (!times_read(text, DATES_DAY_FIRST, &time, &is_absolute))
        fail_msg("%s is not read", text);
    assert_string_equal(instant_text(time).text, wanted);
    assert_int_equal(is_absolute, is_wanted_absolute);
}

static void one_time_has_many_spellings(void **state) {
    (void)state;
    static const char *const local[] = {"2024-01-31 19:05",
                                        "20240131T190500",
                                        "20240131190500",
                                        "202401311905",
                                        "2024/1/31 19:05",
                                        "31.01.2024 19.05",
                                        "31/1/24 7:05 PM",
                                        "31-Jan-24 19:05",
                                        "Jan 31, 2024 7:05:00pm",
                                        "31. Januar 2024, 19:05 Uhr",
                                        "Wednesday, January 31st, 2024 at 7:05 p.m.",
                                        "31 janv. 2024 19h05",
                                        "45322.795138889",
                                        "45322,79514"};
    static const char *const absolute[] = {"20240131T200500+0100",
                                           "2024-01-31 19:05:00 UTC",
                                           "2024-01-31 20:05 CET",
                                           "Wed, 31 Jan 2024 19:05:00 GMT",
                                           "2024-01-31T20:05+01:00[Europe/Paris]",
                                           "1706727900",
                                           "1706727900000",
                                           "1706727900000000",
                                           "2024-01-31 14:05 GMT-5"};
    for (size_t i = 0; i < COUNT_OF(local); i++)
        assert_time(local[i], "2024-01-31T19:05:00Z", false);
    for (size_t i = 0; i < COUNT_OF(absolute); i++)
        assert_time(absolute[i], "2024-01-31T19:05:00Z", true);
    assert_time("31/01/2024 24:00", "2024-02-01T00:00:00Z", false);
    assert_time("31/01/2024 12:05 AM", "2024-01-31T00:05:00Z", false);
    assert_time("31/01/2024 12:05 PM", "2024-01-31T12:05:00Z", false);
}

static void what_is_no_time_is_not_guessed(void **state) {
    (void)state;
    static const char *const texts[] = {"",
                                        "12",
                                        "07:05",
                                        "2024-01-31 07:1",
                                        "2024-01-31 0",
                                        "2024-01-31 24:05",
                                        "30/02/2024",
                                        "31/01/2024 13:00 PM",
                                        "1.70673E+12",
                                        "2024-01-31 07:05 IST",
                                        "31 Jan 07:05",
                                        "1 jui 2024"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if (times_may_be(texts[i]))
            fail_msg("%s is read", texts[i]);
}

static void counts_follow_the_decimal_mark(void **state) {
    (void)state;
    static const struct {
        const char *text;
        DecimalMark mark;
        Fault fault;
    } cases[] = {{"1200.0", DECIMAL_FOUND, FAULT_NONE},
                 {"1200,00", DECIMAL_FOUND, FAULT_NONE},
                 {"1.2E+03", DECIMAL_FOUND, FAULT_NONE},
                 {"1,2E+03", DECIMAL_FOUND, FAULT_NONE},
                 {"1 200", DECIMAL_FOUND, FAULT_NONE},
                 {"1'200", DECIMAL_FOUND, FAULT_NONE},
                 {"1.200,0", DECIMAL_FOUND, FAULT_NONE},
                 {"1,200", DECIMAL_POINT, FAULT_NONE},
                 {"1.200", DECIMAL_COMMA, FAULT_NONE},
                 {"1.200", DECIMAL_FOUND, FAULT_UNCLEAR_COUNT},
                 {"1.200", DECIMAL_POINT, FAULT_FRACTIONAL_COUNT},
                 {"12,00", DECIMAL_POINT, FAULT_BAD_COUNT},
                 {"1 20", DECIMAL_FOUND, FAULT_BAD_COUNT}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t count;
        assert_int_equal(cells_count(cases[i].text, cases[i].mark, &count), cases[i].fault);
        assert_int_equal(count, cases[i].fault ? COUNT_MISSING : 1200);
    }
}

static void a_heading_names_a_gate_and_a_direction(void **state) {
    (void)state;
    static const char *const headings[] = {"North out", "out_North", "NorthOut", "North (Out)",
                                           "North - Exits (people)"};
    for (size_t i = 0; i < COUNT_OF(headings); i++) {
        Heading gate;
        assert_int_equal(headings_split(headings[i], &gate), ROLE_OUT);
        assert_string_equal(gate.text, "North");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_time_has_many_spellings),
        cmocka_unit_test(what_is_no_time_is_not_guessed),
        cmocka_unit_test(counts_follow_the_decimal_mark),
        cmocka_unit_test(a_heading_names_a_gate_and_a_direction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
