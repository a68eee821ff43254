#include "schemas/schema.h"

#include <string.h>

#include "core/base/text.h"

const char *const TYPE_NAMES[] = {"null",   "boolean", "int",  "long",  "float", "double", "bytes",
                                  "string", "record",  "enum", "array", "map",   "fixed",  NULL};

enum { DEEPEST = 64, MOST_NAMED = 4096 };

typedef struct {
    Schema *schema;
    const char *namespace; /* of the enclosing named type */
    int depth;
    Error *error;
} Scope;

static const Type *parse_type(Scope scope, const json_t *json);

static const char *text_of(const json_t *object, const char *key) {
    return json_string_value(json_object_get(object, key));
}

static const char *full_name(Scope scope, const char *name) {
    if (strchr(name, '.') || !*scope.namespace)
        return name;
    Buffer full = {0};
    buffer_printf(&full, "%s.%s", scope.namespace, name);
    name = arena_text(&scope.schema->arena, full.data);
    buffer_free(&full);
    return name;
}

static const Type *find_named(const Schema *schema, const char *name) {
    for (size_t i = 0; i < schema->named.count; i++)
        if (strcmp(schema->named.items[i]->name, name) == 0)
            return schema->named.items[i];
    return NULL;
}

static bool define_name(Scope *scope, Type *type, const json_t *json) {
    const char *name = text_of(json, "name"), *namespace = text_of(json, "namespace");
    if (!name || strlen(name) > 256 || (namespace && strlen(namespace) > 256))
        return FAIL(scope->error, "a %s needs a name of at most 256 bytes", TYPE_NAMES[type->kind]);
    if (namespace)
        scope->namespace = namespace;
    type->name = full_name(*scope, name);
    if (find_named(scope->schema, type->name))
        return FAIL(scope->error, "%s is defined twice", type->name);
    if (scope->schema->named.count == MOST_NAMED)
        return FAIL(scope->error, "it defines over %d types", MOST_NAMED);
    const char *dot = strrchr(type->name, '.');
    scope->namespace = arena_copy(&scope->schema->arena, type->name, dot ? (size_t)(dot - type->name) : 0);
    LIST_PUSH(scope->schema->named, type);
    return true;
}

static bool parse_members(Scope scope, Type *type, const json_t *list) {
    if (!json_is_array(list))
        return FAIL(scope.error, "%s needs a list of %s", type->name,
                    type->kind == TYPE_ENUM ? "symbols" : "fields");
    type->count = json_array_size(list);
    type->members = arena_new(&scope.schema->arena, type->count, sizeof(Member));
    for (size_t i = 0; i < type->count; i++) {
        const json_t *item = json_array_get(list, i);
        Member *member = &type->members[i];
        member->name = type->kind == TYPE_RECORD ? text_of(item, "name") : json_string_value(item);
        member->fallback = json_object_get(item, "default");
        member->aliases = json_object_get(item, "aliases");
        if (!member->name && type->kind != TYPE_UNION)
            return FAIL(scope.error, "a member of %s has no name", type->name);
        if (type->kind == TYPE_ENUM)
            continue;
        member->type = parse_type(scope, type->kind == TYPE_RECORD ? json_object_get(item, "type") : item);
        if (!member->type)
            return false;
        if (type->kind == TYPE_UNION && member->type->kind == TYPE_UNION)
            return FAIL(scope.error, "a union holds a union");
    }
    return true;
}

static bool parse_details(Scope scope, Type *type, const json_t *json) {
    switch (type->kind) {
    case TYPE_UNION:
        return parse_members(scope, type, json);
    case TYPE_RECORD:
    case TYPE_ENUM:
        return define_name(&scope, type, json) &&
               parse_members(scope, type,
                             json_object_get(json, type->kind == TYPE_ENUM ? "symbols" : "fields"));
    case TYPE_ARRAY:
    case TYPE_MAP:
        type->items = parse_type(scope, json_object_get(json, type->kind == TYPE_MAP ? "values" : "items"));
        return type->items != NULL;
    case TYPE_FIXED: {
        const json_t *size = json_object_get(json, "size");
        type->count = (size_t)json_integer_value(size);
        return define_name(&scope, type, json) && ((json_is_integer(size) && json_integer_value(size) >= 0) ||
                                                   FAIL(scope.error, "%s needs a size", type->name));
    }
    default:
        return true;
    }
}

static const Type *parse_type(Scope scope, const json_t *json) {
    if (++scope.depth > DEEPEST) {
        error_set(scope.error, "it is nested over %d deep", DEEPEST);
        return NULL;
    }
    const json_t *said = json_is_object(json) ? json_object_get(json, "type") : json;
    if (said != json && !json_is_string(said))
        return parse_type(scope, said);
    const char *name = json_is_string(said) ? json_string_value(said) : "";
    int kind = json_is_array(json) ? TYPE_UNION : text_index(TYPE_NAMES, name);
    if (kind < 0) {
        const Type *named = find_named(scope.schema, full_name(scope, name));
        if (!named && !(named = find_named(scope.schema, name)))
            error_set(scope.error, "unknown type \"%.80s\"", name);
        return named;
    }
    Type *type = arena_new(&scope.schema->arena, 1, sizeof *type);
    *type = (Type){.kind = (TypeKind)kind, .logical = text_of(json, "logicalType")};
    if (kind == TYPE_ENUM)
        type->fallback = text_of(json, "default");
    return parse_details(scope, type, json) ? type : NULL;
}

bool schema_parse(Schema *schema, Bytes text, Error *error) {
    json_error_t fault;
    /* The default of a bytes or fixed field may hold \u0000, as a decimal's zero does. */
    *schema = (Schema){.json = json_loadb(text.data, text.size, JSON_DECODE_ANY | JSON_ALLOW_NUL, &fault)};
    if (!schema->json)
        return FAIL(error, "the schema is not JSON: %s", fault.text);
    schema->root = parse_type((Scope){schema, "", 0, error}, schema->json);
    return schema->root || FAIL_AT(error, "the schema is not valid");
}

void schema_free(Schema *schema) {
    json_decref(schema->json);
    free(schema->named.items);
    arena_free(&schema->arena);
    *schema = (Schema){0};
}

const Type *type_without_null(const Type *type) {
    if (type->kind == TYPE_UNION && type->count == 2)
        for (size_t i = 0; i < 2; i++)
            if (type->members[i].type->kind == TYPE_NULL)
                return type->members[1 - i].type;
    return type;
}
