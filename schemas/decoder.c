#include "schemas/decoder.h"

#include <string.h>

#include "core/base/text.h"

typedef struct Plan Plan;

/* What to do with one field of the writer. */
typedef struct {
    const Type *type;
    const Field *field; /* NULL to skip it */
    bool nullable;
    const char *fallback; /* our enum's default, or NULL */
    const Plan *items;
} Step;

struct Plan {
    const Layout *layout;
    const void *defaults; /* a record to start from */
    Step *steps;
    size_t count;
};

struct Decoder {
    Schema writer, reader;
    const Plan *plan;
    Arena arena;
};

/* ---- Matching the writer's fields with ours, once ---- */

static void set_default(const Field *field, const json_t *value, void *record) {
    void *at = (char *)record + field->offset;
    if (json_is_null(value))
        field_set_null(field, record);
    else if (field->kind == FIELD_TEXT)
        *(const char **)at = json_string_value(value);
    else if (field->kind == FIELD_COUNT)
        *(int64_t *)at = json_integer_value(value);
    else if (field->kind == FIELD_NUMBER)
        *(double *)at = json_number_value(value);
    else if (field->kind == FIELD_FLAG)
        *(bool *)at = json_is_true(value);
    else if (field->kind == FIELD_SYMBOL)
        *(int *)at = text_index(field->symbols, json_string_value(value));
}

static bool has_alias(const Member *member, const char *name) {
    for (size_t i = 0; i < json_array_size(member->aliases); i++)
        if (text_equal(json_string_value(json_array_get(member->aliases, i)), name))
            return true;
    return false;
}

/* By name, or else by an alias on either side: ours for an older writer, theirs for a newer one.
 * Returns theirs->count if there is none. */
static size_t find_field(const Type *theirs, const Member *own, const Layout *layout) {
    size_t aliased = theirs->count;
    for (size_t i = 0; i < theirs->count; i++) {
        const Member *member = &theirs->members[i];
        if (strcmp(member->name, own->name) == 0)
            return i;
        if ((has_alias(own, member->name) || has_alias(member, own->name)) &&
            !layout_field(layout, member->name))
            aliased = MIN(aliased, i);
    }
    return aliased;
}

static const Plan *plan_record(Arena *arena, const Layout *layout, const Type *ours, const Type *theirs,
                               Error *error);

static bool plan_field(Arena *arena, Step *step, const Field *field, const Type *ours, Error *error) {
    if (step->field)
        return FAIL(error, "one field is an alias of both %s and %s", step->field->name, field->name);
    step->field = field;
    step->fallback = ours->fallback;
    step->nullable = ours->kind == TYPE_UNION;
    if (!field->items)
        return true;
    const Type *array = type_without_null(step->type);
    if (array->kind != TYPE_ARRAY)
        return FAIL(error, "the field %s must be an array", field->name);
    step->items = plan_record(arena, field->items, ours->items, array->items, error);
    return step->items != NULL;
}

static const Plan *plan_record(Arena *arena, const Layout *layout, const Type *ours, const Type *theirs,
                               Error *error) {
    if (theirs->kind != TYPE_RECORD) {
        error_set(error, "a %s must be a record", ours->name);
        return NULL;
    }
    void *defaults = arena_new(arena, 1, layout->size);
    Plan *plan = arena_new(arena, 1, sizeof *plan);
    *plan = (Plan){layout, defaults, arena_new(arena, theirs->count, sizeof(Step)), theirs->count};
    for (size_t i = 0; i < theirs->count; i++)
        plan->steps[i].type = theirs->members[i].type;
    for (size_t own = 0; own < layout->count; own++) {
        const Field *field = &layout->fields[own];
        size_t match = find_field(theirs, &ours->members[own], layout);
        if (match < theirs->count) {
            if (!plan_field(arena, &plan->steps[match], field, ours->members[own].type, error))
                return NULL;
        } else if (ours->members[own].fallback) {
            set_default(field, ours->members[own].fallback, defaults);
        } else {
            error_set(error, "the writer's schema lacks the field %s, which a %s needs", field->name,
                      ours->name);
            return NULL;
        }
    }
    return plan;
}

Decoder *decoder_create(Topic topic, Bytes writer_schema, Error *error) {
    Decoder *decoder = memory_new(1, sizeof *decoder);
    const char *ours = topic_schema(topic);
    if (schema_parse(&decoder->writer, writer_schema, error) &&
        schema_parse(&decoder->reader, (Bytes){ours, strlen(ours)}, error))
        decoder->plan = plan_record(&decoder->arena, topic_layout(topic), decoder->reader.root,
                                    decoder->writer.root, error);
    if (decoder->plan)
        return decoder;
    decoder_free(decoder);
    return NULL;
}

void decoder_free(Decoder *decoder) {
    if (!decoder)
        return;
    schema_free(&decoder->writer);
    schema_free(&decoder->reader);
    arena_free(&decoder->arena);
    free(decoder);
}

/* ---- Reading ---- */

typedef struct {
    Cursor *cursor;
    Arena *arena;
    const char *field; /* the one being read, for the message */
} Reading;

static const char WRONG_TYPE[] = "it has the wrong type";

static void read_record(Reading *reading, const Plan *plan, void *record);

static const char *read_text(Reading *reading, const Type *type) {
    if (type->kind == TYPE_ENUM) {
        const Member *symbol = cursor_member(reading->cursor, type);
        return arena_text(reading->arena, symbol ? symbol->name : "");
    }
    if (type->kind != TYPE_STRING && type->kind != TYPE_BYTES)
        cursor_fail(reading->cursor, WRONG_TYPE);
    Bytes text = cursor_bytes(reading->cursor);
    if (!text_is_utf8(text.data, text.size))
        cursor_fail(reading->cursor, "it is not UTF-8 text");
    return arena_copy(reading->arena, text.data, text.size);
}

