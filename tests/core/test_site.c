#include "tests/support/unit.h"

#include "core/base/files.h"
#include "core/base/random.h"
#include "core/site/reference.h"
#include "core/site/tables.h"

#define NONE ((TextList){0})
#define SET(...) ((TextList){(const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__}))})

static const char FULL[] = "# Every setting.\n"
                           "site: Zürich West\n"
                           "timezone: Europe/Zurich\n"
                           "interval: 10m\n"
                           "horizon: 1h30m\n"
                           "holidays: [2024-12-25, 2024-01-01]\n"
                           "gates: [north, 'a: b']\n"
                           "occupancy: {empty_at: 4:30, drift: reset}\n"
                           "input:\n"
                           "  lateness: 0\n"
                           "  zeros: omitted\n"
                           "  longest_quiet: 2d\n"
                           "  columns: {time: t, gate: g, in: i, out: o, site: s}\n"
                           "trials: {block: 10, min: 20, max: 30, precision: 0.1}\n"
                           "alerts:\n"
                           "  - &usual {name: crowded, metric: occupancy, above: 100}\n"
                           "  - {<<: *usual, name: v1.2, metric: exits, clear_below: 7, probability: 0.8,\n"
                           "     within: 20m, for: 10m, severity: critical}\n"
                           "no_data: {after: 1h, severity: info}\n";

static Site *parse(const char *text, TextList overrides) {
    Buffer mistakes = {0};
    Site *site = site_parse("s.yaml", (Bytes){text, strlen(text)}, overrides, &mistakes);
    assert_string_equal(buffer_text(&mistakes), "");
    require(site);
    return site;
}

static Buffer mistakes_of(const char *text, TextList overrides) {
    Buffer mistakes = {0};
    assert_null(site_parse("s.yaml", (Bytes){text, strlen(text)}, overrides, &mistakes));
    return mistakes;
}

static void assert_one_mistake(const char *text, TextList overrides, const char *part) {
    Buffer mistakes = mistakes_of(text, overrides);
    assert_contains(buffer_text(&mistakes), part);
    assert_string_equal(strchr(buffer_text(&mistakes), '\n'), "\n");
    buffer_free(&mistakes);
}

static void a_name_is_enough(void **state) {
    (void)state;
    Site *site = parse("site: a", NONE);
    assert_string_equal(site->timezone, "UTC");
    assert_true(site->interval == 5 * MINUTE && site->horizon == HOUR && site->steps == 12);
    assert_true(site->occupancy.empty_at == NO_TIME && site->occupancy.drift == DRIFT_LEARN);
    assert_true(site->input.lateness == 5 * MINUTE && site->input.longest_quiet == 12 * HOUR);
    assert_true(site->input.zeros == ZEROS_WRITTEN && !site->input.columns.time);
    assert_true(site->trials.block == 64 && site->trials.min == 256 && site->trials.max == 2048);
    assert_true(site->no_data.after == 15 * MINUTE && site->no_data.severity == SEVERITY_WARNING);
    assert_false(site_is_holiday(site, 0));
    site_free(site);
    site = parse("", SET("site=a", "interval=30m", "trials.max=100"));
    assert_true(site->steps == 4 && site->trials.min == 100);
    site_free(site);
}

static void assert_full(const Site *site) {
    assert_string_equal(site->name, "Zürich West");
    assert_true(zone_local(site->zone, 0) == HOUR && site->steps == 9);
    LocalTime christmas = date_to_days((Date){2024, 12, 25}) * DAY;
    assert_true(site_is_holiday(site, christmas + DAY - 1) && !site_is_holiday(site, christmas - 1));
    assert_true(site_is_holiday(site, date_to_days((Date){2024, 1, 1}) * DAY));
    assert_string_equal(site->gates.items[1], "a: b");
    assert_true(site->occupancy.empty_at == 270 * MINUTE && site->occupancy.drift == DRIFT_RESET);
    assert_true(site->input.lateness == 0 && site->input.zeros == ZEROS_OMITTED);
    assert_string_equal(site->input.columns.out, "o");
    assert_true(site->trials.max == 30 && site->trials.precision == 0.1);
    require(site->alerts.count == 2);
    const AlertRule *plain = &site->alerts.items[0], *full = &site->alerts.items[1];
    assert_true(plain->clear_below == 90 && plain->within == 90 * MINUTE && plain->probability == 0.5);
    assert_true(plain->held_for == 0 && plain->severity == SEVERITY_WARNING);
    assert_string_equal(full->metric, "exits");
    assert_true(full->above == 100 && full->clear_below == 7 && full->probability == 0.8);
    assert_true(full->within == 20 * MINUTE && full->held_for == 10 * MINUTE);
    assert_true(full->severity == SEVERITY_CRITICAL && site->no_data.severity == SEVERITY_INFO);
}

