/* A set of names, numbered from 0 in the order they were added, with constant-time look-up.
 * Empty when zeroed. It owns copies of the names, which keep their addresses until names_free. */
#pragma once

#include "core/base/archive.h"

typedef struct {
    char **items;
    size_t count, capacity;
    int *slots; /* open addressing: an index plus one, or 0 */
    size_t slot_count;
} Names;

/* The name's number, or -1. */
int names_find(const Names *names, const char *name);

/* The name's number, new or old. */
int names_add(Names *names, const char *name);
void names_archive(Names *names, Archive *archive);
void names_free(Names *names);
