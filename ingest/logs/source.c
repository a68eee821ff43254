#include "ingest/logs/source.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"

bool source_read(Source *source, int64_t offset, size_t size, Buffer *into, Error *error) {
    if (source->file < 0)
        source->file = open(source->name, O_RDONLY | O_CLOEXEC);
    if (source->file < 0)
        return FAIL(error, "cannot open %s: %s", source->name, strerror(errno));
    size = MIN(size, (size_t)MAX(source->end - offset, 0));
    size_t before = into->size, done = 0;
    char *room = buffer_extend(into, size);
    ssize_t got = 0;
    while (done < size && (got = pread(source->file, room + done, size - done, offset + (int64_t)done)) > 0)
        done += (size_t)got;
    buffer_truncate(into, before + done);
    return done == size || FAIL(error, "cannot read %s: %s", source->name,
                                got < 0 ? strerror(errno) : "it shrank while it was read; use a copy");
}

bool source_load(Source *source, int64_t offset, size_t size, Buffer *into, Error *error) {
    buffer_truncate(into, 0);
    return source_read(source, offset, size, into, error);
}

void source_rest(Source *source) {
    if (source->is_copy || source->file < 0)
        return;
    close(source->file);
    source->file = -1;
}
