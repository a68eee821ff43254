#include "tests/support/unit.h"

#include <ftw.h>
#include <stdio.h>

#include "core/base/files.h"

void unit_near(double actual, double expected, double tolerance, const char *file, int line) {
    if (!(fabs(actual - expected) <= tolerance)) {
        print_error("%.10g is not within %g of %.10g\n", actual, tolerance, expected);
        _fail(file, line);
    }
}

void unit_contains(const char *text, const char *part, const char *file, int line) {
    if (!text || !strstr(text, part)) {
        print_error("\"%s\" is not in \"%s\"\n", part, text ? text : "(null)");
        _fail(file, line);
    }
}

static char scratch[] = "/tmp/forerun-test-XXXXXX";

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_scratch(void) {
    nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

char *unit_folder(void) {
    if (strstr(scratch, "XXXXXX"))
        require(mkdtemp(scratch) && atexit(remove_scratch) == 0);
    char *folder = files_join(scratch, "XXXXXX");
    require(mkdtemp(folder));
    return folder;
}

char *unit_file(const char *name, const char *content) {
    char *folder = unit_folder(), *path = files_join(folder, name);
    Error error;
    require(files_write(path, (Bytes){content, strlen(content)}, &error));
    free(folder);
    return path;
}
