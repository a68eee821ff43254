#include "tests/support/unit.h"

#include "core/base/files.h"

static void a_file_is_replaced_whole_and_read_within_a_bound(void **state) {
    (void)state;
    char *path = unit_file("file", "the old content");
    Buffer content = {0};
    Error error;
    assert_true(files_write(path, (Bytes){"a\0b", 3}, &error));
    assert_true(files_read(path, 3, &content, &error) && content.size == 3);
    assert_memory_equal(buffer_text(&content), "a\0b", 3);
    assert_false(files_read(path, 2, &content, &error));
    assert_contains(error.message, "over 2 bytes");
    buffer_free(&content);
    free(path);
}

static void a_file_is_no_folder_and_a_folder_no_file(void **state) {
    (void)state;
    char *file = unit_file("file", ""), *below = files_join(file, "below"), *folder = unit_folder();
    Buffer content = {0};
    Error error;
    assert_false(files_make_folder(file, &error));
    assert_contains(error.message, "not a folder");
    assert_false(files_make_folder(below, &error));
    assert_false(files_make_folder("", &error));
    assert_false(files_write(below, (Bytes){"", 0}, &error));
    assert_contains(error.message, below);
    assert_false(files_read(folder, 100, &content, &error));
    free(file);
    free(below);
    free(folder);
}

static void a_folder_stands_for_its_visible_files_in_order(void **state) {
    (void)state;
    static const char *const endings[] = {".csv", NULL}, *const made[] = {"b.csv", "a.csv", ".c.csv",
                                                                          "d.txt"};
    char *folder = unit_folder(), *inner = files_join(folder, "inner.csv/deep/");
    Names paths = {0};
    Error error;
    assert_true(files_make_folder(inner, &error) && files_make_folder(inner, &error));
    assert_false(files_expand(folder, endings, &paths, &error));
    assert_contains(error.message, "no .csv files");
    for (size_t i = 0; i < COUNT_OF(made); i++) {
        char *path = files_join(folder, made[i]);
        assert_true(files_write(path, (Bytes){"", 0}, &error));
        free(path);
    }
    require(files_expand(folder, endings, &paths, &error) && paths.count == 2);
    assert_contains(paths.items[0], "/a.csv");
    assert_contains(paths.items[1], "/b.csv");
    assert_true(files_expand(folder, NULL, &paths, &error) && paths.count == 3);
    names_free(&paths);
    free(folder);
    free(inner);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_is_replaced_whole_and_read_within_a_bound),
        cmocka_unit_test(a_file_is_no_folder_and_a_folder_no_file),
        cmocka_unit_test(a_folder_stands_for_its_visible_files_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
