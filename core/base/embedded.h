/* Files that the build puts inside the binary (ops/embed.cmake), so that it needs none beside it. */
#pragma once

#include <stddef.h>

typedef struct {
    const char *name;
    const char *text; /* followed by a zero byte */
    size_t size;
} EmbeddedFile;

/* `files` ends with a row of zeros. Returns NULL if none has that name. */
const EmbeddedFile *embedded_find(const EmbeddedFile *files, const char *name);
