#include "schemas/topics.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/embedded.h"

extern const EmbeddedFile schema_files[];

const char *topic_schema(Topic topic) {
    char name[64];
    snprintf(name, sizeof name, "%s.avsc", TOPIC_NAMES[topic]);
    return embedded_find(schema_files, name)->text;
}

Instant topic_time(Topic topic, const void *body) {
    const Field *second = &topic_layout(topic)->fields[1];
    return second->kind == FIELD_TIME ? *(const Instant *)field_at(second, body) : NO_TIME;
}

const Field *layout_field(const Layout *layout, const char *name) {
    for (size_t i = 0; i < layout->count; i++)
        if (strcmp(layout->fields[i].name, name) == 0)
            return &layout->fields[i];
    return NULL;
}

static void *copy_records(const Layout *layout, AnyArray records, Arena *arena) {
    char *copies = arena_copy(arena, records.items, records.count * layout->size);
    for (char *copy = copies; copy < copies + records.count * layout->size; copy += layout->size) {
        for (const Field *field = layout->fields; field < layout->fields + layout->count; field++) {
            if (field->kind == FIELD_TEXT) {
                const char **text = (const char **)(copy + field->offset);
                *text = arena_text(arena, *text);
            } else if (field->kind >= FIELD_BYTES) {
                AnyArray array = field_array(field, copy);
                size_t item_size = field->kind == FIELD_FLOATS ? sizeof(float) : 1;
                array.items = field->items ? copy_records(field->items, array, arena)
                                           : arena_copy(arena, array.items, array.count * item_size);
                field_set_array(field, copy, array);
            }
        }
    }
    return copies;
}

void *layout_copy(const Layout *layout, const void *record, Arena *arena) {
    return copy_records(layout, (AnyArray){record, 1}, arena);
}

/* Through memcpy, since the member's real type is another struct of the same shape. */
AnyArray field_array(const Field *field, const void *record) {
    AnyArray array;
    memcpy(&array, field_at(field, record), sizeof array);
    return array;
}

void field_set_array(const Field *field, void *record, AnyArray array) {
    memcpy((char *)record + field->offset, &array, sizeof array);
}

bool field_is_null(const Field *field, const void *record) {
    const void *value = field_at(field, record);
    switch (field->kind) {
    case FIELD_TEXT:
        return !*(const char *const *)value;
    case FIELD_COUNT:
    case FIELD_TIME:
        return *(const int64_t *)value == INT64_MIN;
    case FIELD_NUMBER:
        return isnan(*(const double *)value);
    default:
        return false;
    }
}

void field_set_null(const Field *field, void *record) {
    void *value = (char *)record + field->offset;
    if (field->kind == FIELD_TEXT)
        *(const char **)value = NULL;
    else if (field->kind == FIELD_COUNT || field->kind == FIELD_TIME)
        *(int64_t *)value = INT64_MIN;
    else if (field->kind == FIELD_NUMBER)
        *(double *)value = NAN;
}
