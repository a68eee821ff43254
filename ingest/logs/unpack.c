#include "ingest/logs/unpack.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/files.h"
#include "core/base/text.h"
#include "schemas/device.h"

enum { DEEPEST = 4, HEAD_SIZE = 4096 };

#define MAGIC(bytes) bytes, sizeof(bytes) - 1
#define SAVE_AGAIN "; save it as xlsx or CSV"

static const struct {
    size_t at;
    const char *magic;
    size_t size;
    const char *what;
} OTHER_FORMS[] = {
    {0, MAGIC("\xd0\xcf\x11\xe0"), "an xls workbook, or one with a password" SAVE_AGAIN ", with no password"},
    {0, MAGIC("PAR1\x15"), "a Parquet file; convert it: duckdb -c \"copy (from 'FILE') to 'log.csv'\""},
    {0, MAGIC("ARROW1"), "an Arrow file; export it as CSV"},
    {0, MAGIC("SQLite format 3"), "a database; export it: sqlite3 -header -csv FILE 'select * from TABLE'"},
    {4, MAGIC("1AY&SY"), "compressed with bzip2; pipe it in: bzcat FILE | forerun replay - ..."},
    {0, MAGIC("\xfd\x37zXZ"), "compressed with xz; pipe it in: xzcat FILE | forerun replay - ..."},
    {0, MAGIC("\x28\xb5\x2f\xfd"), "compressed with zstd; pipe it in: zstdcat FILE | forerun replay - ..."},
    {0, MAGIC("\x04\x22\x4d\x18"), "compressed with lz4; pipe it in: lz4cat FILE | forerun replay - ..."},
    {0, MAGIC("7z\xbc\xaf"), "a 7z archive; unpack it, and give the folder"},
    {0, MAGIC("Rar!\x1a"), "a RAR archive; unpack it, and give the folder"},
    {257, MAGIC("ustar\0"), "a tar archive; unpack it, and give the folder"},
    {257, MAGIC("ustar  \0"), "a tar archive; unpack it, and give the folder"},
    {0, MAGIC("%PDF-"), "a PDF document; export the counts as xlsx or CSV"},
    {0, MAGIC("<?xml"), "XML; open it in a spreadsheet or the program that wrote it, and export it as CSV"},
    {0, MAGIC("<html"), "a web page; open it in a spreadsheet" SAVE_AGAIN},
    {0, MAGIC("<!DOCTYPE"), "a web page; open it in a spreadsheet" SAVE_AGAIN},
};

static const char *const ENDINGS[] = {".csv",  ".tsv",  ".tab",  ".psv",    ".txt",   ".dat",
                                      ".data", ".log",  ".json", ".ndjson", ".jsonl", ".avro",
                                      ".xlsx", ".xlsm", ".gz",   ".zip"};

static bool holds(const Buffer *head, size_t at, const char *magic, size_t size) {
    return head->size >= at + size && memcmp(head->data + at, magic, size) == 0;
}

static bool has_ending(const char *name, const char *ending) {
    size_t size = strlen(name), tail = strlen(ending);
    return size > tail && strcasecmp(name + size - tail, ending) == 0;
}

static const char *last_part(const char *name) {
    const char *slash = strrchr(name, '/');
    return slash ? slash + 1 : name;
}

/* What systems and editors leave behind: hidden files, resource forks and lock files. */
static bool is_litter(const char *name) {
    const char *last = last_part(name);
    return *last == '.' || text_starts_with(last, "~$") || strstr(name, "__MACOSX") ||
           strcasecmp(last, "Thumbs.db") == 0 || strcasecmp(last, "desktop.ini") == 0;
}

static bool is_wanted(const Unpacking *job, const char *name) {
    for (size_t i = 0; i < COUNT_OF(ENDINGS); i++)
        if (has_ending(name, ENDINGS[i]))
            return true;
    buffer_printf(job->notes, "%s was passed over because of its name. If it is a log, give it by itself.\n",
                  name);
    return false;
}

const char *unpack_name(const Unpacking *job, const char *outer, const char *inner) {
    Buffer name = {0};
    buffer_printf(&name, "%s/", outer);
    text_add_printable(&name, inner, strnlen(inner, 400));
    const char *kept = arena_text(&job->sources->names, name.data);
    buffer_free(&name);
    return kept;
}

