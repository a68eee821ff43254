#include "tests/support/unit.h"

#include "core/base/random.h"

static void the_generator_is_xoshiro256_plus_plus(void **state) {
    (void)state;
    Random random = {{1, 2, 3, 4}};
    assert_int_equal(random_bits(&random), 41943041);
    assert_int_equal(random_bits(&random), 58720359);
    assert_int_equal(random_bits(&random), 3588806011781223);
}

static void an_address_depends_on_its_parts_and_their_order(void **state) {
    (void)state;
    Random a = random_stream(random_at_text(1, "site")), b = random_stream(random_at_text(1, "site"));
    assert_int_equal(random_bits(&a), random_bits(&b));
    assert_int_not_equal(random_at_text(1, "site"), random_at_text(2, "site"));
    assert_int_not_equal(random_at(random_at(0, 1), 2), random_at(random_at(0, 2), 1));
    assert_int_not_equal(random_at_text(random_at_text(1, "ab"), "c"),
                         random_at_text(random_at_text(1, "a"), "bc"));
    for (uint64_t seed = 0; seed < 20; seed++)
        for (uint64_t part = 0; part < seed; part++)
            assert_int_not_equal(random_at(seed, part), random_at(part, seed));
}

static void neighbouring_streams_are_uniform_and_unrelated(void **state) {
    (void)state;
    enum { SIDE = 10, EXPECTED = 500 };
    int counts[SIDE * SIDE] = {0};
    for (uint64_t trial = 0; trial < SIDE * SIDE * EXPECTED; trial++) {
        Random a = random_stream(random_at(1, 2 * trial)), b = random_stream(random_at(1, 2 * trial + 1));
        counts[random_below(&a, SIDE) * SIDE + (int)(random_uniform(&b) * SIDE)]++;
    }
    double chi_square = 0;
    for (int i = 0; i < SIDE * SIDE; i++)
        chi_square += pow(counts[i] - EXPECTED, 2) / EXPECTED;
    assert_near(chi_square, 99, 4 * sqrt(2 * 99));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_generator_is_xoshiro256_plus_plus),
        cmocka_unit_test(an_address_depends_on_its_parts_and_their_order),
        cmocka_unit_test(neighbouring_streams_are_uniform_and_unrelated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
