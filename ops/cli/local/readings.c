#include "ops/cli/local/readings.h"

#include <csv.h>
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "core/base/text.h"
#include "schemas/device.h"
#include "schemas/json_record.h"

enum { LONGEST_LINE = 1 << 20, MOST_QUOTED = 4096, MOST_CELLS = 256 };

typedef struct {
    Arena *arena;
    char *items[MOST_CELLS];
    size_t count;
    bool is_bad;
} Cells;

static bool pass(Readings *readings, Topic topic, const void *body, Error *error) {
    Record record = {topic, body, readings->source, readings->position, readings->arrival};
    return readings->take(readings->context, &record, error);
}

/* With no name, the only site if there is just one. */
static const Site *find_site(const Readings *readings, const char *name) {
    const SiteSet *sites = readings->sites;
    int index = name && *name ? names_find(&sites->names, name) : sites->count == 1 ? 0 : NOWHERE;
    return index < 0 ? NULL : sites->items[index];
}

static bool reject(Readings *readings, const Site *site, Bytes text, const char *reason, Error *error) {
    text.size = MIN(text.size, (size_t)MOST_QUOTED);
    Reject body = {site ? site->name : "", readings->source, readings->position, reason, text};
    return pass(readings, TOPIC_REJECTS, &body, error);
}

static bool refuse_line(Readings *readings, Bytes line, const char *reason, Error *error) {
    return reject(readings, find_site(readings, NULL), line, reason, error);
}

static bool take_message(Readings *readings, const Site *site, Topic topic, Bytes json, Bytes quoted,
                         Error *error) {
    Message message = {.value = json, .arrival = readings->arrival};
    Bodies bodies;
    Error why;
    if (!json_record_read(topic, &message, readings->sites, &readings->arena, &bodies, &why))
        return reject(readings, site, quoted, why.message, error);
    bool ok = true;
    for (size_t i = 0; ok && i < bodies.count; i++)
        ok = names_find(&readings->sites->names, record_site(bodies.items[i])) >= 0
                 ? pass(readings, topic, bodies.items[i], error)
                 : reject(readings, NULL, quoted,
                          "unknown site: no --site file is for the site that it names", error);
    return ok;
}

/* A site with gates sends only the events that confirm a rule, and a device may use that key for its own
 * ends. */
static Topic topic_of(const Site *site, const json_t *value) {
    const json_t *event = json_object_get(value, "event");
    bool is_event = site && device_is_set(site) ? text_equal(json_string_value(event), "rule")
                                                : event || (site && site_is_cell(site));
    return is_event ? TOPIC_CELL_EVENTS : TOPIC_GATE_COUNTS;
}

/* A reject quotes `line`, or the value itself if that is empty. */
static bool take_value(Readings *readings, const json_t *value, Bytes line, Error *error) {
    const Site *site = find_site(readings, json_string_value(json_object_get(value, "site")));
    char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
    if (!text)
        return FAIL(error, "out of memory");
    Bytes json = {text, strlen(text)};
    bool ok = take_message(readings, site, topic_of(site, value), json, line.size ? line : json, error);
    free(text);
    return ok;
}

static bool take_json(Readings *readings, Bytes line, Error *error) {
    json_t *root = json_loadb(line.data, line.size, JSON_REJECT_DUPLICATES, NULL);
    if (!root) /* the reader of records says what is wrong, and forgives more */
        return take_message(readings, find_site(readings, NULL), TOPIC_GATE_COUNTS, line, line, error);
    bool ok = json_is_array(root) || take_value(readings, root, line, error);
    for (size_t i = 0; ok && i < json_array_size(root); i++)
        ok = take_value(readings, json_array_get(root, i), (Bytes){0}, error);
    json_decref(root);
    return ok;
}

static void add_cell(void *text, size_t size, void *context) {
    Cells *cells = context;
    cells->is_bad |= cells->count == MOST_CELLS || (size && !text_is_utf8(text, size));
    if (!cells->is_bad)
        cells->items[cells->count++] = arena_copy(cells->arena, size ? text : "", size);
}

static bool split(Bytes line, Cells *cells) {
    struct csv_parser parser;
    if (csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI) != 0)
        return false;
    bool ok = csv_parse(&parser, line.data, line.size, add_cell, NULL, cells) == line.size &&
              csv_fini(&parser, add_cell, NULL, cells) == 0;
    csv_free(&parser);
    return ok && !cells->is_bad;
}

