/* What is known of each topic: its name, its schema, and where the fields of that schema lie in its C
 * record. One table per record drives encoding, decoding and printing. */
#pragma once

#include "schemas/records.h"

typedef enum {
    FIELD_TEXT,
    FIELD_COUNT,
    FIELD_TIME,
    FIELD_NUMBER,
    FIELD_FLAG,
    FIELD_SYMBOL,
    FIELD_BYTES,
    FIELD_FLOATS,
    FIELD_ARRAY
} FieldKind;

typedef struct Layout Layout;

typedef struct {
    const char *name;
    FieldKind kind;
    size_t offset;
    const char *const *symbols; /* of a FIELD_SYMBOL, ending with NULL */
    const Layout *items;        /* of a FIELD_ARRAY */
} Field;

struct Layout {
    size_t size;
    const Field *fields; /* in the schema's order */
    size_t count;
};

/* Any ARRAY_OF, and so Floats; Bytes has the same shape. */
typedef ARRAY_OF(void) AnyArray;

extern const char *const TOPIC_NAMES[TOPIC_COUNT + 1];
extern const char *const QUALITY_NAMES[], *const CELL_EVENT_NAMES[], *const DOMINANCE_NAMES[];
extern const char *const ALERT_STATE_NAMES[], *const ALERT_SEVERITY_NAMES[];

const Layout *topic_layout(Topic topic);

/* The .avsc file as written, with its docs and logical types. */
const char *topic_schema(Topic topic);

/* The time by which a record is placed: its origin, or else its time. A reject has NO_TIME. */
Instant topic_time(Topic topic, const void *body);

const Field *layout_field(const Layout *layout, const char *name);

/* A deep copy, in the arena. */
void *layout_copy(const Layout *layout, const void *record, Arena *arena);

static inline const void *field_at(const Field *field, const void *record) {
    return (const char *)record + field->offset;
}

AnyArray field_array(const Field *field, const void *record);
void field_set_array(const Field *field, void *record, AnyArray array);
bool field_is_null(const Field *field, const void *record);
void field_set_null(const Field *field, void *record);
