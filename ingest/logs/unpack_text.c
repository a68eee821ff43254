/* Text in any encoding as UTF-8. A file that is UTF-8 already is read where it lies. */
#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/unpack.h"

#define USUAL_CODE_PAGE "windows-1252"

enum { SAMPLE_SIZE = 1024, SHOWN_SIZE = 100 };

/* With no mark, the wide encodings show by where the zero bytes of digits and delimiters fall. */
static const char *wide_encoding(const Buffer *head) {
    static const struct {
        const char *name, *mark;
        size_t width, low;
    } forms[] = {{"UTF-32LE", "\xff\xfe\0\0", 4, 0},
                 {"UTF-32BE", "\0\0\xfe\xff", 4, 3},
                 {"UTF-16LE", "\xff\xfe", 2, 0},
                 {"UTF-16BE", "\xfe\xff", 2, 1}};
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        if (head->size >= forms[i].width && memcmp(head->data, forms[i].mark, forms[i].width) == 0)
            return forms[i].name;
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        size_t width = forms[i].width, plain = 0, other = 0;
        for (size_t at = 0; at + width <= head->size; at += width) {
            size_t set = 0;
            for (size_t k = 0; k < width; k++)
                set += head->data[at + k] != 0;
            bool is_plain = set == 1 && head->data[at + forms[i].low];
            plain += is_plain;
            other += set && !is_plain;
        }
        if (plain > 1 && plain > other)
            return forms[i].name;
    }
    return NULL;
}

/* Drops marks from the start, and Ctrl-Z and the zeros of a file that was never filled from the end. */
static bool trim(Source *source, Buffer *block, Error *error) {
    if (!source_load(source, source->start, SAMPLE_SIZE, block, error))
        return false;
    for (const char *at = buffer_text(block); text_starts_with(at, "\xef\xbb\xbf"); at += 3)
        source->start += 3;
    for (size_t kept = 0; !kept && source->end > source->start;) {
        int64_t from = MAX(source->start, source->end - SAMPLE_SIZE);
        if (!source_load(source, from, SAMPLE_SIZE, block, error))
            return false;
        for (kept = block->size; kept && (!block->data[kept - 1] || block->data[kept - 1] == '\x1a');)
            kept--;
        source->end = from + (int64_t)kept;
    }
    return true;
}

static bool is_binary(const Buffer *head) {
    size_t controls = 0;
    for (size_t i = 0; i < head->size; i++)
        controls += (unsigned char)head->data[i] < ' ' && !strchr("\t\r\n\x1a\x1e", head->data[i]);
    return controls > 4 && controls * 20 > head->size;
}

/* A block that ends with a line, where it holds any line end. */
static bool load_lines(Source *source, int64_t at, Buffer *block, Error *error) {
    if (!source_load(source, at, STORE_BLOCK, block, error))
        return false;
    size_t size = block->size;
    if (at + (int64_t)size == source->end)
        return true;
    while (size && block->data[size - 1] != '\n' && block->data[size - 1] != '\r')
        size--;
    if (!size) /* then between two characters */
        for (size = block->size - 1; size > STORE_BLOCK - 4 && (block->data[size] & 0xc0) == 0x80;)
            size--;
    buffer_truncate(block, size);
    return true;
}

/* Zero bytes say nothing about the encoding. */
static bool is_utf8(const char *bytes, size_t size) {
    for (size_t at = 0, part; at < size; at += part + 1) {
        part = strnlen(bytes + at, size - at);
        if (part && !text_is_utf8(bytes + at, part))
            return false;
    }
    return true;
}

static bool scan(Source *source, Buffer *block, bool *is_all_utf8, Error *error) {
    *is_all_utf8 = true;
    for (int64_t at = source->start; *is_all_utf8 && at < source->end; at += (int64_t)block->size) {
        if (!load_lines(source, at, block, error))
            return false;
        *is_all_utf8 = is_utf8(block->data, block->size);
    }
    return true;
}

typedef struct {
    iconv_t converter;
    size_t unit;     /* bytes to pass over where there is no character */
    bool is_guessed; /* then what is UTF-8 stays so: files get joined */
    Buffer example;
} Recoding;

