#include "ingest/events.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/checks.h"
#include "ingest/gate.h"
#include "schemas/topics.h"

enum { MOST_COMPARED = 1024 }; /* of one time, so that a stopped clock does not cost O(n^2) */

/* The addresses of an event's names. */
#define NAMES_OF(event)                                                                                      \
    { &(event).job, &(event).type, &(event).node, &(event).vehicle, &(event).rule }

Arrived event_of(const Site *site, const Record *record) {
    Arrived arrived = {.event = *(const CellEvent *)record->body,
                       .source = record->source ? record->source : "",
                       .position = record->position,
                       .arrival = check_is_time(record->arrival) ? record->arrival : NO_TIME};
    arrived.event.site = site->name;
    const char **names[] = NAMES_OF(arrived.event);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (*names[i] && !**names[i])
            *names[i] = NULL;
    return arrived;
}

const char *event_check(const CellEvent *event) {
    if (!check_is_time(event->time))
        return "bad time: it must lie in the years 1900 to 2199; check its unit";
    if (event->due != NO_TIME && !check_is_time(event->due))
        return "bad time: `due` must lie in the years 1900 to 2199; check its unit";
    const char *const *names[] = NAMES_OF(*event);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (*names[i] && !check_is_name(*names[i]))
            return "bad name: a name is at most 200 bytes of UTF-8, with no control characters";
    switch (event->event) {
    case CELL_RELEASED:
    case CELL_STARTED:
    case CELL_FINISHED:
    case CELL_LOADED:
    case CELL_UNLOADED:
    case CELL_DEPARTED:
        return event->job ? NULL : "bad event: it needs a `job`";
    case CELL_MOVED:
    case CELL_DOWN:
    case CELL_UP:
        return event->node ? NULL : "bad event: it needs a `node`";
    case CELL_RULE:
        return event->rule ? NULL : "bad event: it needs a `rule`";
    }
    return "bad event: its kind is unknown";
}

/* time,event,job,type,node,vehicle,due,rule */
static void add_line(Buffer *line, const CellEvent *event) {
    reject_add_time(line, event->time);
    const char *fields[] = {(unsigned)event->event <= CELL_RULE ? CELL_EVENT_NAMES[event->event] : NULL,
                            event->job, event->type, event->node, event->vehicle};
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        buffer_add(line, ",");
        text_add_csv(line, fields[i] ? fields[i] : "");
    }
    buffer_add(line, ",");
    reject_add_time(line, event->due);
    buffer_add(line, ",");
    text_add_csv(line, event->rule ? event->rule : "");
}

bool event_reject(const Arrived *arrived, Sink sink, const char *format, ...) {
    char reason[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    Buffer line = {0};
    add_line(&line, &arrived->event);
    Reject reject = {arrived->event.site, arrived->source, arrived->position, reason, buffer_bytes(&line)};
    bool ok = emit(sink.out, TOPIC_REJECTS, &reject, sink.error);
    buffer_free(&line);
    return ok;
}

Arrived event_copy(const Arrived *arrived) {
    Arrived copy = *arrived;
    const char **names[] = NAMES_OF(copy.event);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (*names[i])
            *names[i] = memory_copy_text(*names[i]);
    copy.source = memory_copy_text(copy.source);
    return copy;
}

void event_free(Arrived *arrived) {
    const char **names[] = NAMES_OF(arrived->event);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        free((char *)*names[i]);
    free((char *)arrived->source);
}

static size_t first_after(const Events *events, Instant time) {
    size_t low = 0, high = events->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (events->items[middle].event.time <= time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool say_the_same(const CellEvent *a, const CellEvent *b) {
    return a->event == b->event && a->due == b->due && text_equal(a->job, b->job) &&
           text_equal(a->type, b->type) && text_equal(a->node, b->node) &&
           text_equal(a->vehicle, b->vehicle) && text_equal(a->rule, b->rule);
}

bool events_contain(const Events *events, const CellEvent *event) {
    size_t end = first_after(events, event->time);
    for (size_t i = end; i > 0 && end - i < MOST_COMPARED && events->items[i - 1].event.time == event->time;
         i--)
        if (say_the_same(&events->items[i - 1].event, event))
            return true;
    return false;
}

void events_insert(Events *events, const Arrived *arrived) {
    size_t at = first_after(events, arrived->event.time);
    LIST_RESERVE(*events, events->count + 1);
    memmove(events->items + at + 1, events->items + at, (events->count++ - at) * sizeof *events->items);
    events->items[at] = event_copy(arrived);
}

void events_drop(Events *events, size_t from, size_t count) {
    if (!count)
        return;
    for (size_t i = from; i < from + count; i++)
        event_free(&events->items[i]);
    events->count -= count;
    memmove(events->items + from, events->items + from + count,
            (events->count - from) * sizeof *events->items);
}

static void archive_owned_text(const char **text, Archive *archive) {
    char *owned = (char *)*text;
    archive_text(archive, &owned);
    *text = owned;
}

static void archive_event(Arrived *arrived, Archive *archive) {
    int kind = (int)arrived->event.event;
    archive_int(archive, &kind, 0, CELL_RULE);
    arrived->event.event = (CellEventKind)kind;
    time_archive(&arrived->event.time, archive);
    time_archive(&arrived->event.due, archive);
    time_archive(&arrived->arrival, archive);
    const char **names[] = NAMES_OF(arrived->event);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        archive_owned_text(names[i], archive);
    archive_owned_text(&arrived->source, archive);
    ARCHIVE(archive, arrived->position);
    archive_bool(archive, &arrived->is_passed);
    archive_require(archive, arrived->source && !event_check(&arrived->event), "an event is malformed");
}

void events_archive(Events *events, const Site *site, bool is_ordered, Archive *archive) {
    size_t count = archive_count(archive, events->count, 4 * sizeof(Instant));
    for (size_t i = 0; i < count && !archive->problem; i++) {
        if (archive->restoring)
            LIST_PUSH(*events, (Arrived){.event.site = site->name});
        archive_event(&events->items[i], archive);
        archive_require(archive,
                        !is_ordered || !i || events->items[i - 1].event.time <= events->items[i].event.time,
                        "its events are out of order");
    }
}

void events_free(Events *events) {
    events_drop(events, 0, events->count);
    free(events->items);
}
