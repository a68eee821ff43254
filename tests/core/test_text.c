#include "tests/support/unit.h"

#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/base/text.h"

static void assert_written(Buffer *out, const char *expected) {
    assert_string_equal(buffer_text(out), expected);
    buffer_free(out);
}

static void only_whole_decimal_numbers_are_read(void **state) {
    (void)state;
    int64_t integer;
    double number;
    assert_true(text_to_integer("-012", &integer) && integer == -12);
    assert_true(text_to_number("1.5e3", &number) && number == 1500);
    assert_false(text_to_integer("9223372036854775808", &integer));
    const char *bad[] = {"", " 1", "1 ", "1x", "0x10", "nan", "inf", "1e999", "1,5", "-"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(text_to_integer(bad[i], &integer) || text_to_number(bad[i], &number));
}

static void numbers_are_short_and_read_back(void **state) {
    (void)state;
    Buffer out = {0};
    text_add_number(&out, -0.05);
    assert_written(&out, "-0.05");
    text_add_number(&out, 1200);
    assert_written(&out, "1200");
    Random random = random_stream(1);
    for (int i = 0; i < 20000; i++) {
        double value = random_uniform(&random) - 0.5, read;
        value = i % 2 ? ldexp(value, i % 200 - 100) : rint(value * 1e9) / pow(10, i % 9);
        text_add_number(&out, value);
        require(text_to_number(buffer_text(&out), &read) && read == value);
        buffer_free(&out);
    }
}

static void utf8_must_be_well_formed(void **state) {
    (void)state;
    const char *at = "aé€😀",
               *bad[] = {"\x80", "\xc0\xaf", "\xe0\x80\xaf", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x82"};
    assert_true(text_is_utf8(at, strlen(at)));
    const uint32_t codes[] = {'a', 0xe9, 0x20ac, 0x1f600};
    for (size_t i = 0; i < COUNT_OF(codes); i++)
        assert_int_equal(text_take_character(&at), codes[i]);
    assert_false(text_is_utf8("a\0b", 3));
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(text_is_utf8(bad[i], strlen(bad[i])));
}

static void a_slip_is_guessed_and_another_word_is_not(void **state) {
    (void)state;
    const char *words[] = {"horizon", "interval", "in"};
    assert_string_equal(text_nearest("hroizon", words, 3), "horizon");
    assert_string_equal(text_nearest("INTERVALS", words, 3), "interval");
    assert_null(text_nearest("colour", words, 3));
    assert_null(text_nearest("", words, 3));
}

static void text_stays_text(void **state) {
    (void)state;
    Buffer out = {0};
    text_add_json(&out, "\"\\\né\xff");
    assert_written(&out, "\"\\\"\\\\\\u000aé\\ufffd\"");
    text_add_csv(&out, "=a,\"b\"");
    assert_written(&out, "\"'=a,\"\"b\"\"\"");
    text_add_csv(&out, "plain");
    assert_written(&out, "plain");
    text_add_printable(&out, "é\x1b\0\xc2\x9b", 6);
    assert_written(&out, "é\\x1b\\x00\\xc2\\x9b");
}

static void an_error_gathers_its_places(void **state) {
    (void)state;
    Error error;
    error_set(&error, "bad %d", 7);
    error_locate(&error, "line %d", 2);
    assert_string_equal(error.message, "line 2: bad 7");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_whole_decimal_numbers_are_read),
        cmocka_unit_test(numbers_are_short_and_read_back),
        cmocka_unit_test(utf8_must_be_well_formed),
        cmocka_unit_test(a_slip_is_guessed_and_another_word_is_not),
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(an_error_gathers_its_places),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
