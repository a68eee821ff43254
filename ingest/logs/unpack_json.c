/* Finds the records in a JSON file, and hands them to jansson one at a time. Lists, and the objects that wrap
 * them, are walked here, so that they may be of any size and a damaged record spoils no other. */
#include <inttypes.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/json_rows.h"
#include "schemas/device.h"

enum { LONGEST_RECORD = 1 << 20, DEEPEST_WRAPPER = 8 };

typedef struct {
    Source *source;
    Error *error;
    JsonRows rows;
    Buffer window; /* a part of the source, which begins at `offset` */
    int64_t offset, line;
    size_t at, column;
    bool has_failed, has_list;
} Scanner;

/* The text ahead: at least the longest record, or all that is left. */
static const char *ahead(Scanner *scanner, size_t *size) {
    Buffer *window = &scanner->window;
    if (!scanner->has_failed && window->size - scanner->at < LONGEST_RECORD &&
        scanner->offset + (int64_t)window->size < scanner->source->end) {
        scanner->offset += (int64_t)scanner->at;
        scanner->at = 0;
        scanner->has_failed = !source_load(scanner->source, scanner->offset, 4 * (size_t)LONGEST_RECORD,
                                           window, scanner->error);
    }
    *size = scanner->has_failed ? 0 : MIN(window->size - scanner->at, LONGEST_RECORD);
    return buffer_text(window) + scanner->at;
}

static void pass(Scanner *scanner, size_t size) {
    for (const char *at = scanner->window.data + scanner->at, *end = at + size; at < end; at++) {
        scanner->line += *at == '\n' || (*at == '\r' && at[1] != '\n');
        scanner->column = *at == '\n' || *at == '\r' ? 0 : scanner->column + 1;
    }
    scanner->at += size;
}

/* The next byte that matters, or 0 at the end. */
static char peek(Scanner *scanner) {
    for (;;) {
        size_t size;
        const char *text = ahead(scanner, &size);
        if (!size)
            return 0;
        bool is_mark = *text == '\xef' && text_starts_with(text, "\xef\xbb\xbf");
        if (!is_mark && !strchr(" \t\r\n,\x1a\x1e", *text))
            return *text;
        pass(scanner, is_mark ? 3 : 1);
    }
}

/* Does not move on. */
static json_t *parse(Scanner *scanner, JsonPlace *place, json_error_t *problem) {
    size_t size;
    const char *text = ahead(scanner, &size);
    json_t *value =
        json_loadb(text, size, JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK | JSON_REJECT_DUPLICATES, problem);
    *place = (JsonPlace){scanner->line, {text, (size_t)CLAMP(problem->position, 0, (int)size)}};
    return value;
}

/* A damaged record lasts until a bracket that is as far left as its own, and starts a line or follows "},".
 */
static void reject(Scanner *scanner, const char *problem) {
    size_t size, end = 1, column = scanner->column + 1;
    const char *text = ahead(scanner, &size);
    bool starts_line = false, is_one_line = true;
    for (int depth = 1; end < size; end++) {
        char byte = text[end];
        if (byte == '{' && ((starts_line && column <= scanner->column) || (is_one_line && depth <= 0)))
            break;
        bool is_break = byte == '\n' || byte == '\r';
        depth += (byte == '{') - (byte == '}');
        is_one_line &= !is_break;
        starts_line = is_break || (starts_line && (byte == ' ' || byte == '\t'));
        column = is_break ? 0 : column + 1;
    }
    size_t quoted = MIN(end, size);
    while (quoted && strchr(" \t\r\n,", text[quoted - 1]))
        quoted--;
    if (size && !json_rows_add_damaged(&scanner->rows, (JsonPlace){scanner->line, {text, quoted}}, problem))
        scanner->has_failed = true;
    pass(scanner, MIN(end, size));
}

static void add(Scanner *scanner, json_t *record, json_t *wrapper, JsonPlace place) {
    json_t *list = device_is_set(scanner->rows.job->site) ? NULL : json_rows_find_list(record);
    if (!list) {
        scanner->has_failed |= !json_rows_add(&scanner->rows, record, wrapper, place);
        return;
    }
    size_t lists = 0;
    for (void *at = json_object_iter(record); at; at = json_object_iter_next(record, at))
        lists += json_rows_find_list(json_object_iter_value(at)) != NULL;
    if (lists > 1) {
        scanner->has_failed |= !json_rows_add_damaged(
            &scanner->rows, place, "it holds several lists; set input.fields, with one as `records`");
        return;
    }
    for (size_t i = 0; !scanner->has_failed && i < json_array_size(list); i++)
        add(scanner, json_array_get(list, i), json_is_object(record) ? record : wrapper, place);
}

