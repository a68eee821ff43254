#include "schemas/json_record.h"

#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"

enum { MOST_BYTES = 16 << 20 };

/* As seconds this is in the year 5138, and as milliseconds in 1973. */
static const double LEAST_MILLISECONDS = 1e11;

typedef struct {
    Topic topic;
    const Message *message;
    const SiteSet *sites;
    Arena *arena;
    Error *error;
} Reading;

/* MUST_BE_SAID is for counts: null says that the gate could not count, but a misspelt key must not. */
typedef enum { OPTIONAL, MUST_BE_SAID, REQUIRED } Need;

static Need need_of(Topic topic, const Field *field) {
    if (field->kind == FIELD_COUNT)
        return MUST_BE_SAID;
    bool required = field->kind == FIELD_SYMBOL || text_equal(field->name, "time") ||
                    (topic == TOPIC_CONTROLS && text_equal(field->name, "rule"));
    return required ? REQUIRED : OPTIONAL;
}

bool json_record_is_taken(Topic topic) {
    return topic == TOPIC_GATE_COUNTS || topic == TOPIC_CELL_EVENTS || topic == TOPIC_CONTROLS;
}

static bool read_number(const json_t *value, double *number) {
    *number = json_number_value(value);
    return json_is_number(value) ||
           (json_is_string(value) && text_to_number(json_string_value(value), number));
}

static bool read_text(const Reading *reading, const Field *field, const json_t *value, const char **text) {
    char digits[24];
    if (json_is_integer(value)) /* devices number their gates and jobs */
        snprintf(digits, sizeof digits, "%" PRId64, (int64_t)json_integer_value(value));
    else if (!json_is_string(value))
        return FAIL(reading->error, "bad text: `%s` must be a string", field->name);
    *text = arena_text(reading->arena, json_is_string(value) ? json_string_value(value) : digits);
    return true;
}

static bool read_count(const Reading *reading, const Field *field, const json_t *value, int64_t *count) {
    double number;
    if (!read_number(value, &number) || number != floor(number) || fabs(number) > 0x1p53)
        return FAIL(reading->error, "bad count: `%s` must be a whole number, or null", field->name);
    *count = (int64_t)number;
    return true;
}

static bool read_symbol(const Reading *reading, const Field *field, const json_t *value, int *symbol) {
    *symbol = json_is_string(value) ? text_index(field->symbols, json_string_value(value)) : -1;
    if (*symbol >= 0)
        return true;
    Buffer choices = {0};
    for (const char *const *word = field->symbols; *word; word++)
        buffer_printf(&choices, "%s%s", choices.size ? ", " : "", *word);
    error_set(reading->error, "bad %s: it must be one of %s", field->name, buffer_text(&choices));
    buffer_free(&choices);
    return false;
}

/* Of the two instants that a repeated local time may mean, the one that fits when the message came. A
 * message that came hours later says nothing, and gets the first. */
static Instant choose_repeated(const Reading *reading, const Field *field, const Site *site,
                               const Instant times[2]) {
    bool starts_interval = reading->topic == TOPIC_GATE_COUNTS && text_equal(field->name, "time");
    Instant sent = times[1] + (starts_interval ? site->interval : 0), arrival = reading->message->arrival;
    Duration shift = times[1] - times[0];
    return arrival > sent - shift / 2 && arrival < sent + shift ? times[1] : times[0];
}

static bool place_local(const Reading *reading, const Field *field, const char *site_name, Instant *time) {
    int index = reading->sites ? names_find(&reading->sites->names, site_name) : -1;
    if (index < 0)
        return FAIL(
            reading->error,
            "bad time: `%s` has no offset and its site's zone is unknown; end it with Z or an offset, "
            "or give the site's file with --site",
            field->name);
    const Site *site = reading->sites->items[index];
    Instant times[2];
    int count = zone_instants(site->zone, *time, times);
    if (count == 0)
        return FAIL(reading->error,
                    "bad time: the site's clock skipped `%s` when it went forward; check `timezone`",
                    field->name);
    *time = count == 2 ? choose_repeated(reading, field, site, times) : times[0];
    return true;
}

static bool read_time(const Reading *reading, const Field *field, const json_t *value, const char *site,
                      Instant *time) {
    double number;
    bool has_offset = true;
    if (read_number(value, &number)) {
        number = round(fabs(number) < LEAST_MILLISECONDS ? number * 1000 : number);
        *time = fabs(number) <= (double)LATEST_TIME ? (Instant)number : NO_TIME;
    } else if (!json_is_string(value) || !instant_parse(json_string_value(value), time, &has_offset)) {
        *time = NO_TIME;
    }
    if (*time < EARLIEST_TIME || *time > LATEST_TIME)
        return FAIL(reading->error,
                    "bad time: write `%s` as 2024-01-31T07:05:00Z or in epoch seconds or milliseconds, "
                    "within the years 1900 to 2199",
                    field->name);
    return has_offset || place_local(reading, field, site, time);
}

