#include "tests/support/unit.h"

#include "ops/cli/commands.h"
#include "schemas/topics.h"

static void the_help_of_cat_names_every_topic(void **unused) {
    (void)unused;
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        assert_contains(cat_command.details, TOPIC_NAMES[topic]);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_help_of_cat_names_every_topic)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