static int64_t read_count(Cursor *cursor, const Type *type) {
    if (type->kind != TYPE_INT && type->kind != TYPE_LONG)
        cursor_fail(cursor, WRONG_TYPE);
    int64_t count = cursor_long(cursor);
    if (count == NO_COUNT)
        cursor_fail(cursor, "it is out of range");
    return count;
}

static Instant read_time(Cursor *cursor, const Type *type) {
    Instant time = read_count(cursor, type);
    if (text_equal(type->logical, "timestamp-micros"))
        time = floor_div(time, 1000);
    else if (text_equal(type->logical, "timestamp-nanos"))
        time = floor_div(time, 1000000);
    else if (type->logical && !text_equal(type->logical, "timestamp-millis"))
        cursor_fail(cursor, "its logical type is not a timestamp in UTC");
    if (time < EARLIEST_TIME || time > LATEST_TIME + 100 * 365 * DAY) /* room for a horizon */
        cursor_fail(cursor, "it is not a time in milliseconds since 1970");
    return time;
}

static AnyArray read_bytes(Reading *reading, const Type *type, size_t item_size) {
    if (type->kind != TYPE_STRING && type->kind != TYPE_BYTES)
        cursor_fail(reading->cursor, WRONG_TYPE);
    Bytes bytes = cursor_bytes(reading->cursor);
    if (bytes.size % item_size)
        cursor_fail(reading->cursor, "it does not hold whole floats");
    return (AnyArray){arena_copy(reading->arena, bytes.data, bytes.size), bytes.size / item_size};
}

static AnyArray read_array(Reading *reading, const Plan *plan) {
    size_t size = plan->layout->size, count = 0, capacity = 0;
    char *items = NULL;
    for (size_t more; (more = cursor_block(reading->cursor)) > 0;) {
        /* Each of our items has a field that is required and takes a byte. */
        if (more > cursor_left(reading->cursor)) {
            cursor_fail(reading->cursor, "it declares more items than it holds");
            break;
        }
        if (!items || count + more > capacity) {
            capacity = MAX(count + more, 2 * capacity);
            char *room = arena_new(reading->arena, capacity, size);
            items = items ? memcpy(room, items, count * size) : room;
        }
        for (; more && !reading->cursor->problem; more--)
            read_record(reading, plan, items + size * count++);
    }
    return (AnyArray){items, count};
}

static void read_value(Reading *reading, const Step *step, const Type *type, void *record) {
    Cursor *cursor = reading->cursor;
    const Field *field = step->field;
    void *at = (char *)record + field->offset;
    switch (field->kind) {
    case FIELD_TEXT:
        *(const char **)at = read_text(reading, type);
        break;
    case FIELD_COUNT:
        *(int64_t *)at = read_count(cursor, type);
        break;
    case FIELD_TIME:
        *(Instant *)at = read_time(cursor, type);
        break;
    case FIELD_NUMBER:
        *(double *)at = type->kind == TYPE_FLOAT || type->kind == TYPE_DOUBLE
                            ? cursor_real(cursor, type->kind)
                            : (double)read_count(cursor, type);
        break;
    case FIELD_FLAG:
        if (type->kind != TYPE_BOOLEAN)
            cursor_fail(cursor, WRONG_TYPE);
        *(bool *)at = cursor_long(cursor) != 0;
        break;
    case FIELD_SYMBOL:
        *(int *)at = text_index(field->symbols, read_text(reading, type));
        if (*(int *)at < 0 && (step->fallback || type->fallback))
            *(int *)at = text_index(field->symbols, step->fallback ? step->fallback : type->fallback);
        if (*(int *)at < 0)
            cursor_fail(cursor, "its symbol is unknown to this version of forerun");
        break;
    case FIELD_BYTES:
    case FIELD_FLOATS:
        field_set_array(field, record,
                        read_bytes(reading, type, field->kind == FIELD_FLOATS ? sizeof(float) : 1));
        break;
    case FIELD_ARRAY:
        field_set_array(field, record, read_array(reading, step->items));
        break;
    }
}

static void read_record(Reading *reading, const Plan *plan, void *record) {
    Cursor *cursor = reading->cursor;
    memcpy(record, plan->defaults, plan->layout->size);
    for (const Step *step = plan->steps; step < plan->steps + plan->count && !cursor->problem; step++) {
        reading->field = step->field ? step->field->name : NULL;
        if (!step->field) {
            cursor_skip(cursor, step->type);
            continue;
        }
        const Type *type = step->type;
        if (type->kind == TYPE_UNION) {
            const Member *branch = cursor_member(cursor, type);
            if (!branch)
                return;
            type = branch->type;
        }
        if (type->kind != TYPE_NULL)
            read_value(reading, step, type, record);
        else if (step->nullable)
            field_set_null(step->field, record);
        else
            cursor_fail(cursor, "it is null");
    }
}

void *decoder_read(const Decoder *decoder, Cursor *cursor, Arena *arena, Error *error) {
    Reading reading = {cursor, arena, NULL};
    void *record = arena_new(arena, 1, decoder->plan->layout->size);
    cursor->steps = 0;
    read_record(&reading, decoder->plan, record);
    if (!cursor->problem)
        return record;
    error_set(error, "cannot read %s%s: %s", reading.field ? "the field " : "the record",
              reading.field ? reading.field : "", cursor->problem);
    return NULL;
}