static bool supply_site(const Reading *reading, const char **site) {
    Bytes key = reading->message->key;
    const SiteSet *sites = reading->sites;
    if (key.size && text_is_utf8(key.data, key.size))
        *site = arena_copy(reading->arena, key.data, key.size);
    else if (!key.size && sites && sites->count == 1)
        *site = arena_text(reading->arena, sites->items[0]->name);
    else
        return FAIL(reading->error,
                    "missing field: `site`; add it, or make the site's name the message's key");
    return true;
}

static bool read_absent(const Reading *reading, const Field *field, bool said, void *record) {
    Need need = need_of(reading->topic, field);
    void *at = (char *)record + field->offset;
    if (need == REQUIRED || (need == MUST_BE_SAID && !said))
        return FAIL(reading->error, "missing field: `%s`, which every record of %s needs", field->name,
                    TOPIC_NAMES[reading->topic]);
    if (text_equal(field->name, "site"))
        return supply_site(reading, at);
    if (text_equal(field->name, "gate"))
        *(const char **)at = "main";
    else
        field_set_null(field, record);
    return true;
}

static bool read_field(const Reading *reading, const Field *field, const json_t *value, void *record) {
    void *at = (char *)record + field->offset;
    if (!value || json_is_null(value) || (json_is_string(value) && json_string_length(value) == 0))
        return read_absent(reading, field, value != NULL, record);
    switch (field->kind) {
    case FIELD_TEXT:
        return read_text(reading, field, value, at);
    case FIELD_COUNT:
        return read_count(reading, field, value, at);
    case FIELD_TIME: /* the site comes first in every record */
        return read_time(reading, field, value, record_site(record), at);
    case FIELD_SYMBOL:
        return read_symbol(reading, field, value, at);
    default:
        return FAIL(reading->error, "bad JSON: `%s` cannot be given as JSON; send Avro", field->name);
    }
}

static void *read_record(const Reading *reading, const json_t *object) {
    if (!json_is_object(object)) {
        error_set(reading->error, "bad JSON: a record must be an object");
        return NULL;
    }
    const Layout *layout = topic_layout(reading->topic);
    void *record = arena_new(reading->arena, 1, layout->size);
    for (const Field *field = layout->fields; field < layout->fields + layout->count; field++)
        if (!read_field(reading, field, json_object_get(object, field->name), record))
            return NULL;
    return record;
}

static bool read_records(const Reading *reading, const json_t *root, Bodies *bodies) {
    bool many = json_is_array(root);
    size_t count = many ? json_array_size(root) : 1;
    const void **items = arena_new(reading->arena, count, sizeof *items);
    for (size_t i = 0; i < count; i++) {
        items[i] = read_record(reading, many ? json_array_get(root, i) : root);
        if (!items[i] && many) {
            Error cause = *reading->error;
            error_set(reading->error, "%s (item %zu of %zu; none was used)", cause.message, i + 1, count);
        }
        if (!items[i])
            return false;
    }
    *bodies = (Bodies){items, count};
    return true;
}

static json_t *parse(Bytes text, Error *error) {
    if (text.size >= 3 && memcmp(text.data, "\xef\xbb\xbf", 3) == 0)
        text = (Bytes){(const char *)text.data + 3, text.size - 3};
    json_error_t fault;
    json_t *root = json_loadb(text.data, text.size, JSON_REJECT_DUPLICATES, &fault);
    /* A serial number of over 63 bits, under a key that we ignore, must not cost the reading. */
    if (!root && json_error_code(&fault) == json_error_numeric_overflow)
        root = json_loadb(text.data, text.size, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &fault);
    if (!root) {
        Buffer cause = {0}; /* it quotes the input, which may be any bytes */
        text_add_printable(&cause, fault.text, strlen(fault.text));
        error_set(error, "bad JSON: %s, at byte %d", buffer_text(&cause), fault.position);
        buffer_free(&cause);
    }
    return root;
}

bool json_record_read(Topic topic, const Message *message, const SiteSet *sites, Arena *arena, Bodies *bodies,
                      Error *error) {
    *bodies = (Bodies){0};
    if (!json_record_is_taken(topic))
        return FAIL(error, "unknown format: %s takes only Avro", TOPIC_NAMES[topic]);
    if (message->value.size == 0 || message->value.size > MOST_BYTES)
        return FAIL(error, "bad JSON: it is empty or over 16 MiB");
    json_t *root = parse(message->value, error);
    bool read = root && read_records(&(Reading){topic, message, sites, arena, error}, root, bodies);
    json_decref(root);
    return read;
}
