#include "tests/support/unit.h"

#include <stdalign.h>

#include "core/base/arena.h"
#include "core/base/names.h"

static void names_keep_their_numbers_and_addresses(void **state) {
    (void)state;
    Names names = {0};
    Buffer name = {0};
    assert_int_equal(names_find(&names, "0"), -1);
    names_add(&names, "0");
    const char *first = names.items[0];
    for (int i = 0; i < 6000; i++) {
        buffer_truncate(&name, 0);
        buffer_printf(&name, "%d", i % 3000);
        assert_int_equal(names_add(&names, buffer_text(&name)), i % 3000);
        assert_int_equal(names_find(&names, "absent"), -1);
    }
    assert_true(names.count == 3000 && names.items[0] == first);
    names_free(&names);
    buffer_free(&name);
}

static void arena_memory_is_zeroed_aligned_and_apart(void **state) {
    (void)state;
    Arena arena = {0};
    unsigned char *parts[200];
    for (int round = 0; round < 2; round++, arena_reset(&arena)) {
        for (size_t i = 0; i < COUNT_OF(parts); i++) {
            parts[i] = arena_new(&arena, i, 7);
            assert_int_equal((uintptr_t)parts[i] % alignof(max_align_t), 0);
            for (size_t j = 0; j < 7 * i; j++)
                require(parts[i][j] == 0);
            memset(parts[i], (int)i, 7 * i);
        }
        for (size_t i = 1; i < COUNT_OF(parts); i++)
            assert_true(parts[i][0] == i && parts[i][7 * i - 1] == i);
    }
    const char *copy = arena_copy(&arena, "abc", 2);
    assert_string_equal(copy, "ab");
    assert_null(arena_text(&arena, NULL));
    arena_reset(&arena);
    assert_ptr_equal(arena_text(&arena, "again"), copy);
    arena_free(&arena);
}

static void a_buffer_is_always_text(void **state) {
    (void)state;
    Buffer buffer = {0};
    buffer_truncate(&buffer, 0);
    assert_string_equal(buffer_text(&buffer), "");
    buffer_printf(&buffer, "ab%5000d", 1);
    assert_int_equal(strlen(buffer_text(&buffer)), 5002);
    buffer_truncate(&buffer, 1);
    buffer_add(&buffer, "c");
    assert_string_equal(buffer_text(&buffer), "ac");
    buffer_free(&buffer);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_keep_their_numbers_and_addresses),
        cmocka_unit_test(arena_memory_is_zeroed_aligned_and_apart),
        cmocka_unit_test(a_buffer_is_always_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
