#include "ingest/logs/source.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "ingest/logs/scratch.h"

#define SAVE_AS_CSV "; save it as CSV in UTF-8"

static const struct {
    const char *start, *what;
} OTHER_FORMS[] = {
    {"\x1f\x8b", "compressed with gzip; unpack it, or pipe it in: zcat FILE | forerun replay - ..."},
    {"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV in UTF-8"},
    {"\xd0\xcf\x11\xe0", "a workbook" SAVE_AS_CSV},
    {"\xff\xfe", "in UTF-16" SAVE_AS_CSV},
    {"\xfe\xff", "in UTF-16" SAVE_AS_CSV},
    {"PAR1", "a Parquet file" SAVE_AS_CSV},
    {"Obj\x01", "an Avro file" SAVE_AS_CSV},
    {"{", "JSON" SAVE_AS_CSV},
    {"[{", "JSON" SAVE_AS_CSV},
};

static bool copy_aside(Source *source, int from, Error *error) {
    source->is_copy = true;
    source->file = scratch_open(error);
    if (source->file < 0)
        return false;
    char block[65536];
    for (ssize_t got; (got = read(from, block, sizeof block)) != 0;) {
        if (got < 0)
            return FAIL(error, "cannot read %s: %s", source->name, strerror(errno));
        if (!scratch_append(source->file, (Bytes){block, (size_t)got}, error))
            return false;
    }
    return true;
}

static bool wake(Source *source, Error *error) {
    if (source->file < 0)
        source->file = open(source->name, O_RDONLY | O_CLOEXEC);
    return source->file >= 0 || FAIL(error, "cannot open %s: %s", source->name, strerror(errno));
}

static bool open_path(Source *source, Error *error) {
    struct stat status;
    if (!wake(source, error))
        return false;
    if (fstat(source->file, &status) == 0 && S_ISREG(status.st_mode))
        return true;
    int stream = source->file;
    bool ok = copy_aside(source, stream, error);
    close(stream);
    return ok;
}

static bool check_form(Source *source, const Buffer *head, Error *error) {
    const char *text = buffer_text(head);
    while (text_starts_with(text + source->start, "\xef\xbb\xbf"))
        source->start += 3;
    for (size_t i = 0; i < COUNT_OF(OTHER_FORMS); i++)
        if (text_starts_with(text + source->start, OTHER_FORMS[i].start))
            return FAIL(error, "%s is %s", source->name, OTHER_FORMS[i].what);
    size_t first_line = strcspn(text, "\r\n");
    return first_line == head->size || text[first_line] ||
           FAIL(error, "%s is not text, or is in UTF-16" SAVE_AS_CSV, source->name);
}

bool source_open(Source *source, const char *path, Error *error) {
    bool is_piped = text_equal(path, "-");
    *source = (Source){.name = is_piped ? "standard input" : path, .file = -1};
    Buffer head = {0};
    bool ok = (is_piped ? copy_aside(source, STDIN_FILENO, error) : open_path(source, error)) &&
              source_read(source, 0, 256, &head, error) && check_form(source, &head, error);
    buffer_free(&head);
    return ok;
}

bool source_read(Source *source, int64_t offset, size_t size, Buffer *into, Error *error) {
    if (!wake(source, error))
        return false;
    size_t before = into->size, done = 0;
    char *room = buffer_extend(into, size);
    ssize_t got = 0;
    while (done < size && (got = pread(source->file, room + done, size - done, offset + (int64_t)done)) > 0)
        done += (size_t)got;
    buffer_truncate(into, before + done);
    return got >= 0 || FAIL(error, "cannot read %s: %s", source->name, strerror(errno));
}

void source_rest(Source *source) {
    if (!source->is_copy)
        source_close(source);
}

void source_close(Source *source) {
    if (source->file >= 0)
        close(source->file);
    source->file = -1;
}