static void every_setting_is_read_and_the_text_loads_again(void **state) {
    (void)state;
    Site *site = parse(FULL, NONE), *edited = parse(FULL, SET("no_data.after=2h")),
         *again = parse(edited->text, NONE);
    assert_full(site);
    assert_string_equal(site->text, FULL);
    assert_full(again);
    assert_true(again->no_data.after == 2 * HOUR);
    site_free(site);
    site_free(edited);
    site_free(again);
}

static void overrides_reach_items_by_name_and_position(void **state) {
    (void)state;
    Site *site = parse(FULL, SET("alerts.crowded.above=2", "alerts.v1.2.for=1m", "gates.0=x", "holidays=null",
                                 "alerts.2={name: new, metric: entries, above: 5}", "alerts.new.above=6"));
    require(site->alerts.count == 3);
    assert_true(site->alerts.items[0].above == 2 && site->alerts.items[1].above == 100);
    assert_true(site->alerts.items[1].held_for == MINUTE && site->alerts.items[2].above == 6);
    assert_string_equal(site->gates.items[0], "x");
    assert_int_equal(site->holidays.count, 0);
    site_free(site);
}

static void a_mistake_in_an_override_names_it(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"horizon", "s.yaml: --set horizon: write key=value"},
        {"horizn=1h", "--set horizn=1h: unknown setting \"horizn\"; did you mean \"horizon\"?"},
        {"interval=1h", "--set interval=1h: horizon: 1h30m is not a multiple"},
        {"horizon=10m", "--set horizon=10m: alerts.v1.2.within: 20m is beyond the horizon"},
        {"alerts.crowdd.above=1", "did you mean \"crowded\"?"},
        {"alerts.v1.2.above=1", "--set alerts.v1.2.above=1: alerts: \"v1.2\" has clear_below 7"},
        {"alerts.9.above=1", "no item \"9\""},
        {"interval.x=1", "interval is a single value"},
        {"trials..max=1", "empty"},
        {"gates=[a", "--set gates=[a: not valid YAML"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_one_mistake(FULL, SET(cases[i][0]), cases[i][1]);
}

static void each_mistake_is_told_once_with_its_line(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"", "s.yaml:1: \"site\" is missing"},
        {"sit: a", ":1: unknown setting \"sit\"; did you mean \"site\"?"},
        {"time,gate,in,out\n", ":1: not a site file"},
        {"site: a/b", "cannot be a name"},
        {"site: \"a\\e[31m\"", "a\\x1b[31m"},
        {"site: \"a\\0b\"", "zero byte"},
        {"site: a\nsite: b", ":2: \"site\" is given twice"},
        {"site: a\n---\nsite: b", ":2: a second YAML document"},
        {"site: a\ninput:\n\tzeros: omitted", ":3: this line is indented with a tab"},
        {"site: a\n# caf\xe9 \n", ":2: invalid"},
        {"site: a\ngates: &g [*g]", ":2: *g has no finished &g"},
        {"site: a\ntimezone: Europe/Zurch", "did you mean \"Europe/Zurich\"?"},
        {"site: a\ninterval: 5", ":2: interval: \"5\" is not a duration"},
        {"site: a\ninterval: 7m\nhorizon: 1h", ":2: interval: 7m must be"},
        {"site: a\ninterval: 0", "use 1s to 1d"},
        {"site: a\nhorizon: 12m", "try 15m"},
        {"site: a\nhorizon: 8d", "use 7d or less"},
        {"site: a\nhorizon: [1h]", "expected a single value, but found a list"},
        {"site: a\nholidays:\n- 2024-01-01\n- 2023-02-29", ":4: holidays.1: \"2023-02-29\" is not a date"},
        {"site: a\ngates: [x, x]", "listed twice"},
        {"site: a\ndrift: reset", "did you mean occupancy: {drift: ...}?"},
        {"site: a\noccupancy: {drift: reset}", "needs a time"},
        {"site: a\noccupancy: {drift: reset, empty_at: '25:00'}", "not a time of day"},
        {"site: a\noccupancy: {drift: lern}", "did you mean \"learn\"?"},
        {"site: a\ntrials: {min: 9, max: 8}", "8 is below trials.min"},
        {"site: a\ntrials: {min: 9, max: 1.5}", "not a whole number"},
        {"site: a\nalerts: [x]", "alerts.0: expected keys with values"},
        {"site: a\nalerts:\n- {name: x, metric: exits}", ":3: alerts.x: \"above\" is missing"},
        {"site: a\nalerts: [{name: x, metric: exit, above: 1}]", "did you mean \"exits\"?"},
        {"site: a\nalerts: [{name: x, metric: exits, above: y, clear_below: 1}]", "not a number"},
        {"site: a\nalerts: [{name: no-data, metric: exits, above: 1}]", "built-in"},
        {"site: a\nalerts: [&a {name: x, metric: exits, above: 1}, *a]", "two are named \"x\""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_one_mistake(cases[i][0], NONE, cases[i][1]);
}