static bool refuse_other_forms(const Unpacking *job, const Source *source, const Buffer *head) {
    for (size_t i = 0; i < COUNT_OF(OTHER_FORMS); i++)
        if (holds(head, OTHER_FORMS[i].at, OTHER_FORMS[i].magic, OTHER_FORMS[i].size))
            return FAIL(job->error, "%s is %s", source->name, OTHER_FORMS[i].what);
    return true;
}

static bool starts_json(const char *text) {
    text += strspn(text, " \t\r\n\x1e");
    if (*text != '{' && *text != '[')
        return false;
    char next = text[1 + strspn(text + 1, " \t\r\n")];
    return next && strchr(*text == '{' ? "\"}" : "{[]", next);
}

/* The first line may be the tail of a record, as in a log that was rotated. */
static bool is_json(const char *text) {
    const char *second = text + strcspn(text, "\r\n");
    return starts_json(text) || text_starts_with(second + strspn(second, "\r\n"), "{\"");
}

static bool keep(const Unpacking *job, Source source, bool is_listed) {
    source.is_listed = is_listed;
    if (!source.is_copy)
        source.file = -1;
    LIST_PUSH(job->sources->all, source);
    return true;
}

static bool unpack(const Unpacking *job, Source source, int depth, bool is_listed);

static bool take_members(const Unpacking *job, const char *name, const Parts *members, int depth) {
    size_t before = job->sources->all.count;
    for (size_t i = 0; i < members->count; i++) {
        Source member = members->items[i];
        if (is_litter(member.name))
            continue;
        member.name = unpack_name(job, name, member.name);
        if ((members->count == 1 || is_wanted(job, member.name)) && !unpack(job, member, depth + 1, true))
            return false;
    }
    return job->sources->all.count > before || FAIL(job->error, "the archive %s holds no logs", name);
}

static bool take_archive(const Unpacking *job, Source *source, int depth, bool is_listed) {
    Parts members = {0}, sheets = {0};
    bool ok = unpack_zip(job, source, &members), is_workbook = false;
    for (size_t i = 0; ok && i < members.count; i++) {
        const char *name = members.items[i].name;
        is_workbook |= strcasecmp(name, "xl/workbook.xml") == 0;
        if (text_equal(name, "xl/workbook.bin") || text_equal(name, "META-INF/manifest.xml"))
            ok = FAIL(job->error, "%s is an xlsb or OpenDocument file" SAVE_AGAIN, source->name);
    }
    ok = ok && (is_workbook ? unpack_workbook(job, source->name, &members, &sheets)
                            : take_members(job, source->name, &members, depth));
    for (size_t i = 0; ok && i < sheets.count; i++)
        keep(job, sheets.items[i], is_listed || sheets.count > 1);
    free(members.items);
    free(sheets.items);
    return ok;
}

static bool take_text(const Unpacking *job, Source source, Buffer *head, bool is_listed) {
    if (!unpack_text(job, &source) || !source_load(&source, source.start, HEAD_SIZE, head, job->error) ||
        !refuse_other_forms(job, &source, head))
        return false;
    return (!is_json(buffer_text(head)) || unpack_json(job, &source)) && keep(job, source, is_listed);
}

static bool take(const Unpacking *job, Source source, Buffer *head, int depth, bool is_listed) {
    if (holds(head, 0, MAGIC("\x1f\x8b"))) {
        if (!unpack_gzip(job, &source))
            return false;
        if (has_ending(source.name, ".gz"))
            source.name = arena_copy(&job->sources->names, source.name, strlen(source.name) - 3);
        return unpack(job, source, depth + 1, is_listed);
    }
    if (holds(head, 0, MAGIC("PK\x03\x04")) || holds(head, 0, MAGIC("PK\x05\x06")))
        return take_archive(job, &source, depth, is_listed);
    if (holds(head, 0, MAGIC("Obj\x01")))
        return unpack_avro(job, &source) && keep(job, source, is_listed);
    return refuse_other_forms(job, &source, head) && take_text(job, source, head, is_listed);
}

