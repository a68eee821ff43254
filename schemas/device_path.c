#include "schemas/device_path.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    FieldPath path;
    JsonVisit visit;
    void *context;
    bool fitted;
} Walk;

typedef struct {
    const json_t *value;
    size_t matches;
} Found;

static const json_t *member(const json_t *object, Bytes key) {
    return json_object_getn(object, key.data, key.size);
}

static bool is_selected(const json_t *item, const PathStep *step) {
    const json_t *value = member(item, step->key);
    const char *text = json_string_value(value);
    char digits[32];
    if (json_is_number(value)) {
        snprintf(digits, sizeof digits, "%.17g", json_number_value(value));
        text = digits;
    } else if (json_is_boolean(value)) {
        text = json_is_true(value) ? "true" : "false";
    }
    return text && strlen(text) == step->value.size && memcmp(text, step->value.data, step->value.size) == 0;
}

static const JsonPlace *climb(const JsonPlace *place, PathStepKind kind) {
    if (kind == STEP_UP)
        return place->outer;
    while (place->outer)
        place = place->outer;
    return place;
}

/* Lists are left out of the way back, so that ^ is always an object. */
static JsonPlace inner(const JsonPlace *place, const json_t *value) {
    return (JsonPlace){value, json_is_array(place->value) ? place->outer : place};
}

static bool follow(Walk *walk, size_t at, const JsonPlace *place) {
    if (!place || !place->value)
        return true;
    if (at == walk->path.count) {
        walk->fitted = true;
        return walk->visit(walk->context, place);
    }
    const PathStep *step = &walk->path.steps[at];
    if (step->kind == STEP_ROOT || step->kind == STEP_UP)
        return follow(walk, at + 1, climb(place, step->kind));
    if (step->kind == STEP_KEY || step->kind == STEP_INDEX) {
        JsonPlace next = inner(place, step->kind == STEP_KEY ? member(place->value, step->key)
                                                             : json_array_get(place->value, step->index));
        return follow(walk, at + 1, &next);
    }
    walk->fitted |= json_is_array(place->value) && !json_array_size(place->value);
    for (size_t i = 0; i < json_array_size(place->value); i++) {
        JsonPlace next = inner(place, json_array_get(place->value, i));
        if ((step->kind == STEP_EACH || is_selected(next.value, step)) && !follow(walk, at + 1, &next))
            return false;
    }
    return true;
}

bool device_path_each(const JsonPlace *from, const char *paths, JsonVisit visit, void *context,
                      bool *fitted) {
    Walk walk = {.visit = visit, .context = context};
    Error unused; /* the site file's paths were checked when it was loaded */
    bool ok = true;
    while (ok && !walk.fitted && *paths && field_path_take(&paths, &walk.path, &unused))
        ok = follow(&walk, 0, from);
    *fitted = walk.fitted;
    return ok;
}

static bool note_value(void *context, const JsonPlace *place) {
    Found *found = context;
    found->value = place->value;
    found->matches++;
    return true;
}

const json_t *device_path_value(const JsonPlace *from, const char **paths, size_t *matches) {
    Found found = {0};
    Walk walk = {.visit = note_value, .context = &found};
    Error unused;
    bool sound;
    do {
        sound = field_path_take(paths, &walk.path, &unused);
        if (sound && !found.matches)
            follow(&walk, 0, from);
    } while (sound && walk.path.followed_by == '|');
    if (!sound || !walk.path.followed_by)
        *paths = NULL;
    *matches = found.matches;
    return found.value;
}
