#include "core/site/distribution_kind.h"

#include <math.h>

#include "core/base/text.h"
#include "core/site/distribution_forms.h"

#define LARGEST_VALUE 1e12

static const struct {
    double low, high;
    bool is_whole;
    const char *wanted;
} RANGES[] = {
    [PARAMETER_VALUE] = {-LARGEST_VALUE, LARGEST_VALUE, false, "at most 1e12 in size"},
    [PARAMETER_SIZE] = {1e-9, LARGEST_VALUE, false, "above 0, and at most 1e12"},
    [PARAMETER_VALUES] = {-LARGEST_VALUE, LARGEST_VALUE, false, "at most 1e12 in size"},
    [PARAMETER_SIZES] = {1e-9, LARGEST_VALUE, false, "above 0, and at most 1e12"},
    [PARAMETER_WEIGHTS] = {0, LARGEST_VALUE, false, "from 0 to 1e12"},
    [PARAMETER_SHAPE] = {0.01, 1e6, false, "from 0.01 to 1000000"},
    [PARAMETER_SPREAD] = {0, 100, false, "from 0 to 100"},
    [PARAMETER_CHANCE] = {0, 1, false, "from 0 to 1"},
    [PARAMETER_SOME_CHANCE] = {1e-6, 1, false, "from 0.000001 to 1"},
    [PARAMETER_COUNT] = {0, 1e6, true, "a whole number from 0 to 1000000"},
    [PARAMETER_SOME_COUNT] = {1, 1e6, true, "a whole number from 1 to 1000000"},
    [PARAMETER_INTEGER] = {-1e9, 1e9, true, "a whole number of at most 1e9 in size"},
};

typedef struct {
    Binder *binder;
    bool is_time;
    const char *family;
    Distribution result;
} Reading;

static bool read_number(Reading *reading, const Tree *value, const char *key, ParameterRole role,
                        double *number) {
    Binder *binder = reading->binder;
    const char *family = reading->family;
    if (value->shape != TREE_SCALAR)
        return setting_refuse(binder, value, "%s %s: expected a single value", family, key);
    if (reading->is_time && role < PARAMETER_WEIGHTS) {
        if (!duration_parse_seconds(value->text, number) || *number < 0)
            return setting_refuse(
                binder, value, "%s %s: \"%.80s\" is not a duration; give it a unit, as in 30s, 5m or 1h30m",
                family, key, value->text);
    } else if (!text_to_number(value->text, number)) {
        return setting_refuse(binder, value, "%s %s: \"%.80s\" is not a plain number such as 2 or 0.5",
                              family, key, value->text);
    }
    if (*number < RANGES[role].low || *number > RANGES[role].high ||
        (RANGES[role].is_whole && *number != floor(*number)))
        return setting_refuse(binder, value, "%s %s: %.80s is out of range; it must be %s", family, key,
                              value->text, RANGES[role].wanted);
    return true;
}

static bool keep_weights(Reading *reading, const Tree *list, double *weights) {
    if (list->count != reading->result.count)
        return setting_refuse(reading->binder, list,
                              "%s: there are %zu weights for %zu values; give one for each", reading->family,
                              list->count, reading->result.count);
    for (size_t i = 1; i < list->count; i++)
        weights[i] += weights[i - 1];
    double total = weights[list->count - 1];
    if (total <= 0)
        return setting_refuse(reading->binder, list, "%s: at least one weight must be above 0",
                              reading->family);
    for (size_t i = 0; i < list->count; i++)
        weights[i] /= total;
    reading->result.cumulative = weights;
    return true;
}

static bool read_list(Reading *reading, const Tree *list, ParameterRole role) {
    if (list->shape != TREE_LIST || !list->count)
        return setting_refuse(reading->binder, list, "%s %s: expected a list, as in [a, b]", reading->family,
                              list->key);
    double *numbers = arena_new(&reading->binder->site->arena, list->count, sizeof *numbers), *next = numbers;
    for (const Tree *item = list->first; item; item = item->next)
        if (!read_number(reading, item, list->key, role, next++))
            return false;
    if (role == PARAMETER_WEIGHTS)
        return keep_weights(reading, list, numbers);
    reading->result.values = numbers;
    reading->result.count = list->count;
    return true;
}

static size_t parameter_count(const DistributionForm *form) {
    size_t count = 0;
    while (count < FORM_MOST_PARAMETERS && form->parameters[count].key)
        count++;
    return count;
}

/* Whether the map has the form's keys and no others. */
static bool fits(const DistributionForm *form, const Tree *map) {
    size_t count = parameter_count(form);
    for (size_t i = 0; i < count; i++)
        if (!tree_find(map, form->parameters[i].key))
            return false;
    count += form->takes_unit && tree_find(map, "unit");
    count += form->takes_shift && tree_find(map, "shift");
    return count == map->count;
}