static void mistakes_come_in_line_order(void **state) {
    (void)state;
    Buffer mistakes = mistakes_of("trials: {min: 0}\ninterval: 2d\nsite: a\nzzzz: 1\n", SET("site=[]"));
    const char *at = buffer_text(&mistakes),
               *starts[] = {"s.yaml:1: ", "s.yaml:2: ", "s.yaml:4: ", "s.yaml: --set"};
    for (size_t i = 0; i < COUNT_OF(starts); i++, at = strchr(at, '\n') + 1)
        assert_memory_equal(at, starts[i], strlen(starts[i]));
    assert_string_equal(at, "");
    buffer_free(&mistakes);
}

static void names_are_letters_of_any_script(void **state) {
    (void)state;
    const char *good[] = {"a", "7", "東京駅", "Москва 2", "नई दिल्ली", "a.b_c-d"};
    const char *bad[] = {"", "..", "-a", " a", "a ", "a/b", "a?", "a%20", "a\n", "a\xe2\x80\x8b", "a\xff"};
    for (size_t i = 0; i < COUNT_OF(good); i++)
        assert_true(site_name_is_valid(good[i]));
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(site_name_is_valid(bad[i]));
    char name[SITE_LONGEST_NAME + 2] = {0};
    assert_true(site_name_is_valid(memset(name, 'a', SITE_LONGEST_NAME)));
    assert_false(site_name_is_valid(memset(name, 'a', SITE_LONGEST_NAME + 1)));
}

static void files_from_windows_are_read(void **state) {
    (void)state;
    site_free(parse("\xef\xbb\xbfsite: a\r\ninterval: 1h\r\n", NONE));
    for (int big_endian = 0; big_endian < 2; big_endian++) {
        Buffer wide = {0}, mistakes = {0};
        buffer_add(&wide, big_endian ? "\xfe\xff" : "\xff\xfe");
        for (const char *at = "site: caf\xe9\r\ninterval: 1h\r\n"; *at; at++)
            buffer_append(&wide, (char[]){0, *at, 0} + !big_endian, 2);
        Site *site = site_parse("s.yaml", buffer_bytes(&wide), NONE, &mistakes);
        require(site);
        assert_string_equal(site->text, "site: \"café\"\ninterval: 1h\n");
        site_free(site);
        buffer_free(&wide);
    }
}

static void size_nesting_and_aliases_are_bounded(void **state) {
    (void)state;
    Buffer text = {0};
    memset(buffer_extend(&text, 5000), '[', 5000);
    assert_one_mistake(buffer_text(&text), NONE, "levels deep");
    memset(buffer_extend(&text, 1 << 20), ' ', 1 << 20);
    assert_one_mistake(buffer_text(&text), NONE, "the right file?");
    buffer_truncate(&text, 0);
    buffer_add(&text, "a0: &a0 x\n");
    for (int i = 0; i < 25; i++)
        buffer_printf(&text, "a%d: &a%d [*a%d, *a%d, *a%d]\n", i + 1, i + 1, i, i, i);
    assert_one_mistake(buffer_text(&text), NONE, "aliases written out");
    buffer_free(&text);
}

static void a_damaged_file_gives_a_site_or_mistakes(void **state) {
    (void)state;
    static const char marks[] = " \n\t:-,[]{}&*#'\"0x~<\xff";
    Random random = random_stream(1);
    for (int round = 0; round < 2000; round++) {
        char text[sizeof FULL];
        memcpy(text, FULL, sizeof FULL);
        for (int i = 0; i <= round % 3; i++)
            text[random_below(&random, sizeof text - 1)] = marks[random_below(&random, sizeof marks)];
        Buffer mistakes = {0};
        Site *site = site_parse("s", (Bytes){text, sizeof text - 1}, SET("trials.block=3"), &mistakes);
        assert_true((site != NULL) == (mistakes.size == 0));
        if (site)
            site_free(parse(site->text, NONE));
        site_free(site);
        buffer_free(&mistakes);
    }
}

