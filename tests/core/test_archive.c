#include "tests/support/unit.h"

#include "core/base/names.h"

typedef struct {
    bool flag;
    int choice;
    char *text, *absent;
    LIST(double) values;
    Names names;
} Sample;

static void sample_archive(Sample *sample, Archive *archive, int version) {
    archive_version(archive, version);
    archive_bool(archive, &sample->flag);
    archive_int(archive, &sample->choice, 1, 3);
    archive_text(archive, &sample->text);
    archive_text(archive, &sample->absent);
    ARCHIVE_LIST(archive, sample->values);
    names_archive(&sample->names, archive);
}

static void sample_free(Sample *sample) {
    free(sample->text);
    free(sample->absent);
    free(sample->values.items);
    names_free(&sample->names);
}

static Buffer save(int version) {
    Sample sample = {.flag = true, .choice = 2, .text = memory_copy_text("text")};
    LIST_PUSH(sample.values, 0.1);
    names_add(&sample.names, "a");
    names_add(&sample.names, "");
    Buffer saved = {0};
    Archive archive = archive_saving(&saved);
    sample_archive(&sample, &archive, version);
    sample_free(&sample);
    return saved;
}

static bool restores(Bytes saved, Error *error) {
    Sample sample = {0};
    Archive archive = archive_restoring(saved);
    sample_archive(&sample, &archive, 1);
    assert_in_range(sample.choice, 1, 3);
    sample_free(&sample);
    return archive_finish(&archive, error);
}

static void a_state_restores_exactly(void **state) {
    (void)state;
    Buffer saved = save(1);
    Sample sample = {.absent = memory_copy_text("old")};
    Archive archive = archive_restoring(buffer_bytes(&saved));
    sample_archive(&sample, &archive, 2);
    Error error;
    assert_true(archive_finish(&archive, &error));
    assert_true(sample.flag && sample.choice == 2 && !sample.absent);
    assert_string_equal(sample.text, "text");
    assert_true(sample.values.count == 1 && sample.values.items[0] == 0.1);
    assert_int_equal(names_find(&sample.names, ""), 1);
    sample_free(&sample);
    buffer_free(&saved);
}

static void a_cut_padded_or_newer_state_is_refused(void **state) {
    (void)state;
    Buffer saved = save(1), newer = save(2);
    Error error;
    for (size_t size = 0; size <= saved.size + 1; size++)
        assert_int_equal(restores((Bytes){saved.data, size}, &error), size == saved.size);
    assert_false(restores(buffer_bytes(&newer), &error));
    assert_contains(error.message, "newer");
    buffer_free(&saved);
    buffer_free(&newer);
}

static void a_changed_byte_restores_within_bounds_or_is_refused(void **state) {
    (void)state;
    Buffer saved = save(1);
    for (size_t at = 0; at < saved.size; at++) {
        Error error;
        saved.data[at] ^= 0x7f;
        if (!restores(buffer_bytes(&saved), &error))
            assert_contains(error.message, "cannot restore");
        saved.data[at] ^= 0x7f;
    }
    buffer_free(&saved);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_state_restores_exactly),
        cmocka_unit_test(a_cut_padded_or_newer_state_is_refused),
        cmocka_unit_test(a_changed_byte_restores_within_bounds_or_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
