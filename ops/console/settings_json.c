#include "ops/console/settings_json.h"

#include "core/site/distribution_forms.h"
#include "core/site/tables.h"

static const char *const SHAPES[] = {
    [TREE_EMPTY] = "any", [TREE_SCALAR] = "scalar", [TREE_LIST] = "list", [TREE_MAP] = "map"};

static json_t *choices_of(const Setting *row) {
    json_t *choices = row->choices ? json_array() : NULL;
    for (const char *const *choice = row->choices; choice && *choice; choice++)
        json_array_append_new(choices, json_string(*choice));
    return choices;
}

static json_t *node_types_with(const Setting *row) {
    json_t *types = json_array();
    for (NodeType type = 0; NODE_TYPE_NAMES[type]; type++)
        if (tables_node_takes(type, row->key))
            json_array_append_new(types, json_string(NODE_TYPE_NAMES[type]));
    return types;
}

static json_t *rows_of(const Setting *table) {
    json_t *rows = json_array();
    for (const Setting *row = table; row->key; row++) {
        Buffer range = {0};
        setting_add_range(&range, row);
        json_array_append_new(
            rows, json_pack("{ss ss ss sb ss ss* ss* so* so* so*}", "key", row->key, "kind", row->kind->name,
                            "shape", SHAPES[row->kind->shape], "required", row->required, "help", row->help,
                            "default", row->fallback ? row->fallback : row->otherwise, "range",
                            range.size ? buffer_text(&range) : NULL, "choices", choices_of(row), "table",
                            row->table ? rows_of(row->table) : NULL, "types",
                            table == NODE_SETTINGS ? node_types_with(row) : NULL));
        buffer_free(&range);
    }
    return rows;
}

static json_t *form_of(const DistributionForm *form) {
    json_t *parameters = json_array(), *optional = json_array();
    for (size_t i = 0; i < FORM_MOST_PARAMETERS && form->parameters[i].key; i++)
        json_array_append_new(parameters, json_string(form->parameters[i].key));
    if (form->takes_unit)
        json_array_append_new(optional, json_string("unit"));
    if (form->takes_shift)
        json_array_append_new(optional, json_string("shift"));
    return json_pack("{ss so so}", "family", form->family, "parameters", parameters, "optional", optional);
}

json_t *settings_json(void) {
    json_t *forms = json_array();
    for (const DistributionForm *form = DISTRIBUTION_FORMS; form->family; form++)
        json_array_append_new(forms, form_of(form));
    return json_pack("{so so}", "settings", rows_of(SITE_SETTINGS), "distributions", forms);
}