static bool has_cell(const Cells *cells, const char *word) {
    for (size_t i = 0; i < cells->count; i++)
        if (strcasecmp(cells->items[i], word) == 0)
            return true;
    return false;
}

static void forget_header(Readings *readings) {
    while (readings->header.count)
        free(readings->header.items[--readings->header.count]);
}

static void take_header(Readings *readings, const Cells *cells) {
    forget_header(readings);
    for (size_t i = 0; i < cells->count; i++) {
        for (char *at = cells->items[i]; *at; at++)
            *at = (char)tolower((unsigned char)*at);
        LIST_PUSH(readings->header, memory_copy_text(cells->items[i]));
    }
}

static bool take_row(Readings *readings, Bytes line, Error *error) {
    Cells cells = {.arena = &readings->arena};
    if (!split(line, &cells))
        return refuse_line(readings, line,
                           "bad row: it has a stray quote, too many cells, or bytes that are not UTF-8",
                           error);
    if (has_cell(&cells, "time") && (has_cell(&cells, "in") || has_cell(&cells, "event"))) {
        take_header(readings, &cells);
        return true;
    }
    if (!readings->header.count)
        return refuse_line(readings, line,
                           "no header: send time,gate,in,out or time,event,job,type,node first, or send JSON",
                           error);
    if (cells.count != readings->header.count)
        return refuse_line(readings, line, "bad row: it does not have as many cells as the header", error);
    json_t *object = json_object();
    bool ok = true;
    for (size_t i = 0; ok && i < cells.count; i++)
        ok = json_object_set_new(object, readings->header.items[i], json_string(cells.items[i])) == 0;
    ok = ok ? take_value(readings, object, line, error) : FAIL(error, "out of memory");
    json_decref(object);
    return ok;
}

static Bytes trim(Bytes text) {
    const char *start = text.data, *end = start + text.size;
    if (text.size >= 3 && memcmp(start, "\xef\xbb\xbf", 3) == 0)
        start += 3;
    while (start < end && isspace((unsigned char)*start))
        start++;
    while (start < end && isspace((unsigned char)end[-1]))
        end--;
    return (Bytes){start, (size_t)(end - start)};
}

static bool take_line(Readings *readings, bool was_cut, Error *error) {
    Bytes line = trim(buffer_bytes(&readings->line));
    const char *text = line.data;
    bool ok = true;
    readings->position++;
    if (readings->is_too_long)
        ok = refuse_line(readings, line, "too long: a line may hold 1 MiB", error);
    else if (line.size && was_cut)
        ok = refuse_line(readings, line, "cut off: the run was stopped before this line had ended", error);
    else if (line.size)
        ok =
            *text == '{' || *text == '[' ? take_json(readings, line, error) : take_row(readings, line, error);
    readings->is_too_long = false;
    buffer_truncate(&readings->line, 0);
    arena_reset(&readings->arena);
    return ok;
}

bool readings_add(Readings *readings, Bytes bytes, Instant arrival, Error *error) {
    readings->arrival = arrival;
    for (const char *at = bytes.data, *end = at + bytes.size; at < end;) {
        const char *newline = memchr(at, '\n', (size_t)(end - at));
        size_t size = (size_t)((newline ? newline : end) - at), room = LONGEST_LINE - readings->line.size;
        readings->is_too_long |= size > room;
        buffer_append(&readings->line, at, MIN(size, room));
        if (newline && !take_line(readings, false, error))
            return false;
        at = newline ? newline + 1 : end;
    }
    return true;
}

bool readings_end(Readings *readings, bool was_cut, Error *error) {
    return !readings->line.size || take_line(readings, was_cut, error);
}

bool readings_add_body(Readings *readings, Bytes body, Instant arrival, Error *error) {
    Bytes text = trim(body);
    json_t *root = json_loadb(text.data, text.size, JSON_REJECT_DUPLICATES, NULL);
    if (!root)
        return readings_add(readings, body, arrival, error) && readings_end(readings, false, error);
    readings->arrival = arrival;
    bool ok = true, is_array = json_is_array(root);
    for (size_t i = 0; ok && i < (is_array ? json_array_size(root) : 1); i++) {
        readings->position++;
        ok = take_value(readings, is_array ? json_array_get(root, i) : root, (Bytes){0}, error);
    }
    json_decref(root);
    return ok;
}

void readings_free(Readings *readings) {
    forget_header(readings);
    free(readings->header.items);
    buffer_free(&readings->line);
    arena_free(&readings->arena);
}
