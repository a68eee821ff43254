/* What any time or name from outside must be like. */
#pragma once

#include <string.h>

#include "core/base/instant.h"
#include "core/base/text.h"

enum { LONGEST_NAME = 200 };

static inline bool check_is_time(Instant time) {
    return time >= EARLIEST_TIME && time < LATEST_TIME;
}

static inline bool check_is_name(const char *name) {
    size_t size = strnlen(name, LONGEST_NAME + 1);
    for (size_t i = 0; i < size; i++)
        if ((unsigned char)name[i] < ' ' || name[i] == 0x7f)
            return false;
    return size && size <= LONGEST_NAME && text_is_utf8(name, size);
}
