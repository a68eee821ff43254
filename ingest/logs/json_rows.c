#include "ingest/logs/json_rows.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "core/base/text.h"
#include "schemas/device.h"

enum { DEEPEST = 16, MOST_ITEMS = 64 };

static bool is_time_key(const char *key) {
    static const char *const parts[] = {"time", "date",  "zeit", "datum", "start",
                                        "from", "stamp", "hour", "epoch"};
    for (const char *at = key; *at; at++)
        for (size_t i = 0; i < COUNT_OF(parts); i++)
            if (strncasecmp(at, parts[i], strlen(parts[i])) == 0)
                return true;
    return strcasecmp(key, "ts") == 0 || strcasecmp(key, "t") == 0;
}

bool json_rows_is_timed(json_t *item) {
    const char *key;
    json_t *value;
    json_object_foreach(item, key, value) {
        Instant time;
        bool has_offset;
        if (is_time_key(key) || (json_is_object(value) && json_rows_is_timed(value)) ||
            (json_is_string(value) && instant_parse(json_string_value(value), &time, &has_offset)))
            return true;
    }
    return false;
}

json_t *json_rows_find_list(json_t *value) {
    if (json_is_array(value))
        return json_rows_is_timed(json_array_get(value, 0)) ? value : NULL;
    const char *key;
    json_t *inner;
    json_object_foreach(value, key, inner) {
        json_t *list = json_rows_find_list(inner);
        if (list)
            return list;
    }
    return NULL;
}

static Bytes cell_text(JsonRows *rows, const json_t *value) {
    buffer_truncate(&rows->cell, 0);
    if (json_is_string(value))
        return (Bytes){json_string_value(value), json_string_length(value)};
    if (json_is_integer(value))
        buffer_printf(&rows->cell, "%" PRId64, (int64_t)json_integer_value(value));
    else if (json_is_real(value))
        text_add_number(&rows->cell, json_real_value(value));
    else if (!json_is_null(value))
        buffer_add(&rows->cell, json_is_true(value) ? "true" : json_is_false(value) ? "false" : "(nested)");
    return buffer_bytes(&rows->cell);
}

static bool flatten(JsonRows *rows, const char *key, json_t *value, int depth) {
    Buffer *heading = &rows->heading;
    size_t outer = heading->size;
    buffer_add(heading, outer && *key ? "." : "");
    buffer_add(heading, key);
    bool ok = true;
    if (json_is_object(value) && depth < DEEPEST) {
        for (void *at = json_object_iter(value); ok && at; at = json_object_iter_next(value, at))
            ok = flatten(rows, json_object_iter_key(at), json_object_iter_value(at), depth + 1);
    } else if (json_is_array(value) && depth < DEEPEST && json_array_size(value) <= MOST_ITEMS) {
        for (size_t i = 0; ok && i < json_array_size(value); i++)
            ok = flatten(rows, text_count((int64_t)i).text, json_array_get(value, i), depth + 1);
    } else {
        ok = table_set_named(&rows->table, buffer_text(heading), cell_text(rows, value), rows->job->error);
    }
    buffer_truncate(heading, outer);
    return ok;
}

/* A wrapper's "timestamp" or "count" is about the export, and must not pass for that of a record. */
static bool add_wrapper(JsonRows *rows, json_t *wrapper) {
    const char *key;
    json_t *value;
    json_object_foreach(wrapper, key, value) {
        bool is_inherited = strcasecmp(key, "gate") == 0 || strcasecmp(key, "site") == 0;
        buffer_add(&rows->heading, is_inherited ? "" : "parent");
        bool ok = json_is_array(value) || json_rows_find_list(value) || flatten(rows, key, value, 1);
        buffer_truncate(&rows->heading, 0);
        if (!ok)
            return false;
    }
    return true;
}

static bool set_text(JsonRows *rows, const char *heading, const char *text) {
    return table_set_named(&rows->table, heading, (Bytes){text, strlen(text)}, rows->job->error);
}

static bool set_count(JsonRows *rows, const char *heading, int64_t count) {
    buffer_truncate(&rows->cell, 0);
    buffer_printf(&rows->cell, "%" PRId64, count);
    return count == NO_COUNT || set_text(rows, heading, rows->cell.data);
}

static bool add_message(JsonRows *rows, const json_t *message, JsonPlace place) {
    const Site *site = rows->job->site;
    Bodies bodies = {0};
    Error problem;
    arena_reset(&rows->arena);
    if (!device_read(site, message, NULL, NO_TIME, &rows->arena, &bodies, &problem))
        return json_rows_add_damaged(rows, place, problem.message);
    bool has_gate = site->input.device || site->input.fields.gate; /* or else the file may name it */
    bool ok = true;
    for (size_t i = 0; ok && i < bodies.count; i++) {
        const GateCount *count = bodies.items[i];
        ok = set_text(rows, "time", instant_text(count->time).text) &&
             (!has_gate || set_text(rows, "gate", count->gate)) &&
             (count->until == NO_TIME || set_text(rows, "until", instant_text(count->until).text)) &&
             set_count(rows, "in", count->in) && set_count(rows, "out", count->out) &&
             table_end_row(&rows->table, place.line, rows->job->error);
    }
    return ok;
}

bool json_rows_add(JsonRows *rows, json_t *record, json_t *wrapper, JsonPlace place) {
    Error *error = rows->job->error;
    if (device_is_set(rows->job->site))
        return add_message(rows, record, place);
    bool ok = true;
    if (json_is_object(record))
        ok = add_wrapper(rows, wrapper) && flatten(rows, "", record, 0);
    else if (!json_is_array(record) || rows->table.headings.count)
        return json_rows_add_damaged(rows, place, "it is no record");
    for (size_t i = 0; ok && i < json_array_size(record); i++)
        ok = table_set(&rows->table, i, cell_text(rows, json_array_get(record, i)), error);
    return ok && table_end_row(&rows->table, place.line, error);
}

bool json_rows_add_damaged(JsonRows *rows, JsonPlace place, const char *problem) {
    if (!rows->damaged++) {
        buffer_truncate(&rows->cell, 0);
        text_add_printable(&rows->cell, problem, strlen(problem));
        error_set(&rows->first_problem, "line %" PRId64 ": %s", place.line, buffer_text(&rows->cell));
    }
    return table_add_damaged(&rows->table, place.line, place.text, rows->job->error);
}

void json_rows_free(JsonRows *rows) {
    table_free(&rows->table);
    buffer_free(&rows->heading);
    buffer_free(&rows->cell);
    arena_free(&rows->arena);
}
