#include "schemas/device.h"

#include <string.h>

#include "core/base/memory.h"
#include "schemas/device_path.h"
#include "schemas/json_record.h"

enum { MOST_LINES = 4 };

/* One counting line. Its gate is named SENSOR/LINE, or after whichever of the two is known. */
typedef struct {
    const char *in, *out, *name;
} Line;

typedef struct {
    const char *records, *time, *until, *sensor, *line, *present;
    Line lines[MOST_LINES];
    bool mixed; /* records of other kinds come along, and a count of nobody may be left out */
} Preset;

/* A LoRaWAN device's readings come bare, or as The Things Stack or ChirpStack wraps them. */
#define LORA_RECORDS                                                                                         \
    "uplink_message.decoded_payload.history[]|uplink_message.decoded_payload|"                               \
    "object.history[]|object|history[]|$"
#define LORA_TIME "timestamp|time|$.received_at|$.time"
#define LORA_SENSOR "$.end_device_ids.device_id|$.deviceInfo.deviceName|$.deviceName|$.devEUI|$.devEui"
#define MILESIGHT_LINE(n, name)                                                                              \
    { "line_" #n "_total_in", "line_" #n "_total_out", name }
#define MILESIGHT_PERIOD(n, name)                                                                            \
    { "line_" #n "_period_in", "line_" #n "_period_out", name }
/* NGSI-LD, normalized NGSI-v2, and key-values. */
#define NGSI(name) name ".value.@value|" name ".value|" name ".@value|" name

static const Preset PRESETS[] = {
    [DEVICE_NONE] = {"$", "time", "until", "gate", NULL, "present|in", {{"in", "out", NULL}}, false},
    [DEVICE_XOVIS] = {"logics_data.logics[].records[]",
                      "from",
                      "to",
                      "$.logics_data.sensor_info.serial_number",
                      "^.name|^.id",
                      "counts[name=balance].value",
                      {{"counts[name=fw].value", "counts[name=bw].value", NULL}},
                      true},
    [DEVICE_AXIS] = {"$", "timestamp", NULL, "serial|name", NULL, "occupancy", {{"in", "out", NULL}}, false},
    [DEVICE_MILESIGHT] = {LORA_RECORDS,
                          LORA_TIME,
                          NULL,
                          LORA_SENSOR,
                          NULL,
                          "region_1_count",
                          {MILESIGHT_LINE(1, NULL), MILESIGHT_LINE(2, "2"), MILESIGHT_LINE(3, "3"),
                           MILESIGHT_LINE(4, "4")},
                          false},
    [DEVICE_TERABEE] = {LORA_RECORDS,
                        LORA_TIME,
                        NULL,
                        LORA_SENSOR,
                        NULL,
                        "present",
                        {{"count_in", "count_out", NULL}},
                        false},
    [DEVICE_FIWARE] = {"data[]|$",
                       NGSI("dateObservedFrom"),
                       NGSI("dateObservedTo"),
                       "id",
                       NULL,
                       NGSI("peopleCount"),
                       {{NGSI("peopleCountTowards"), NGSI("peopleCountAway"), NULL}},
                       false},
};

static const Line MILESIGHT_PERIODS[MOST_LINES] = {MILESIGHT_PERIOD(1, NULL), MILESIGHT_PERIOD(2, "2"),
                                                   MILESIGHT_PERIOD(3, "3"), MILESIGHT_PERIOD(4, "4")};

typedef struct {
    const Site *site;
    Preset preset;
    const char *keyed_gate;
    Instant arrival;
    Arena *arena;
    Error *error;
    LIST(const void *) counts;
    size_t passed_over;
} Reader;

bool device_is_set(const Site *site) {
    const Input *input = &site->input;
    return input->device != DEVICE_NONE || input->fields.records || input->fields.time ||
           input->fields.until || input->fields.gate || input->fields.in || input->fields.out ||
           input->fields.present;
}

static const char *either(const char *first, const char *second) {
    return first ? first : second;
}

static Preset choose_paths(const Input *input) {
    Preset preset = PRESETS[input->device];
    if (input->device == DEVICE_MILESIGHT && input->counts == COUNTS_PER_INTERVAL)
        memcpy(preset.lines, MILESIGHT_PERIODS, sizeof preset.lines);
    preset.records = either(input->fields.records, preset.records);
    preset.time = either(input->fields.time, preset.time);
    preset.until = either(input->fields.until, preset.until);
    Line *line = preset.lines;
    if (input->counts == COUNTS_ARE_PRESENT)
        *line = (Line){either(input->fields.present, either(input->fields.in, preset.present)), NULL, NULL};
    else if (input->fields.in || input->fields.out)
        *line = (Line){either(input->fields.in, line->in), either(input->fields.out, line->out), NULL};
    else
        return preset;
    preset.lines[1].in = NULL;
    return preset;
}

static bool refuse_absent(const Reader *reader, const char *field, const char *path) {
    return FAIL(reader->error,
                "missing field: nothing is at `%.200s`; check input.device and input.fields.%s", path, field);
}

static bool take_value(const Reader *reader, const JsonPlace *record, const char **paths,
                       const json_t **value) {
    const char *path = *paths;
    size_t matches = 0;
    *value = path ? device_path_value(record, paths, &matches) : NULL;
    return matches <= 1 ||
           FAIL(reader->error, "bad JSON: `%.200s` fits %zu values, and must fit one", path, matches);
}

static bool find_value(const Reader *reader, const JsonPlace *record, const char *paths,
                       const json_t **value) {
    return take_value(reader, record, &paths, value);
}

static bool is_blank(const json_t *value) {
    return !value || json_is_null(value) || (json_is_string(value) && !json_string_length(value));
}

static void add_name(Buffer *gate, const char *name) {
    if (name)
        buffer_printf(gate, "%s%s", gate->size ? "/" : "", name);
}

static bool add_names(const Reader *reader, const JsonPlace *record, const char *paths, bool needed,
                      Buffer *gate) {
    for (const char *rest = paths; rest;) {
        const json_t *value;
        if (!take_value(reader, record, &rest, &value))
            return false;
        if (is_blank(value) && needed)
            return refuse_absent(reader, "gate", paths);
        if (json_is_integer(value))
            buffer_printf(gate, "%s%" JSON_INTEGER_FORMAT, gate->size ? "/" : "", json_integer_value(value));
        else if (!is_blank(value) && !json_is_string(value))
            return FAIL(reader->error, "bad text: `%.200s` must be a string", paths);
        else if (!is_blank(value))
            add_name(gate, json_string_value(value));
    }
    return true;
}

static bool name_gate(const Reader *reader, const JsonPlace *record, const Line *line, Buffer *gate) {
    const char *own = reader->site->input.fields.gate;
    if (!own)
        add_name(gate, reader->keyed_gate);
    if (!gate->size && !add_names(reader, record, either(own, reader->preset.sensor), own != NULL, gate))
        return false;
    if (!own && !add_names(reader, record, reader->preset.line, false, gate))
        return false;
    add_name(gate, gate->size ? NULL : "main");
    add_name(gate, line->name);
    return true;
}

/* A path that the site file gave must be there: the broker's time is no cure for a misspelt one. */
static bool find_times(const Reader *reader, const JsonPlace *record, JsonCount *count) {
    const Input *input = &reader->site->input;
    if (!find_value(reader, record, reader->preset.time, &count->time) ||
        !find_value(reader, record, reader->preset.until, &count->until))
        return false;
    if (is_blank(count->until) && input->fields.until)
        return refuse_absent(reader, "until", input->fields.until);
    count->until = is_blank(count->until) ? NULL : count->until;
    if (!is_blank(count->time))
        return true;
    count->time = NULL;
    if (input->fields.time || (!count->until && input->device == DEVICE_XOVIS))
        return refuse_absent(reader, "time", reader->preset.time);
    if (!count->until && input->device == DEVICE_FIWARE)
        return find_value(reader, record, NGSI("dateObserved"), &count->time);
    return true;
}

/* With no device, naming the path of one direction alone says that the gate counts one way. */
static bool may_lack(const Reader *reader, const char *own, const char *other) {
    return reader->preset.mixed || (reader->site->input.device == DEVICE_NONE && !own && other);
}

static bool read_line(Reader *reader, const JsonPlace *record, const Line *line) {
    const Input *input = &reader->site->input;
    JsonCount count = {0};
    if (!find_value(reader, record, line->in, &count.in) ||
        !find_value(reader, record, line->out, &count.out))
        return false;
    if (!count.in && !count.out)
        return true;
    if (!count.in && !may_lack(reader, input->fields.in, input->fields.out))
        return refuse_absent(reader, "in", line->in);
    if (!count.out && line->out && !may_lack(reader, input->fields.out, input->fields.in))
        return refuse_absent(reader, "out", line->out);
    Buffer gate = {0};
    const GateCount *read = NULL;
    if (find_times(reader, record, &count) && name_gate(reader, record, line, &gate)) {
        count.gate = buffer_text(&gate);
        read = json_record_read_count(reader->site, &count, reader->arrival, reader->arena, reader->error);
    }
    buffer_free(&gate);
    if (read)
        LIST_PUSH(reader->counts, read);
    return read != NULL;
}

static bool refuse_uncounted(const Reader *reader) {
    return refuse_absent(reader, reader->site->input.counts == COUNTS_ARE_PRESENT ? "present" : "in",
                         reader->preset.lines[0].in);
}

static bool read_record(void *context, const JsonPlace *record) {
    Reader *reader = context;
    size_t before = reader->counts.count;
    for (size_t i = 0; i < MOST_LINES && reader->preset.lines[i].in; i++)
        if (!read_line(reader, record, &reader->preset.lines[i]))
            return false;
    if (reader->counts.count > before)
        return true;
    reader->passed_over++;
    return reader->preset.mixed || refuse_uncounted(reader);
}

/* `records` may name a list without ending in []. */
static bool read_records(void *context, const JsonPlace *place) {
    if (!json_is_array(place->value))
        return read_record(context, place);
    for (size_t i = 0; i < json_array_size(place->value); i++)
        if (!read_record(context, &(JsonPlace){json_array_get(place->value, i), place->outer}))
            return false;
    return true;
}

static bool read_message(Reader *reader, const json_t *message) {
    bool fitted;
    return device_path_each(&(JsonPlace){message, NULL}, reader->preset.records, read_records, reader,
                            &fitted) &&
           (fitted || refuse_absent(reader, "records", reader->preset.records));
}

bool device_read(const Site *site, const json_t *message, const char *key, Instant arrival, Arena *arena,
                 Bodies *bodies, Error *error) {
    const char *slash = key ? strchr(key, '/') : NULL;
    Reader reader = {.site = site,
                     .preset = choose_paths(&site->input),
                     .keyed_gate = slash && slash[1] ? slash + 1 : NULL,
                     .arrival = arrival,
                     .arena = arena,
                     .error = error};
    bool many = json_is_array(message) && reader.preset.records[0] != '[', ok = true;
    for (size_t i = 0; ok && i < (many ? json_array_size(message) : 1); i++)
        ok = read_message(&reader, many ? json_array_get(message, i) : message);
    if (ok && reader.passed_over && !reader.counts.count)
        ok = refuse_uncounted(&reader);
    *bodies = (Bodies){0};
    if (ok && reader.counts.count)
        *bodies = (Bodies){arena_copy(arena, reader.counts.items, reader.counts.count * sizeof(void *)),
                           reader.counts.count};
    free(reader.counts.items);
    return ok;
}
