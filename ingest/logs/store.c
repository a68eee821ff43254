#include "ingest/logs/store.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "ingest/logs/scratch.h"

enum { MOST_GROWTH = 500, FREE_BYTES = 64 << 20 };

void store_allow(Store *store, int64_t packed_size) {
    bool is_huge = packed_size > INT64_MAX / 2 / MOST_GROWTH;
    store->limit = is_huge ? INT64_MAX : store->written + FREE_BYTES + packed_size * MOST_GROWTH;
}

static bool write_at(const Store *store, int64_t offset, Bytes bytes, Error *error) {
    for (size_t done = 0; done < bytes.size;) {
        ssize_t wrote =
            pwrite(store->file, (const char *)bytes.data + done, bytes.size - done, offset + (int64_t)done);
        if (wrote <= 0)
            return FAIL(error, "cannot write a temporary file: %s; set TMPDIR to a folder with room",
                        strerror(errno));
        done += (size_t)wrote;
    }
    return true;
}

static bool flush(Store *store, const Source *made, Error *error) {
    if (store->written + (int64_t)store->pending.size > store->limit)
        return FAIL(error, "%s unpacks to over %d times its size; if it is a log, unpack it yourself",
                    made->name, MOST_GROWTH);
    bool ok = write_at(store, store->written, buffer_bytes(&store->pending), error);
    store->written += (int64_t)store->pending.size;
    buffer_truncate(&store->pending, 0);
    return ok;
}

bool store_begin(Store *store, const char *name, size_t room, Source *made, Error *error) {
    if (!store->is_open)
        store->file = scratch_open(error);
    store->is_open = store->file >= 0;
    store->written += (int64_t)room;
    buffer_truncate(&store->pending, 0);
    *made = (Source){.name = name, .file = store->file, .is_copy = true, .start = store->written};
    return store->is_open;
}

bool store_drain(Store *store, const Source *made, Error *error) {
    return store->pending.size < STORE_BLOCK || flush(store, made, error);
}

bool store_end(Store *store, Source *made, Error *error) {
    bool ok = flush(store, made, error);
    made->end = store->written;
    return ok;
}

bool store_prepend(Store *store, Source *made, Bytes bytes, Error *error) {
    made->start -= (int64_t)bytes.size;
    return write_at(store, made->start, bytes, error);
}

void store_free(Store *store) {
    if (store->is_open)
        close(store->file);
    buffer_free(&store->pending);
    *store = (Store){0};
}
