#include "tests/support/unit.h"

#include "core/base/pool.h"

enum { TASKS = 50 };

typedef struct {
    int runs[TASKS], workers[TASKS];
} Tally;

static void count_run(void *context, size_t task, int worker) {
    Tally *tally = context;
    tally->runs[task]++;
    tally->workers[task] = worker;
}

static void every_task_runs_once_on_a_known_worker(void **state) {
    (void)state;
    for (int threads = -1; threads <= 4; threads++) {
        Pool *pool = threads < 0 ? NULL : pool_create(threads);
        for (size_t round = 0; round < 200; round++) {
            Tally tally = {0};
            pool_run(pool, round % TASKS, count_run, &tally);
            for (size_t i = 0; i < TASKS; i++) {
                assert_int_equal(tally.runs[i], i < round % TASKS);
                assert_in_range(tally.workers[i], 0, pool_threads(pool) - 1);
            }
        }
        pool_destroy(pool);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_task_runs_once_on_a_known_worker),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
