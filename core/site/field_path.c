#include "core/site/field_path.h"

#include <stdlib.h>
#include <string.h>

static Bytes trimmed(const char *start, const char *end) {
    while (start < end && *start == ' ')
        start++;
    while (start < end && end[-1] == ' ')
        end--;
    return (Bytes){start, (size_t)(end - start)};
}

static bool is_quoted(Bytes text) {
    const char *bytes = text.data;
    return text.size >= 2 && (bytes[0] == '"' || bytes[0] == '\'') && bytes[text.size - 1] == bytes[0];
}

static Bytes unquoted(Bytes text) {
    return is_quoted(text) ? (Bytes){(const char *)text.data + 1, text.size - 2} : text;
}

static bool take_brackets(const char **at, PathStep *step, Error *error) {
    const char *start = *at + 1, *end = strchr(start, ']');
    if (!end)
        return FAIL(error, "a [ has no ]");
    *at = end + 1;
    Bytes inside = trimmed(start, end);
    const char *equals = memchr(inside.data, '=', inside.size);
    if (!inside.size)
        *step = (PathStep){.kind = STEP_EACH};
    else if (is_quoted(inside))
        *step = (PathStep){.kind = STEP_KEY, .key = unquoted(inside)};
    else if (equals && equals != inside.data)
        *step = (PathStep){STEP_SELECT, trimmed(start, equals), unquoted(trimmed(equals + 1, end)), 0};
    else if (inside.size <= 9 && strspn(inside.data, "0123456789") == inside.size)
        *step = (PathStep){.kind = STEP_INDEX, .index = strtoul(inside.data, NULL, 10)};
    else
        return FAIL(error, "brackets hold nothing, a position from 0, key=value or a quoted key");
    return true;
}

static bool take_word(const char **at, const FieldPath *path, PathStep *step, Error *error) {
    if (path->count && *(*at)++ != '.')
        return FAIL(error, "a dot must come between two steps");
    const char *start = *at;
    *at += strcspn(start, ".[]|+");
    *step = (PathStep){.kind = STEP_KEY, .key = trimmed(start, *at)};
    if (!step->key.size)
        return FAIL(error, "a key is empty");
    char first = *(const char *)step->key.data;
    if (step->key.size > 1 || (first != '$' && first != '^'))
        return true;
    step->kind = first == '$' ? STEP_ROOT : STEP_UP;
    if (path->count && (step->kind == STEP_ROOT || path->steps[path->count - 1].kind != STEP_UP))
        return FAIL(error, "$ and ^ may only begin a path");
    return true;
}

bool field_path_take(const char **at, FieldPath *path, Error *error) {
    path->count = 0;
    *at += strspn(*at, " ");
    do {
        if (path->count == FIELD_PATH_MOST_STEPS)
            return FAIL(error, "a path has at most %d steps", FIELD_PATH_MOST_STEPS);
        PathStep *step = &path->steps[path->count];
        if (!(**at == '[' ? take_brackets(at, step, error) : take_word(at, path, step, error)))
            return false;
        path->count++;
        *at += strspn(*at, " ");
    } while (**at && **at != '|' && **at != '+');
    path->followed_by = **at;
    *at += **at != 0;
    return true;
}
