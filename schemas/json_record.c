#include "schemas/json_record.h"

#include <errno.h>
#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"
#include "schemas/device.h"

enum { MOST_BYTES = 16 << 20 };

/* As seconds this is in the year 5138, and as milliseconds in 1973. */
static const double LEAST_MILLISECONDS = 1e11;

typedef struct {
    Topic topic;
    const Message *message;
    const SiteSet *sites;
    Arena *arena;
    Error *error;
    const Site *site; /* where it is known beforehand */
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

/* A register may use all of 64 bits, which a double cannot hold. The upper half reads as negative. */
static bool read_register(const json_t *value, int64_t *count) {
    const char *text = json_string_value(value);
    *count = json_integer_value(value);
    if (!text || !*text || text[strspn(text, "0123456789")])
        return json_is_integer(value);
    errno = 0;
    *count = (int64_t)strtoull(text, NULL, 10);
    return !errno;
}

static const Site *find_site(const Reading *reading, const char *name) {
    if (reading->site)
        return reading->site;
    int index = reading->sites ? names_find(&reading->sites->names, name) : -1;
    return index < 0 ? NULL : reading->sites->items[index];
}

static bool read_count(const Reading *reading, const Field *field, const json_t *value, const Site *site,
                       int64_t *count) {
    double number;
    if (site && site->input.counts == COUNTS_ARE_TOTALS && read_register(value, count))
        return true;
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
    bool starts_interval = reading->topic == TOPIC_GATE_COUNTS && text_equal(field->name, "time") &&
                           site->input.counts == COUNTS_PER_INTERVAL && site->input.stamps != STAMPS_END;
    Instant sent = times[1] + (starts_interval ? site->interval : 0), arrival = reading->message->arrival;
    Duration shift = times[1] - times[0];
    return arrival > sent - shift / 2 && arrival < sent + shift ? times[1] : times[0];
}

static bool place_local(const Reading *reading, const Field *field, const char *site_name, Instant *time) {
    const Site *site = find_site(reading, site_name);
    if (!site)
        return FAIL(
            reading->error,
            "bad time: `%s` has no offset and its site's zone is unknown; end it with Z or an offset, "
            "or give the site's file with --site",
            field->name);
    Instant times[2];
    int count = zone_instants(site->zone, *time, times);
    if (count == 0)
        return FAIL(reading->error,
                    "bad time: the site's clock skipped `%s` when it went forward; check `timezone`",
                    field->name);
    *time = count == 2 ? choose_repeated(reading, field, site, times) : times[0];
    return true;
}

/* YYYYMMDDhhmmss. As milliseconds, any of these would lie past the year 2199. */
static bool read_compact_time(double number, LocalTime *time) {
    if (number < 19e12 || number >= 22e12 || number != floor(number))
        return false;
    char digits[24], iso[24];
    snprintf(digits, sizeof digits, "%" PRId64, (int64_t)number);
    snprintf(iso, sizeof iso, "%.4s-%.2s-%.2sT%.2s:%.2s:%.2s", digits, digits + 4, digits + 6, digits + 8,
             digits + 10, digits + 12);
    bool has_offset;
    return instant_parse(iso, time, &has_offset);
}

static bool read_time(const Reading *reading, const Field *field, const json_t *value, const char *site,
                      Instant *time) {
    double number;
    bool has_offset = true;
    bool is_number = read_number(value, &number);
    if (is_number && read_compact_time(number, time)) {
        has_offset = false;
    } else if (is_number) {
        number = round(fabs(number) < LEAST_MILLISECONDS ? number * 1000 : number);
        *time = fabs(number) <= (double)LATEST_TIME ? (Instant)number : NO_TIME;
    } else if (!json_is_string(value) || !instant_parse(json_string_value(value), time, &has_offset)) {
        *time = NO_TIME;
    }
    if (!instant_in_range(*time))
        return FAIL(reading->error,
                    "bad time: write `%s` as 2024-01-31T07:05:00Z or in epoch seconds or milliseconds, "
                    "within the years 1900 to 2199",
                    field->name);
    return has_offset || place_local(reading, field, site, time);
}

static char *copy_key(const Reading *reading) {
    Bytes key = reading->message->key;
    return key.size && text_is_utf8(key.data, key.size) ? arena_copy(reading->arena, key.data, key.size)
                                                        : NULL;
}

static const char *supply_gate(const Reading *reading) {
    const char *key = copy_key(reading), *slash = key ? strchr(key, '/') : NULL;
    return slash && slash[1] ? slash + 1 : "main";
}

static bool supply_site(const Reading *reading, const char **site) {
    char *key = copy_key(reading);
    const SiteSet *sites = reading->sites;
    if (key)
        *site = arena_copy(reading->arena, key, strcspn(key, "/"));
    else if (!reading->message->key.size && sites && sites->count == 1)
        *site = arena_text(reading->arena, sites->items[0]->name);
    else
        return FAIL(reading->error,
                    "missing field: `site`; add it, or make the site's name the message's key");
    return true;
}

static bool read_absent(const Reading *reading, const Field *field, bool said, void *record) {
    Need need = need_of(reading->topic, field);
    void *at = (char *)record + field->offset;
    const Site *site = field->kind == FIELD_COUNT ? find_site(reading, record_site(record)) : NULL;
    if (site && site->input.counts == COUNTS_ARE_PRESENT && text_equal(field->name, "out"))
        return true; /* a head count has none, so it stays 0 */
    if (need == REQUIRED || (need == MUST_BE_SAID && !said))
        return FAIL(reading->error, "missing field: `%s`, which every record of %s needs", field->name,
                    TOPIC_NAMES[reading->topic]);
    if (text_equal(field->name, "site"))
        return supply_site(reading, at);
    if (text_equal(field->name, "gate"))
        *(const char **)at = supply_gate(reading);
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
        return read_count(reading, field, value, find_site(reading, record_site(record)), at);
    case FIELD_TIME: /* the site comes first in every record */
        return read_time(reading, field, value, record_site(record), at);
    case FIELD_SYMBOL:
        return read_symbol(reading, field, value, at);
    default:
        return FAIL(reading->error, "bad JSON: `%s` cannot be given as JSON; send Avro", field->name);
    }
}

