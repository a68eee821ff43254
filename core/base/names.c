#include "core/base/names.h"

#include <string.h>

#include "core/base/random.h"

static int *slot_of(const Names *names, const char *name) {
    size_t mask = names->slot_count - 1, at = random_at_text(0, name) & mask;
    while (names->slots[at] && strcmp(names->items[names->slots[at] - 1], name) != 0)
        at = (at + 1) & mask;
    return &names->slots[at];
}

int names_find(const Names *names, const char *name) {
    return names->slots ? *slot_of(names, name) - 1 : -1;
}

int names_add(Names *names, const char *name) {
    int found = names_find(names, name);
    if (found >= 0)
        return found;
    if (!names->slots || 2 * names->count >= names->slot_count) {
        names->slot_count = MAX(16, 2 * names->slot_count);
        names->slots = memory_resize(names->slots, names->slot_count, sizeof *names->slots);
        memset(names->slots, 0, names->slot_count * sizeof *names->slots);
        for (size_t i = 0; i < names->count; i++)
            *slot_of(names, names->items[i]) = (int)i + 1;
    }
    *slot_of(names, name) = (int)names->count + 1;
    LIST_PUSH(*names, memory_copy_text(name));
    return (int)names->count - 1;
}

void names_archive(Names *names, Archive *archive) {
    size_t count = archive_count(archive, names->count, sizeof(uint64_t));
    if (!archive->restoring) {
        for (size_t i = 0; i < count; i++)
            archive_text(archive, &names->items[i]);
        return;
    }
    names_free(names);
    char *name = NULL;
    for (size_t i = 0; i < count && !archive->problem; i++) {
        archive_text(archive, &name);
        archive_require(archive, name && names_add(names, name) == (int)i, "a name is missing or repeated");
    }
    free(name);
}

void names_free(Names *names) {
    for (size_t i = 0; i < names->count; i++)
        free(names->items[i]);
    free(names->items);
    free(names->slots);
    memset(names, 0, sizeof *names); // clang-tidy 14 loses track of the pointers in `= (Names){0}`
}