static void any_text_survives_as_a_scalar(void **state) {
    (void)state;
    static const char *const parts[] = {"a",
                                        "null",
                                        " ",
                                        "\n",
                                        "\t",
                                        ":",
                                        "#",
                                        "-",
                                        ",",
                                        "]",
                                        "\"",
                                        "'",
                                        "\\",
                                        "~",
                                        "*",
                                        "\x7f",
                                        "\x01",
                                        "é",
                                        "😀",
                                        "\xc2\x85",
                                        "\xe2\x80\xa8",
                                        "\xef\xbb\xbf",
                                        "\xef\xbf\xbf"};
    Random random = random_stream(2);
    for (int round = 0; round < 2000; round++) {
        Buffer text = {0}, yaml = {0};
        for (int i = 0; i <= round % 4; i++)
            buffer_add(&text, parts[random_below(&random, COUNT_OF(parts))]);
        buffer_add(&yaml, "site: a\ngates: [");
        tree_add_scalar(&yaml, buffer_text(&text));
        buffer_add(&yaml, "]\ninput:\n columns:\n  in: ");
        tree_add_scalar(&yaml, buffer_text(&text));
        Site *site = parse(buffer_text(&yaml), NONE);
        assert_string_equal(site->gates.items[0], buffer_text(&text));
        assert_string_equal(site->input.columns.in, buffer_text(&text));
        site_free(site);
        buffer_free(&text);
        buffer_free(&yaml);
    }
}

typedef struct {
    const char *name;
    int servers;
} Part;

static void a_map_of_names_binds_and_a_copy_is_edited_alone(void **state) {
    (void)state;
    const Setting part[] = {{"servers", &KIND_INTEGER, offsetof(Part, servers), .fallback = "1"}, {0}};
    const Setting table[] = {{"parts", &KIND_NAMED, .table = part, .item_size = sizeof(Part)}, {0}};
    const char *yaml = "parts: {a: {}, b: {servers: 3}}";
    Site site = {0};
    Mistakes mistakes = {0};
    const Tree *root = tree_read(&site.arena, (Bytes){yaml, strlen(yaml)}, NULL, &mistakes);
    require(root);
    Tree *copy = tree_copy(&site.arena, root);
    tree_override(&site.arena, copy, "parts.b.servers=4", &mistakes);
    for (int edited = 0; edited < 2; edited++) {
        LIST(Part) parts = {0};
        Binder binder = {.site = &site, .root = edited ? copy : root, .mistakes = &mistakes};
        setting_bind(&binder, table, binder.root, &parts);
        require(mistakes.count == 0 && parts.count == 2);
        assert_string_equal(parts.items[1].name, "b");
        assert_true(parts.items[0].servers == 1 && parts.items[1].servers == 3 + edited);
        buffer_free(&binder.path);
    }
    arena_free(&site.arena);
}

static void a_set_loads_folders_and_refuses_a_name_twice(void **state) {
    (void)state;
    SiteSet sites = {0};
    Buffer mistakes = {0};
    assert_true(site_set_load(&sites, SET(FORERUN_SOURCE_DIR "/ops/examples/sites"), NONE, &mistakes));
    size_t count = sites.count;
    assert_true(names_find(&sites.names, "calit2") >= 0);
    char *twin = unit_file("twin.yaml", "site: calit2"), *other = unit_file("other.yaml", "site: other");
    assert_false(site_set_load(&sites, SET(twin, "absent.yaml", other), NONE, &mistakes));
    assert_contains(buffer_text(&mistakes), "\"calit2\" is already in");
    assert_contains(buffer_text(&mistakes), "cannot open absent.yaml");
    assert_int_equal(sites.count, count + 1);
    free(twin);
    free(other);
    buffer_free(&mistakes);
    site_set_free(&sites);
}

static void the_manual_is_the_reference_and_its_example_loads(void **state) {
    (void)state;
    Buffer page = {0}, manual = {0};
    Error error;
    reference_write(&page);
    require(files_read(FORERUN_SOURCE_DIR "/docs/site-file.md", 1 << 20, &manual, &error));
    if (strcmp(buffer_text(&page), buffer_text(&manual)) != 0)
        fail_msg("%s", "out of date; run: forerun check --reference > docs/site-file.md");
    char *example = strstr(page.data, "site:"), *end = example ? strstr(example, "```") : NULL;
    require(end);
    *end = 0;
    site_free(parse(example, NONE));
    buffer_free(&page);
    buffer_free(&manual);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_is_enough),
        cmocka_unit_test(every_setting_is_read_and_the_text_loads_again),
        cmocka_unit_test(overrides_reach_items_by_name_and_position),
        cmocka_unit_test(a_mistake_in_an_override_names_it),
        cmocka_unit_test(each_mistake_is_told_once_with_its_line),
        cmocka_unit_test(mistakes_come_in_line_order),
        cmocka_unit_test(names_are_letters_of_any_script),
        cmocka_unit_test(files_from_windows_are_read),
        cmocka_unit_test(size_nesting_and_aliases_are_bounded),
        cmocka_unit_test(a_damaged_file_gives_a_site_or_mistakes),
        cmocka_unit_test(any_text_survives_as_a_scalar),
        cmocka_unit_test(a_map_of_names_binds_and_a_copy_is_edited_alone),
        cmocka_unit_test(a_set_loads_folders_and_refuses_a_name_twice),
        cmocka_unit_test(the_manual_is_the_reference_and_its_example_loads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
