#include <string.h>

#include "core/base/text.h"
#include "core/site/site.h"
#include "tests/support/unit.h"

static const char BANK[] = "site: bank\n"
                           "nodes:\n"
                           "  door: {type: source, every: 1m}\n"
                           "  desk: {type: facility, servers: 3, service: 90s}\n"
                           "  street: {type: sink}\n"
                           "paths: [{from: door, to: desk, time: 10s}, {from: desk, to: street}]\n";

static Site *parse(const char *more, Buffer *mistakes) {
    Buffer text = {0};
    buffer_printf(&text, "%s%s\n", BANK, more);
    Site *site = site_parse("bank.yaml", buffer_bytes(&text), (TextList){0}, mistakes);
    buffer_free(&text);
    return site;
}

/* With no rule in force, all of them. */
static void expect_tried(const char *more, const char *in_force, const char *expected) {
    Buffer found = {0};
    Site *site = parse(more, &found);
    assert_string_equal(buffer_text(&found), "");
    assert_true(!in_force || site_find_rule(site, in_force) != NOWHERE);
    for (int rule = 0; rule < (int)site->rules.count; rule++)
        if (!in_force || site_tries_rule(site, site_find_rule(site, in_force), rule))
            buffer_printf(&found, "%s%s", found.size ? " " : "", site->rules.items[rule].name);
    assert_string_equal(buffer_text(&found), expected);
    buffer_free(&found);
    site_free(site);
}

#define SERVERS "tuning: {nodes.desk.servers: {min: 2, max: 6}}\n"

static void a_listed_rule_stands_for_its_point(void **state) {
    (void)state;
    expect_tried(SERVERS, NULL, "default desk.servers-2 desk.servers-4 desk.servers-5 desk.servers-6");
    expect_tried(SERVERS "rules: {usual: {}, four: {nodes.desk.servers: 4}}", NULL,
                 "usual four desk.servers-2 desk.servers-5 desk.servers-6");
    expect_tried(SERVERS "rules: {quick: {nodes.desk.service: 1m}}", "quick",
                 "quick desk.servers-2 desk.servers-3 desk.servers-4");
    expect_tried("tuning: {crowding: [none, weidmann]}", NULL, "default crowding-weidmann");
    expect_tried("tuning: {nodes.desk.service: {min: 1m, max: 2m, step: 30s}}", NULL,
                 "default desk.service-1m desk.service-2m");
    expect_tried("tuning: {paths.0.time: [10s, 20s]}", NULL, "default paths.0.time-20s");
    expect_tried("tuning: {speed: {min: 0.1, max: 0.3, step: 0.1}}", NULL,
                 "default speed-0.1 speed-0.2 speed-0.3");
}

static void neighbours_are_one_step_away_in_one_setting(void **state) {
    (void)state;
    expect_tried(SERVERS, "default", "default desk.servers-2 desk.servers-4");
    expect_tried(SERVERS, "desk.servers-6", "default desk.servers-5 desk.servers-6");
    expect_tried("tuning: {nodes.desk.servers: [1, 2, 4, 8]}", "default",
                 "default desk.servers-2 desk.servers-4");
    expect_tried(SERVERS "rules: {all: {nodes.desk.servers: 20}}", "all", "all desk.servers-6");
    expect_tried("tuning: {nodes.desk.servers: [3, 4, 5], speed: [1, 2]}", "desk.servers-5_speed-1",
                 "default desk.servers-4_speed-1 desk.servers-5_speed-1 desk.servers-5_speed-2");
}

static void a_generated_rule_has_its_values(void **state) {
    (void)state;
    Buffer mistakes = {0};
    Site *site = parse(SERVERS, &mistakes);
    const Site *five = site->rules.items[site_find_rule(site, "desk.servers-5")].site;
    assert_int_equal(five->layout.nodes.items[1].servers, 5);
    assert_int_equal(site->layout.nodes.items[1].servers, 3);
    assert_int_equal(five->criteria.count, 2);
    site_free(site);
}

static void mistakes_are_told_once_with_their_line(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"tuning: {nodes.desk.servers: 4}", "give a range"},
        {"tuning: {nodes.desk.servers: [4]}", "two values"},
        {"tuning: {nodes.desk.servers: [4, 2]}", "from least to most"},
        {"tuning: {crowding: [none, none]}", "each value once"},
        {"tuning: {nodes.desk.servers: [[1], [2]]}", "single values"},
        {"tuning: {nodes.desk.servers: {min: 2}}", "\"max\" is missing"},
        {"tuning: {nodes.desk.servers: {min: 4, max: 2}}", "above min"},
        {"tuning: {nodes.desk.servers: {min: 2, max: 4, step: 0}}", "above 0"},
        {"tuning: {nodes.desk.servers: {min: 1, max: 1e300}}", "larger step"},
        {"tuning: {nodes.desk.service: {min: 1m, max: 2m}}", "need a unit"},
        {"tuning: {nodes.desk.servers: {min: 1, max: 20}, speed: {min: 1, max: 20}}", "combinations"},
        {"tuning: {nodes.desk.server: [1, 2]}", "did you mean"},
        {"tuning: {interval: [5m, 10m]}", "cannot change interval"},
        {SERVERS "rules: {desk.servers-5: {}}", "another rule is named"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer mistakes = {0};
        assert_null(parse(cases[i][0], &mistakes));
        const char *told = buffer_text(&mistakes);
        if (!text_starts_with(told, "bank.yaml:7: tuning") || !strstr(told, cases[i][1]) ||
            strchr(told, '\n') != strrchr(told, '\n'))
            fail_msg("%s gave %s", cases[i][0], told);
        buffer_free(&mistakes);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_listed_rule_stands_for_its_point),
                                       cmocka_unit_test(neighbours_are_one_step_away_in_one_setting),
                                       cmocka_unit_test(a_generated_rule_has_its_values),
                                       cmocka_unit_test(mistakes_are_told_once_with_their_line)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
