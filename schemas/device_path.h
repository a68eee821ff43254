/* Follows the paths of core/site/field_path.h through a message. It owns nothing. */
#pragma once

#include <jansson.h>

#include "core/site/field_path.h"

/* A value, and the way to it from the top of its message. */
typedef struct JsonPlace {
    const json_t *value;
    const struct JsonPlace *outer;
} JsonPlace;

typedef bool (*JsonVisit)(void *context, const JsonPlace *place);

/* Visits all that the first fitting alternative of `paths` reaches, and says whether one fitted: an empty
 * list does. Returns false as soon as a visit does. */
bool device_path_each(const JsonPlace *from, const char *paths, JsonVisit visit, void *context, bool *fitted);

/* The value at the alternatives that `*paths` starts with, or NULL; `matches` is how many there were.
 * Moves `*paths` past the next `+`, or sets it to NULL. */
const json_t *device_path_value(const JsonPlace *from, const char **paths, size_t *matches);
