#include "schemas/encoder.h"

#include <avro.h>
#include <errno.h>
#include <string.h>

#include "schemas/schema.h"

struct Encoder {
    Topic topic;
    Schema schema;
    avro_value_iface_t *class;
    avro_value_t value;
    avro_writer_t writer;
};

static bool field_matches(const Field *field, const Member *member);

static bool layout_matches(const Layout *layout, const Type *record) {
    bool matches = record->kind == TYPE_RECORD && layout->count == record->count;
    for (size_t i = 0; matches && i < layout->count; i++)
        matches = field_matches(&layout->fields[i], &record->members[i]);
    return matches;
}

static bool field_matches(const Field *field, const Member *member) {
    static const TypeKind kinds[] = {
        [FIELD_TEXT] = TYPE_STRING,   [FIELD_COUNT] = TYPE_LONG,   [FIELD_TIME] = TYPE_LONG,
        [FIELD_NUMBER] = TYPE_DOUBLE, [FIELD_FLAG] = TYPE_BOOLEAN, [FIELD_SYMBOL] = TYPE_ENUM,
        [FIELD_BYTES] = TYPE_BYTES,   [FIELD_FLOATS] = TYPE_BYTES, [FIELD_ARRAY] = TYPE_ARRAY};
    const Type *type = type_without_null(member->type);
    if (strcmp(field->name, member->name) != 0 || type->kind != kinds[field->kind])
        return false;
    for (size_t i = 0; field->symbols && i < type->count; i++)
        if (!field->symbols[i] || strcmp(field->symbols[i], type->members[i].name) != 0)
            return false;
    return !field->items || layout_matches(field->items, type->items);
}

static bool start(Encoder *encoder, Error *error) {
    const char *text = topic_schema(encoder->topic);
    if (!schema_parse(&encoder->schema, (Bytes){text, strlen(text)}, error))
        return false;
    if (!layout_matches(topic_layout(encoder->topic), encoder->schema.root))
        return FAIL(error, "its schema and its table in layouts.c differ");
    avro_schema_t schema;
    if (avro_schema_from_json_length(text, strlen(text), &schema) != 0)
        return FAIL(error, "%s", avro_strerror());
    encoder->class = avro_generic_class_from_schema(schema);
    avro_schema_decref(schema);
    encoder->writer = avro_writer_memory(NULL, 0);
    return (encoder->class && encoder->writer &&
            avro_generic_value_new(encoder->class, &encoder->value) == 0) ||
           FAIL(error, "%s", avro_strerror());
}

Encoder *encoder_create(Topic topic, Error *error) {
    Encoder *encoder = memory_new(1, sizeof *encoder);
    *encoder = (Encoder){.topic = topic};
    if (start(encoder, error))
        return encoder;
    error_locate(error, "cannot encode %s", TOPIC_NAMES[topic]);
    encoder_free(encoder);
    return NULL;
}

void encoder_free(Encoder *encoder) {
    if (!encoder)
        return;
    if (encoder->value.self)
        avro_value_decref(&encoder->value);
    if (encoder->class)
        avro_value_iface_decref(encoder->class);
    if (encoder->writer)
        avro_writer_free(encoder->writer);
    schema_free(&encoder->schema);
    free(encoder);
}

/* These return avro-c's codes, where 0 is success. */
static int set_record(avro_value_t *value, const Layout *layout, const Type *type, const void *record);

static int set_array(avro_value_t *value, const Layout *layout, const Type *type, AnyArray array) {
    int code = avro_value_reset(value);
    for (size_t i = 0; i < array.count && code == 0; i++) {
        avro_value_t item;
        code = avro_value_append(value, &item, NULL);
        if (code == 0)
            code = set_record(&item, layout, type, (const char *)array.items + i * layout->size);
    }
    return code;
}

static int set_field(avro_value_t *value, const Field *field, const Type *type, const void *record) {
    const void *at = field_at(field, record);
    switch (field->kind) {
    case FIELD_TEXT:
        return *(const char *const *)at ? avro_value_set_string(value, *(const char *const *)at) : EINVAL;
    case FIELD_COUNT:
    case FIELD_TIME:
        return avro_value_set_long(value, *(const int64_t *)at);
    case FIELD_NUMBER:
        return avro_value_set_double(value, *(const double *)at);
    case FIELD_FLAG:
        return avro_value_set_boolean(value, *(const bool *)at);
    case FIELD_SYMBOL:
        return avro_value_set_enum(value, *(const int *)at);
    case FIELD_BYTES:
    case FIELD_FLOATS: {
        AnyArray array = field_array(field, record);
        size_t size = array.count * (field->kind == FIELD_FLOATS ? sizeof(float) : 1);
        return avro_value_set_bytes(value, (void *)(size ? array.items : ""), size);
    }
    case FIELD_ARRAY:
        return set_array(value, field->items, type->items, field_array(field, record));
    }
    return EINVAL;
}

static int set_record(avro_value_t *value, const Layout *layout, const Type *type, const void *record) {
    int code = 0;
    for (size_t i = 0; i < layout->count && code == 0; i++) {
        const Field *field = &layout->fields[i];
        const Type *field_type = type->members[i].type;
        bool nullable = field_type->kind == TYPE_UNION, null = nullable && field_is_null(field, record);
        avro_value_t member, branch;
        code = avro_value_get_by_index(value, i, &member, NULL);
        if (code == 0 && nullable) /* in our schemas null comes first, being the default */
            code = avro_value_set_branch(&member, !null, &branch);
        if (code == 0 && !null)
            code = set_field(nullable ? &branch : &member, field, field_type, record);
    }
    return code;
}

/* An upper bound, which is much cheaper than avro-c's exact size. It must never be too low: avro-c would
 * write its complaint to a buffer that all threads share. */
static size_t room_for(const Layout *layout, const void *record) {
    enum { MOST_FOR_A_FIELD = 12 }; /* a branch, a number or length, and the end of an array */
    size_t room = layout->count * MOST_FOR_A_FIELD;
    for (const Field *field = layout->fields; field < layout->fields + layout->count; field++) {
        if (field->kind == FIELD_TEXT && !field_is_null(field, record))
            room += strlen(*(const char *const *)field_at(field, record));
        AnyArray array = field->kind >= FIELD_BYTES ? field_array(field, record) : (AnyArray){0};
        for (size_t i = 0; field->items && i < array.count; i++)
            room += room_for(field->items, (const char *)array.items + i * field->items->size);
        room += field->items ? 0 : array.count * (field->kind == FIELD_FLOATS ? sizeof(float) : 1);
    }
    return room;
}

bool encoder_write(Encoder *encoder, const void *body, Buffer *out, Error *error) {
    const Layout *layout = topic_layout(encoder->topic);
    size_t before = out->size, room = room_for(layout, body);
    avro_writer_memory_set_dest(encoder->writer, buffer_extend(out, room), (int64_t)room);
    int code = set_record(&encoder->value, layout, encoder->schema.root, body);
    if (code == 0)
        code = avro_value_write(encoder->writer, &encoder->value);
    buffer_truncate(out, before + (code == 0 ? (size_t)avro_writer_tell(encoder->writer) : 0));
    return code == 0 ||
           FAIL(error, "cannot encode a record of %s: %s", TOPIC_NAMES[encoder->topic], strerror(code));
}
