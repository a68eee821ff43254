#include "core/site/mistakes.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"

enum { MOST_TOLD = 200, MOST_CANDIDATES_TOLD = 24, LONGEST_OVERRIDE_TOLD = 200 };

void mistakes_add(Mistakes *mistakes, Place place, const char *format, ...) {
    Error error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    LIST_PUSH(*mistakes, (Mistake){place, mistakes->count, memory_copy_text(error.message)});
}

void mistakes_suggest(Mistakes *mistakes, const char *word, const char *const *candidates, size_t count) {
    if (mistakes->count == 0 || count == 0)
        return;
    Mistake *newest = &mistakes->items[mistakes->count - 1];
    Buffer message = {0};
    buffer_add(&message, newest->message);
    const char *nearest = text_nearest(word, candidates, count);
    if (nearest)
        buffer_printf(&message, "; did you mean \"%s\"?", nearest);
    for (size_t i = 0; !nearest && count <= MOST_CANDIDATES_TOLD && i < count; i++)
        buffer_printf(&message, "%s%.80s", i == 0 ? "; use " : i + 1 < count ? ", " : " or ", candidates[i]);
    free(newest->message);
    newest->message = message.data;
}

static int by_place(const void *left, const void *right) {
    const Mistake *a = left, *b = right;
    int by_part = strcmp(a->place.part ? a->place.part : "", b->place.part ? b->place.part : "");
    if (by_part)
        return by_part;
    int a_line = a->place.override ? INT_MAX : a->place.line,
        b_line = b->place.override ? INT_MAX : b->place.line;
    if (a_line != b_line)
        return a_line < b_line ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

static void add_line(Buffer *out, const char *source, Place place, const char *message) {
    source = place.part ? place.part : source;
    text_add_printable(out, source, strlen(source));
    if (place.override) {
        buffer_add(out, ": --set ");
        text_add_printable(out, place.override, strnlen(place.override, LONGEST_OVERRIDE_TOLD));
    } else if (place.line) {
        buffer_printf(out, ":%d", place.line);
    }
    buffer_add(out, ": ");
    text_add_printable(out, message, strlen(message));
    buffer_add(out, "\n");
}

bool mistakes_report(Mistakes *mistakes, const char *source, Buffer *out) {
    size_t count = mistakes->count;
    if (count)
        qsort(mistakes->items, count, sizeof *mistakes->items, by_place);
    for (size_t i = 0; i < count; i++) {
        if (i < MOST_TOLD)
            add_line(out, source, mistakes->items[i].place, mistakes->items[i].message);
        else if (i == MOST_TOLD)
            add_line(out, source, mistakes->items[i].place, "more mistakes follow; is this a site file?");
        free(mistakes->items[i].message);
    }
    free(mistakes->items);
    *mistakes = (Mistakes){0};
    return count > 0;
}
