#include "ingest/logs/scratch.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "core/base/files.h"

#define CURE "set TMPDIR to a folder with room"

int scratch_open(Error *error) {
    const char *folder = getenv("TMPDIR");
    char *path = files_join(folder && *folder ? folder : "/var/tmp", "forerun-XXXXXX");
    int file = mkstemp(path);
    if (file < 0)
        error_set(error, "cannot create the temporary file %s: %s; " CURE, path, strerror(errno));
    else
        unlink(path);
    free(path);
    return file;
}

bool scratch_append(int file, Bytes bytes, Error *error) {
    for (size_t done = 0; done < bytes.size;) {
        ssize_t wrote = write(file, (const char *)bytes.data + done, bytes.size - done);
        if (wrote <= 0)
            return FAIL(error, "cannot write a temporary file: %s; " CURE, strerror(errno));
        done += (size_t)wrote;
    }
    return true;
}