/* Returns the bytes used. What is no character becomes 0xff, which spoils its cell and no other. */
static size_t convert(const Recoding *recoding, char *bytes, size_t size, bool is_whole, Buffer *out) {
    size_t left = size;
    while (left) {
        char converted[4096], *to = converted;
        size_t room = sizeof converted;
        int problem = iconv(recoding->converter, &bytes, &left, &to, &room) == (size_t)-1 ? errno : 0;
        buffer_append(out, converted, sizeof converted - room);
        if (problem == EINVAL && !is_whole)
            break;
        if (problem && problem != E2BIG) {
            size_t passed = MIN(recoding->unit, left);
            if (problem != EINVAL || (*bytes && *bytes != '\x1a'))
                buffer_add(out, "\xff");
            bytes += passed;
            left -= passed;
        }
    }
    return size - left;
}

/* Takes each run of bytes beyond ASCII by itself, so that one stray byte does not garble its line. */
static void convert_foreign_runs(const Recoding *recoding, char *line, size_t size, Buffer *out) {
    for (size_t at = 0, end = 0; at < size; at = end) {
        while (end < size && (line[end] & 0x80) == (line[at] & 0x80))
            end++;
        if (is_utf8(line + at, end - at))
            buffer_append(out, line + at, end - at);
        else
            convert(recoding, line + at, end - at, true, out);
    }
}

static size_t convert_foreign_lines(Recoding *recoding, const Buffer *block, Buffer *out) {
    for (size_t at = 0, size; at < block->size; at += size) {
        char *line = block->data + at;
        size = MIN(strcspn(line, "\r\n") + 1, block->size - at);
        size_t before = out->size;
        convert_foreign_runs(recoding, line, size, out);
        if (!recoding->example.size && !is_utf8(line, size))
            text_add_printable(&recoding->example, out->data + before,
                               MIN(strcspn(out->data + before, "\r\n"), SHOWN_SIZE));
    }
    return block->size;
}

static bool recode(const Unpacking *job, Source *source, const char *encoding, Recoding *recoding,
                   Buffer *block) {
    recoding->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)recoding->converter == -1)
        return FAIL(job->error,
                    "%s: the encoding \"%s\" is not known; set input.encoding to one from `iconv -l`",
                    source->name, encoding);
    Source from = *source;
    Buffer *out = &job->store->pending;
    bool ok = store_begin(job->store, from.name, 0, source, job->error);
    for (int64_t at = from.start; ok && at < from.end;) {
        ok = recoding->is_guessed ? load_lines(&from, at, block, job->error)
                                  : source_load(&from, at, STORE_BLOCK, block, job->error);
        bool is_last = at + (int64_t)block->size == from.end;
        at += (int64_t)(recoding->is_guessed ? convert_foreign_lines(recoding, block, out)
                                             : convert(recoding, block->data, block->size, is_last, out));
        ok = ok && store_drain(job->store, source, job->error);
    }
    iconv_close(recoding->converter);
    return ok && store_end(job->store, source, job->error);
}

static bool make_utf8(const Unpacking *job, Source *source, Recoding *recoding, Buffer *block) {
    if (!source_load(source, source->start, SAMPLE_SIZE, block, job->error))
        return false;
    const char *wide = wide_encoding(block), *given = job->site->input.encoding;
    if (wide) {
        recoding->unit = text_starts_with(wide, "UTF-32") ? 4 : 2;
        return recode(job, source, wide, recoding, block) && trim(source, block, job->error);
    }
    if (is_binary(block))
        return FAIL(job->error, "%s is not text, or any container that forerun knows; export it as CSV",
                    source->name);
    bool is_all_utf8;
    if (!trim(source, block, job->error) || !scan(source, block, &is_all_utf8, job->error))
        return false;
    recoding->is_guessed = !given;
    return is_all_utf8 || recode(job, source, given ? given : USUAL_CODE_PAGE, recoding, block);
}

bool unpack_text(const Unpacking *job, Source *source) {
    Buffer block = {0};
    Recoding recoding = {.unit = 1};
    bool ok = make_utf8(job, source, &recoding, &block);
    if (ok && recoding.example.size)
        buffer_printf(job->notes,
                      "%s is not UTF-8, and was read as " USUAL_CODE_PAGE
                      ": \"%s\". If that looks wrong, use --set input.encoding=NAME.\n",
                      source->name, recoding.example.data);
    buffer_free(&recoding.example);
    buffer_free(&block);
    return ok;
}
