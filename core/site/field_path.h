/* The syntax of paths into a JSON message, as `input.fields` gives them: `data.counts[name=fw].value`.
 * `a|b` is the first of the two that is there, and `a+b` joins them. Steps point into the path's text. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/error.h"

enum { FIELD_PATH_MOST_STEPS = 32 };

typedef enum {
    STEP_KEY,    /* key, or ["key"] */
    STEP_INDEX,  /* [N] */
    STEP_EACH,   /* [] */
    STEP_SELECT, /* [key=value] */
    STEP_ROOT,   /* $ */
    STEP_UP      /* ^ */
} PathStepKind;

typedef struct {
    PathStepKind kind;
    Bytes key, value;
    size_t index;
} PathStep;

typedef struct {
    PathStep steps[FIELD_PATH_MOST_STEPS];
    size_t count;
    char followed_by; /* '|', '+' or 0 */
} FieldPath;

/* Reads one path, and moves `at` past it and any `|` or `+` after it. */
bool field_path_take(const char **at, FieldPath *path, Error *error);
