#include "core/base/files.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/text.h"

bool files_read(const char *path, size_t most_bytes, Buffer *into, Error *error) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return FAIL(error, "cannot open %s: %s", path, strerror(errno));
    char block[16384];
    size_t total = 0;
    for (size_t got; total <= most_bytes && (got = fread(block, 1, sizeof block, file)) > 0; total += got)
        buffer_append(into, block, got);
    bool ok = !ferror(file) || FAIL(error, "cannot read %s: %s", path, strerror(errno));
    fclose(file);
    return ok && (total <= most_bytes ||
                  FAIL(error, "%s is over %zu bytes; is it the right file?", path, most_bytes));
}

bool files_write(const char *path, Bytes content, Error *error) {
    Buffer draft = {0};
    buffer_printf(&draft, "%s.new", path);
    FILE *file = fopen(draft.data, "wbe");
    bool ok = file && fwrite(content.data, 1, content.size, file) == content.size && fflush(file) == 0 &&
              fsync(fileno(file)) == 0;
    ok = (!file || fclose(file) == 0) && ok && rename(draft.data, path) == 0;
    if (!ok) {
        error_set(error, "cannot write %s: %s", path, strerror(errno));
        unlink(draft.data);
    }
    buffer_free(&draft);
    return ok;
}

static bool is_wanted(const char *name, const char *const *endings) {
    for (size_t i = 0; endings && endings[i]; i++)
        if (text_ends_with(name, endings[i]))
            return name[0] != '.';
    return !endings && name[0] != '.';
}

bool files_expand(const char *path, const char *const *endings, Names *paths, Error *error) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISDIR(status.st_mode)) {
        names_add(paths, path); /* whoever opens it says what is wrong */
        return true;
    }
    struct dirent **entries;
    int count = scandir(path, &entries, NULL, alphasort), found = 0;
    if (count < 0)
        return FAIL(error, "cannot list %s: %s", path, strerror(errno));
    for (int i = 0; i < count; i++) {
        char *inside = files_join(path, entries[i]->d_name);
        if (is_wanted(entries[i]->d_name, endings) &&
            (stat(inside, &status) != 0 || !S_ISDIR(status.st_mode))) {
            names_add(paths, inside);
            found++;
        }
        free(inside);
        free(entries[i]);
    }
    free(entries);
    return found || FAIL(error, "the folder %s holds no %s%sfiles", path, endings ? endings[0] : "",
                         endings ? " " : "");
}

bool files_make_folder(const char *path, Error *error) {
    char *part = memory_copy_text(path);
    bool ok = true;
    for (size_t end = 1, size = strlen(path); ok && end <= size; end++) {
        if (path[end] != '/' && path[end] != 0)
            continue;
        part[end] = 0;
        ok = mkdir(part, 0777) == 0 || errno == EEXIST ||
             FAIL(error, "cannot create the folder %s: %s", part, strerror(errno));
        part[end] = path[end];
    }
    free(part);
    struct stat status;
    return ok && ((stat(path, &status) == 0 && S_ISDIR(status.st_mode)) ||
                  FAIL(error, "\"%s\" is not a folder; choose another path", path));
}

char *files_join(const char *folder, const char *name) {
    Buffer path = {0};
    buffer_printf(&path, "%s%s%s", folder, text_ends_with(folder, "/") ? "" : "/", name);
    return path.data;
}
