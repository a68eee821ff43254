#include "core/base/archive.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "saved state is little-endian");

static const char DAMAGED[] = "it is damaged";

Archive archive_saving(Buffer *into) {
    return (Archive){.saved = into};
}

Archive archive_restoring(Bytes from) {
    return (Archive){.restoring = true, .rest = from};
}

bool archive_require(Archive *archive, bool holds, const char *problem) {
    if (!holds && !archive->problem)
        archive->problem = problem;
    return !archive->problem;
}

void archive_bytes(Archive *archive, void *bytes, size_t size) {
    if (size == 0)
        return;
    if (!archive->restoring) {
        buffer_append(archive->saved, bytes, size);
    } else if (archive_require(archive, size <= archive->rest.size, "it is cut short")) {
        memcpy(bytes, archive->rest.data, size);
        archive->rest = (Bytes){(const char *)archive->rest.data + size, archive->rest.size - size};
    } else {
        memset(bytes, 0, size);
    }
}

int archive_version(Archive *archive, int current) {
    int32_t version = current;
    ARCHIVE(archive, version);
    archive_require(archive, version >= 1, DAMAGED);
    archive_require(archive, version <= current, "a newer forerun wrote it; upgrade this one");
    return archive->problem ? current : version;
}

void archive_bool(Archive *archive, bool *value) {
    uint8_t byte = !archive->restoring && *value;
    ARCHIVE(archive, byte);
    *value = byte != 0;
}

void archive_int(Archive *archive, int *value, int low, int high) {
    ARCHIVE(archive, *value);
    if (archive->restoring && !archive_require(archive, *value >= low && *value <= high, DAMAGED))
        *value = low;
}

size_t archive_count(Archive *archive, size_t count, size_t least_size) {
    uint64_t saved = count;
    ARCHIVE(archive, saved);
    if (archive->restoring &&
        !archive_require(archive, saved <= archive->rest.size / MAX(least_size, 1), DAMAGED))
        return 0;
    return saved;
}

void archive_text(Archive *archive, char **text) {
    size_t size = archive_count(archive, !archive->restoring && *text ? strlen(*text) + 1 : 0, 1);
    if (archive->restoring) {
        free(*text);
        *text = size ? memory_new(size, 1) : NULL;
    }
    if (size) {
        archive_bytes(archive, *text, size);
        (*text)[size - 1] = 0;
    }
}

bool archive_finish(Archive *archive, Error *error) {
    if (archive_require(archive, archive->rest.size == 0, DAMAGED))
        return true;
    return FAIL(error, "cannot restore the saved state: %s", archive->problem);
}