/* The interval that ends nearest to the stamp: a device reports a little early or late. */
static Instant start_before(const Site *site, Instant end) {
    Instant middle = end - site->interval / 2;
    if (site->interval > HOUR) /* a clock change may have stretched it */
        return middle;
    return middle - floor_mod(zone_local(site->zone, middle), site->interval);
}

static void apply_stamps(const Site *site, bool is_end, GateCount *count) {
    if (site->input.counts == COUNTS_PER_INTERVAL && count->until == NO_TIME && is_end)
        count->time = start_before(site, count->time);
}

static const Field *count_field(const char *name) {
    const Field *field = topic_layout(TOPIC_GATE_COUNTS)->fields;
    while (!text_equal(field->name, name))
        field++;
    return field;
}

const GateCount *json_record_read_count(const Site *site, const JsonCount *values, Instant arrival,
                                        Arena *arena, Error *error) {
    Reading reading = {TOPIC_GATE_COUNTS, &(Message){.arrival = arrival}, NULL, arena, error, site};
    GateCount *count = arena_new(arena, 1, sizeof *count);
    *count =
        (GateCount){arena_text(arena, site->name), arrival, arena_text(arena, values->gate), 0, 0, NO_TIME};
    const char *names[] = {"time", "until", "in", "out"};
    const json_t *given[] = {values->time, values->until, values->in, values->out};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (given[i] && !read_field(&reading, count_field(names[i]), given[i], count))
            return NULL;
    if (values->until && (!values->time || site->input.counts != COUNTS_PER_INTERVAL)) {
        count->time = count->until;
        count->until = NO_TIME;
    }
    if (!instant_in_range(count->time)) {
        error_set(error, "missing field: the message has no time, and no broker gave it one; name its time "
                         "with input.fields.time");
        return NULL;
    }
    apply_stamps(site, !values->time || site->input.stamps == STAMPS_END, count);
    return count;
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
    const Site *site = reading->topic == TOPIC_GATE_COUNTS ? find_site(reading, record_site(record)) : NULL;
    if (site)
        apply_stamps(site, site->input.stamps == STAMPS_END, record);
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

/* The site whose device sent this, or NULL for a plain record. */
static const Site *find_device_site(const Reading *reading, const json_t *root) {
    const char *name = NULL;
    if (reading->topic != TOPIC_GATE_COUNTS)
        return NULL;
    if (!reading->message->key.size)
        name =
            json_string_value(json_object_get(json_is_array(root) ? json_array_get(root, 0) : root, "site"));
    const Site *site = name || supply_site(reading, &name) ? find_site(reading, name) : NULL;
    return site && device_is_set(site) ? site : NULL;
}

static bool read_message(const Reading *reading, const json_t *root, Bodies *bodies) {
    const Site *site = find_device_site(reading, root);
    if (!site)
        return read_records(reading, root, bodies);
    return device_read(site, root, copy_key(reading), reading->message->arrival, reading->arena, bodies,
                       reading->error);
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
    bool read = root && read_message(&(Reading){topic, message, sites, arena, error, NULL}, root, bodies);
    json_decref(root);
    return read;
}