static void take_record(Scanner *scanner, json_t *wrapper) {
    JsonPlace place;
    json_error_t problem;
    json_t *record = parse(scanner, &place, &problem);
    if (record && (json_is_object(record) || json_is_array(record))) {
        add(scanner, record, wrapper, place);
        pass(scanner, place.text.size);
    } else {
        reject(scanner, record                              ? "it is no record"
                        : place.text.size == LONGEST_RECORD ? "it is over 1 MiB"
                                                            : problem.text);
    }
    json_decref(record);
}

static void take_list(Scanner *scanner, json_t *wrapper) {
    pass(scanner, 1);
    char next;
    while ((next = peek(scanner)) && next != ']')
        take_record(scanner, wrapper);
    pass(scanner, next != 0);
}

static bool starts_timed_list(Scanner *scanner) {
    size_t size;
    const char *text = ahead(scanner, &size);
    json_t *first =
        size && *text == '[' ? json_loadb(text + 1, size - 1, JSON_DISABLE_EOF_CHECK, NULL) : NULL;
    bool is_timed = json_rows_is_timed(first) || json_rows_find_list(first);
    json_decref(first);
    return is_timed;
}

static bool walk_wrapper(Scanner *scanner, json_t *keys, int depth);

static bool walk_value(Scanner *scanner, json_t *keys, const char *key, int depth) {
    char first = peek(scanner);
    if (starts_timed_list(scanner)) {
        if (scanner->has_list) {
            error_set(scanner->error,
                      "%s:%" PRId64 ": this is a second list of records; give each a file of its own",
                      scanner->source->name, scanner->line);
            scanner->has_failed = true;
            return false;
        }
        scanner->has_list = true;
        take_list(scanner, keys);
        return true;
    }
    JsonPlace place;
    json_error_t problem;
    json_t *value = parse(scanner, &place, &problem);
    if (!value || json_rows_find_list(value)) {
        json_decref(value);
        return first == '{' && depth < DEEPEST_WRAPPER && walk_wrapper(scanner, keys, depth + 1);
    }
    pass(scanner, place.text.size);
    if (json_object_size(keys) < MOST_COLUMNS && place.text.size < 1024)
        return json_object_set_new(keys, key, value) == 0;
    json_decref(value);
    return true;
}

static bool walk_wrapper(Scanner *scanner, json_t *keys, int depth) {
    pass(scanner, 1);
    bool ok = true;
    while (ok && peek(scanner) == '"') {
        JsonPlace place;
        json_error_t problem;
        json_t *key = parse(scanner, &place, &problem);
        pass(scanner, place.text.size);
        ok = key && peek(scanner) == ':';
        pass(scanner, ok);
        ok = ok && walk_value(scanner, keys, json_string_value(key), depth);
        json_decref(key);
    }
    ok = ok && peek(scanner) == '}';
    pass(scanner, ok);
    return ok;
}

/* The first object may be a wrapper that is too large, or too damaged, to be read as one record. */
static void take_first_object(Scanner *scanner) {
    JsonPlace place;
    json_error_t problem;
    json_t *whole = parse(scanner, &place, &problem);
    bool is_record = whole || device_is_set(scanner->rows.job->site);
    json_decref(whole);
    if (is_record)
        return;
    Scanner before = *scanner;
    json_t *keys = json_object();
    walk_wrapper(scanner, keys, 0);
    json_decref(keys);
    if (scanner->has_list || scanner->has_failed)
        return;
    before.window = scanner->window;
    before.offset += (int64_t)before.at;
    before.at = 0;
    buffer_truncate(&before.window, 0);
    *scanner = before;
}

/* A row of cells, as against a list of records. */
static bool starts_row(Scanner *scanner) {
    size_t size;
    const char *text = ahead(scanner, &size);
    return !strchr("{[]", text[1 + strspn(text + 1, " \t\r\n")]);
}

bool unpack_json(const Unpacking *job, Source *source) {
    Scanner scanner = {
        .source = source, .error = job->error, .rows.job = job, .offset = source->start, .line = 1};
    scanner.has_failed = !table_begin(&scanner.rows.table, job->store, source->name, job->error);
    if (peek(&scanner) == '{')
        take_first_object(&scanner);
    for (char next; (next = peek(&scanner)) != 0;) {
        if (next == '[' && !starts_row(&scanner))
            take_list(&scanner, NULL);
        else
            take_record(&scanner, NULL);
    }
    bool ok = !scanner.has_failed;
    if (ok && scanner.rows.damaged && !scanner.rows.table.made.width)
        ok = FAIL(job->error, "%s looks like JSON, but has no record that can be read: %s", source->name,
                  scanner.rows.first_problem.message);
    if (ok && scanner.rows.damaged)
        buffer_printf(job->notes, "%s: not every record can be read. The first is on %s\n", source->name,
                      scanner.rows.first_problem.message);
    ok = ok && table_end(&scanner.rows.table, source, job->error);
    json_rows_free(&scanner.rows);
    buffer_free(&scanner.window);
    return ok;
}
