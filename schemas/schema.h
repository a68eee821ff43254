/* An Avro schema as a tree. avro-c's own tree will not do for reading: it has no logical types,
 * defaults or aliases. The tree never changes once parsed. */
#pragma once

#include <jansson.h>

#include "core/base/arena.h"
#include "core/base/buffer.h"
#include "core/base/memory.h"

typedef enum {
    TYPE_NULL,
    TYPE_BOOLEAN,
    TYPE_INT,
    TYPE_LONG,
    TYPE_FLOAT,
    TYPE_DOUBLE,
    TYPE_BYTES,
    TYPE_STRING,
    TYPE_RECORD,
    TYPE_ENUM,
    TYPE_ARRAY,
    TYPE_MAP,
    TYPE_FIXED,
    TYPE_UNION
} TypeKind;

extern const char *const TYPE_NAMES[]; /* by TypeKind; a union has none */

typedef struct Type Type;

/* A field of a record, a symbol of an enum or a branch of a union. */
typedef struct {
    const char *name;
    const Type *type;
    const json_t *fallback; /* the field's default, or NULL */
    const json_t *aliases;  /* the field's other names, or NULL */
} Member;

struct Type {
    TypeKind kind;
    const char *name;     /* the full name of a record, enum or fixed */
    const char *logical;  /* or NULL */
    const char *fallback; /* an enum's default, or NULL */
    Member *members;
    size_t count;      /* members, or the bytes of a fixed */
    const Type *items; /* of an array or map */
};

typedef struct {
    const Type *root;
    json_t *json;
    LIST(Type *) named;
    Arena arena;
} Schema;

/* Call schema_free whether or not it succeeds. */
bool schema_parse(Schema *schema, Bytes text, Error *error);
void schema_free(Schema *schema);

/* For a union of null and one other type, that type; otherwise `type` itself. */
const Type *type_without_null(const Type *type);
