#include "schemas/fingerprint.h"

#include "core/base/names.h"
#include "core/base/text.h"

typedef struct {
    Buffer *out;
    Names defined; /* a named type is spelt out only where it first appears */
    bool with_units;
} Form;

static void add_type(Form *form, const Type *type);

static void add_members(Form *form, const Type *type) {
    buffer_add(form->out, "[");
    for (size_t i = 0; i < type->count; i++) {
        const Member *member = &type->members[i];
        buffer_add(form->out, i ? "," : "");
        if (type->kind == TYPE_RECORD) {
            buffer_add(form->out, "{\"name\":");
            text_add_json(form->out, member->name);
            buffer_add(form->out, ",\"type\":");
            add_type(form, member->type);
            buffer_add(form->out, "}");
        } else if (type->kind == TYPE_ENUM) {
            text_add_json(form->out, member->name);
        } else {
            add_type(form, member->type);
        }
    }
    buffer_add(form->out, "]");
}

static void add_named(Form *form, const Type *type) {
    if (names_find(&form->defined, type->name) >= 0) {
        text_add_json(form->out, type->name);
        return;
    }
    names_add(&form->defined, type->name);
    buffer_add(form->out, "{\"name\":");
    text_add_json(form->out, type->name);
    buffer_printf(form->out, ",\"type\":\"%s\",", TYPE_NAMES[type->kind]);
    if (type->kind == TYPE_FIXED) {
        buffer_printf(form->out, "\"size\":%zu", type->count);
    } else {
        buffer_add(form->out, type->kind == TYPE_ENUM ? "\"symbols\":" : "\"fields\":");
        add_members(form, type);
    }
    buffer_add(form->out, "}");
}

static void add_type(Form *form, const Type *type) {
    if (type->name) {
        add_named(form, type);
    } else if (type->kind == TYPE_UNION) {
        add_members(form, type);
    } else if (type->items) {
        buffer_printf(form->out, "{\"type\":\"%s\",\"%s\":", TYPE_NAMES[type->kind],
                      type->kind == TYPE_MAP ? "values" : "items");
        add_type(form, type->items);
        buffer_add(form->out, "}");
    } else {
        text_add_json(form->out, TYPE_NAMES[type->kind]);
    }
    /* A plain long is read as milliseconds. */
    if (form->with_units && type->kind == TYPE_LONG && type->logical &&
        !text_equal(type->logical, "timestamp-millis"))
        buffer_add(form->out, type->logical);
}

static void add_schema(const Schema *schema, bool with_units, Buffer *out) {
    Form form = {.out = out, .with_units = with_units};
    add_type(&form, schema->root);
    names_free(&form.defined);
}

void fingerprint_add_canonical(const Schema *schema, Buffer *out) {
    add_schema(schema, false, out);
}

/* Bit by bit: it runs once for each schema, so a table would not pay. */
static uint64_t of_bytes(Bytes bytes) {
    const uint64_t polynomial = UINT64_C(0xc15d213aa4d7a795);
    uint64_t crc = polynomial;
    for (size_t i = 0; i < bytes.size; i++) {
        crc ^= ((const unsigned char *)bytes.data)[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? polynomial : 0);
    }
    return crc;
}

static uint64_t of_form(const Schema *schema, bool with_units) {
    Buffer form = {0};
    add_schema(schema, with_units, &form);
    uint64_t fingerprint = of_bytes(buffer_bytes(&form));
    buffer_free(&form);
    return fingerprint;
}

uint64_t fingerprint_of_schema(const Schema *schema) {
    return of_form(schema, false);
}

uint64_t fingerprint_with_units(const Schema *schema) {
    return of_form(schema, true);
}
