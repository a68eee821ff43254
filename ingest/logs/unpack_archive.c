/* gzip and zip. A damaged one is refused whole, since nobody can say what it lost. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zip.h>
#include <zlib.h>

#include "core/base/text.h"
#include "ingest/logs/unpack.h"

enum { MOST_MEMBERS = 100000, GZIP_WINDOW = 16 + MAX_WBITS };

static bool inflate_all(const Unpacking *job, Source *packed, z_stream *stream, Buffer *block, Source *made) {
    Buffer *out = &job->store->pending;
    int status = Z_OK;
    for (int64_t at = packed->start; status == Z_OK || status == Z_STREAM_END;) {
        if (!stream->avail_in && at < packed->end) {
            if (!source_load(packed, at, STORE_BLOCK, block, job->error))
                return false;
            at += (int64_t)block->size;
            stream->next_in = (Bytef *)block->data;
            stream->avail_in = (uInt)block->size;
        }
        if (status == Z_STREAM_END && !stream->avail_in)
            return true;
        if (status == Z_STREAM_END && !*stream->next_in) { /* padding after a member */
            stream->next_in++;
            stream->avail_in--;
            continue;
        }
        if (status == Z_STREAM_END && inflateReset(stream) != Z_OK)
            break;
        stream->next_out = (Bytef *)buffer_extend(out, STORE_BLOCK);
        stream->avail_out = STORE_BLOCK;
        status = inflate(stream, Z_NO_FLUSH);
        buffer_truncate(out, out->size - stream->avail_out);
        if (!store_drain(job->store, made, job->error))
            return false;
    }
    return FAIL(job->error,
                "%s is a gzip file that is %s; copy it again, or pipe in what is left: zcat FILE | forerun "
                "replay - ...",
                packed->name, status == Z_BUF_ERROR ? "cut short" : "damaged");
}

bool unpack_gzip(const Unpacking *job, Source *source) {
    Source packed = *source;
    z_stream stream = {0};
    if (inflateInit2(&stream, GZIP_WINDOW) != Z_OK)
        return FAIL(job->error, "cannot unpack %s: out of memory", packed.name);
    Buffer block = {0};
    bool ok = store_begin(job->store, packed.name, 0, source, job->error) &&
              inflate_all(job, &packed, &stream, &block, source) && store_end(job->store, source, job->error);
    inflateEnd(&stream);
    buffer_free(&block);
    return ok;
}

static bool refuse_zip(const Unpacking *job, const char *name, const char *problem) {
    return FAIL(job->error,
                "cannot read the zip archive or workbook %s: %s; copy it again, or unpack it yourself", name,
                problem);
}

static zip_t *open_zip(const Unpacking *job, const Source *source) {
    int copy = dup(source->file);
    FILE *file = copy < 0 ? NULL : fdopen(copy, "rb");
    if (!file) {
        refuse_zip(job, source->name, strerror(errno));
        if (copy >= 0)
            close(copy);
        return NULL;
    }
    zip_error_t problem;
    zip_error_init(&problem);
    zip_source_t *bytes =
        zip_source_filep_create(file, (zip_uint64_t)source->start, source->end - source->start, &problem);
    zip_t *zip = bytes ? zip_open_from_source(bytes, ZIP_RDONLY, &problem) : NULL;
    if (!zip)
        refuse_zip(job, source->name, zip_error_strerror(&problem));
    if (!bytes)
        fclose(file);
    else if (!zip)
        zip_source_free(bytes);
    zip_error_fini(&problem);
    return zip;
}

static bool extract(const Unpacking *job, const char *name, zip_t *zip, zip_uint64_t index, Source *made) {
    zip_file_t *file = zip_fopen_index(zip, index, 0);
    if (!file)
        return refuse_zip(job, name, zip_strerror(zip));
    bool ok = store_begin(job->store, name, 0, made, job->error);
    char block[65536];
    for (zip_int64_t got; ok && (got = zip_fread(file, block, sizeof block)) != 0;) {
        buffer_append(&job->store->pending, block, (size_t)MAX(got, 0));
        ok = got > 0 ? store_drain(job->store, made, job->error)
                     : refuse_zip(job, name, zip_file_strerror(file));
    }
    zip_fclose(file);
    return ok && store_end(job->store, made, job->error);
}

static int by_name(const void *left, const void *right) {
    const Source *a = left, *b = right;
    int order = strcmp(a->name, b->name);
    return order ? order : (a->start > b->start) - (a->start < b->start);
}

bool unpack_zip(const Unpacking *job, Source *source, Parts *members) {
    zip_t *zip = open_zip(job, source);
    if (!zip)
        return false;
    zip_int64_t count = zip_get_num_entries(zip, 0);
    bool ok = count <= MOST_MEMBERS || refuse_zip(job, source->name, "it holds over 100,000 files");
    for (zip_uint64_t i = 0; ok && (zip_int64_t)i < count; i++) {
        char *name = arena_text(&job->sources->names, zip_get_name(zip, i, 0));
        for (char *at = name; at && (at = strchr(at, '\\'));)
            *at = '/';
        if (name && text_ends_with(name, "/"))
            continue;
        Source member = {0};
        ok = name ? extract(job, source->name, zip, i, &member)
                  : refuse_zip(job, source->name, zip_strerror(zip));
        member.name = name;
        if (ok)
            LIST_PUSH(*members, member);
    }
    zip_discard(zip);
    if (members->count)
        qsort(members->items, members->count, sizeof *members->items, by_name);
    return ok;
}