static bool read_form(Reading *reading, const DistributionForm *form, const Tree *map) {
    Distribution *result = &reading->result;
    *result = (Distribution){.kind = form->kind, .unit = 1};
    bool ok = true;
    for (size_t i = 0; i < parameter_count(form); i++) {
        ParameterRole role = form->parameters[i].role;
        const Tree *value = tree_find(map, form->parameters[i].key);
        if (role >= PARAMETER_VALUES && role <= PARAMETER_WEIGHTS)
            ok = ok && read_list(reading, value, role);
        else if (!read_number(reading, value, value->key, role, &result->parameter[i]))
            ok = false;
    }
    const Tree *unit = tree_find(map, "unit"), *shift = tree_find(map, "shift");
    if (form->takes_unit && reading->is_time && !unit)
        return setting_refuse(reading->binder, map,
                              "%s gives plain numbers; to use it as a time add a unit, as in unit: 1m",
                              form->family);
    if (!ok || (unit && !read_number(reading, unit, "unit", PARAMETER_SIZE, &result->unit)) ||
        (shift && !read_number(reading, shift, "shift", PARAMETER_VALUE, &result->shift)))
        return false;
    const char *wrong = form->settle(result, &reading->binder->site->arena);
    if (wrong)
        return setting_refuse(reading->binder, map, "%s: %s", form->family, wrong);
    result->mean = result->shift + result->mean * (result->kind >= DISTRIBUTION_BETA ? result->unit : 1);
    return true;
}

static bool refuse_parameters(Binder *binder, const DistributionForm *first, const Tree *given) {
    Buffer ways = {0};
    for (const DistributionForm *form = first; text_equal(form->family, first->family); form++) {
        buffer_add(&ways, form == first ? "{" : " or {");
        for (size_t i = 0; i < parameter_count(form); i++)
            buffer_printf(&ways, "%s%s: ...", i ? ", " : "", form->parameters[i].key);
        buffer_add(&ways, form->takes_unit    ? "} with unit and shift if wanted"
                          : form->takes_shift ? "} with shift if wanted"
                                              : "}");
    }
    setting_refuse(binder, given, "%s takes %s", first->family, buffer_text(&ways));
    buffer_free(&ways);
    return false;
}

static bool refuse_family(Binder *binder, const Tree *given) {
    LIST(const char *) families = {0};
    for (const DistributionForm *form = DISTRIBUTION_FORMS; form->family; form++)
        if (!text_equal(form->family, form[1].family))
            LIST_PUSH(families, form->family);
    setting_refuse(binder, given, "unknown distribution \"%.80s\"", given->key);
    mistakes_suggest(binder->mistakes, given->key, families.items, families.count);
    free(families.items);
    return false;
}

static bool read_family(Reading *reading, const Tree *given) {
    const DistributionForm *first = DISTRIBUTION_FORMS;
    while (first->family && !text_equal(first->family, given->key))
        first++;
    if (!first->family)
        return refuse_family(reading->binder, given);
    reading->family = first->family;
    if (given->shape != TREE_MAP && given->shape != TREE_EMPTY && parameter_count(first) == 1) {
        /* {exponential: 40s} is short for {exponential: {mean: 40s}}. */
        Tree only = *given;
        only.key = first->parameters[0].key;
        only.next = NULL;
        return read_form(
            reading, first,
            &(Tree){.shape = TREE_MAP, .place = given->place, .first = &only, .last = &only, .count = 1});
    }
    for (const DistributionForm *form = first; text_equal(form->family, first->family); form++)
        if (fits(form, given))
            return read_form(reading, form, given);
    return refuse_parameters(reading->binder, first, given);
}

static bool read_distribution(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    Reading reading = {
        binder, setting->kind == &KIND_TIME_DISTRIBUTION, "constant", {.kind = DISTRIBUTION_CONSTANT}};
    bool ok;
    if (value->shape == TREE_SCALAR)
        ok = read_number(&reading, value, "value", PARAMETER_VALUE, &reading.result.mean);
    else if (value->shape == TREE_MAP && value->count == 1)
        ok = read_family(&reading, value->first);
    else
        ok = setting_refuse(binder, value,
                            "expected a single value or one distribution, as in {gamma: {mean: %s, cv: 0.7}}",
                            reading.is_time ? "40s" : "2");
    if (ok)
        *(Distribution *)field = reading.result;
    return ok;
}

const SettingKind KIND_TIME_DISTRIBUTION = {"distribution of times", TREE_EMPTY, sizeof(Distribution),
                                            read_distribution};
const SettingKind KIND_NUMBER_DISTRIBUTION = {"distribution of numbers", TREE_EMPTY, sizeof(Distribution),
                                              read_distribution};