static bool unpack(const Unpacking *job, Source source, int depth, bool is_listed) {
    if (depth > DEEPEST)
        return FAIL(job->error, "%s is packed over %d levels deep; unpack it yourself", source.name, DEEPEST);
    Buffer head = {0};
    bool ok = source_load(&source, source.start, HEAD_SIZE, &head, job->error) &&
              take(job, source, &head, depth, is_listed);
    buffer_free(&head);
    return ok;
}

/* What cannot be read twice, such as a pipe. */
static bool copy_aside(const Unpacking *job, Source *source) {
    int from = source->file;
    job->store->limit = INT64_MAX;
    if (!store_begin(job->store, source->name, 0, source, job->error))
        return false;
    char block[65536];
    for (ssize_t got; (got = read(from, block, sizeof block)) != 0;) {
        if (got < 0)
            return FAIL(job->error, "cannot read %s: %s", source->name, strerror(errno));
        buffer_append(&job->store->pending, block, (size_t)got);
        if (!store_drain(job->store, source, job->error))
            return false;
    }
    return store_end(job->store, source, job->error);
}

/* The site that the file is named after, or else the first that says how its files are written. */
static const Site *site_for(const SiteSet *sites, const char *path) {
    const char *last = last_part(path);
    const Site *found = NULL;
    for (size_t i = 0; i < sites->count; i++) {
        const Site *site = sites->items[i];
        const Input *input = &site->input;
        if (text_starts_with(last, site->name) && last[strlen(site->name)] == '.')
            return site;
        if (!found && (input->encoding || input->sheet || device_is_set(site)))
            found = site;
    }
    return found ? found : sites->items[0];
}

static bool take_file(Unpacking job, const char *path, const SiteSet *sites, bool is_listed) {
    if (names_find(&job.sources->paths, path) >= 0)
        return true;
    names_add(&job.sources->paths, path);
    bool is_piped = text_equal(path, "-");
    int file = is_piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return FAIL(job.error, "cannot open %s: %s", path, strerror(errno));
    if (sites->count)
        job.site = site_for(sites, path);
    Source source = {.name = is_piped ? "standard input" : arena_text(&job.sources->names, path),
                     .file = file};
    struct stat status;
    bool ok = true;
    if (!is_piped && fstat(file, &status) == 0 && S_ISREG(status.st_mode))
        source.end = status.st_size;
    else
        ok = copy_aside(&job, &source);
    store_allow(job.store, source.end - source.start);
    ok = ok && unpack(&job, source, 0, is_listed);
    if (!is_piped)
        close(file);
    return ok;
}

static bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool take_folder(const Unpacking *job, const char *path, const SiteSet *sites) {
    struct dirent **entries;
    int count = scandir(path, &entries, NULL, alphasort);
    if (count < 0)
        return FAIL(job->error, "cannot list %s: %s", path, strerror(errno));
    bool ok = true, has_log = false;
    for (int i = 0; i < count; i++) {
        char *inside = files_join(path, entries[i]->d_name);
        if (ok && !is_litter(entries[i]->d_name)) {
            if (is_folder(inside))
                buffer_printf(job->notes, "%s was passed over: folders within a folder are not read.\n",
                              inside);
            else if (is_wanted(job, inside))
                has_log = ok = take_file(*job, inside, sites, true);
        }
        free(inside);
        free(entries[i]);
    }
    free(entries);
    return ok && (has_log ||
                  FAIL(job->error, "the folder %s holds no .csv files or other logs; name the files", path));
}

bool unpack_path(Sources *sources, const char *path, const SiteSet *sites, const Site *stand_in,
                 Buffer *notes, Error *error) {
    Unpacking job = {sources, &sources->store, stand_in, notes, error};
    return is_folder(path) ? take_folder(&job, path, sites) : take_file(job, path, sites, false);
}

void unpack_free(Sources *sources) {
    for (size_t i = 0; i < sources->all.count; i++)
        source_rest(&sources->all.items[i]);
    free(sources->all.items);
    store_free(&sources->store);
    arena_free(&sources->names);
    names_free(&sources->paths);
}
