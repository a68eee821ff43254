#include "core/base/random.h"
#include "ingest/logs/sorter.h"
#include "tests/support/unit.h"

static void check_pass(Sorter *sorter, size_t count) {
    Error error;
    bool *seen = memory_new(count + 1, sizeof *seen);
    const Entry *entry;
    Instant last = NO_TIME;
    require(sorter_rewind(sorter, &error));
    for (size_t i = 0; i < count; i++) {
        require(sorter_next(sorter, &entry, &error) && entry);
        assert_true(entry->time >= last);
        assert_false(seen[entry->line]);
        seen[entry->line] = true;
        last = entry->time;
    }
    require(sorter_next(sorter, &entry, &error));
    assert_null(entry);
    free(seen);
}

static void every_entry_comes_once_and_in_order(void **state) {
    (void)state;
    static const size_t run_lengths[] = {1, 7, 128, 300, 5000}, counts[] = {0, 1, 128, 600, 2049};
    Random random = random_stream(2);
    for (size_t run = 0; run < COUNT_OF(run_lengths); run++)
        for (size_t size = 0; size < COUNT_OF(counts); size++) {
            Sorter *sorter = sorter_create(run_lengths[run]);
            Error error;
            for (size_t i = 0; i < counts[size]; i++) {
                Entry entry = {
                    .time = random_below(&random, 500), .line = (int64_t)i, .fault = FAULT_BAD_COUNT};
                require(sorter_add(sorter, &entry, &error));
            }
            check_pass(sorter, counts[size]);
            check_pass(sorter, counts[size]);
            sorter_destroy(sorter);
        }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_entry_comes_once_and_in_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
