#include "ingest/logs/spool.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "ingest/checks.h"
#include "ingest/logs/scratch.h"

/* The names and the word follow, each ending with a zero byte. */
typedef struct {
    Instant time, due;
    int64_t kind;
} Head;

enum {
    NAME_COUNT = 5,
    LARGEST_EVENT = sizeof(Head) + (size_t)(NAME_COUNT + 1) * (LONGEST_NAME + 1),
    LARGEST_TAIL = 1 << 22
};

static bool spill(Spool *spool, Error *error) {
    if (!spool->spilled && (spool->file = scratch_open(error)) < 0)
        return false;
    spool->spilled += (int64_t)spool->tail.size;
    bool ok = scratch_append(spool->file, buffer_bytes(&spool->tail), error);
    buffer_truncate(&spool->tail, 0);
    return ok;
}

bool spool_add(Spool *spool, const CellEvent *event, const char *word, int64_t *ticket, Error *error) {
    *ticket = spool->spilled + (int64_t)spool->tail.size;
    buffer_append(&spool->tail, &(Head){event->time, event->due, event->event}, sizeof(Head));
    const char *names[NAME_COUNT] = {event->job, event->type, event->node, event->vehicle, event->rule};
    for (size_t i = 0; i < NAME_COUNT; i++) {
        const char *name = names[i] ? names[i] : "";
        buffer_append(&spool->tail, name, strlen(name) + 1);
    }
    buffer_append(&spool->tail, word, strlen(word) + 1);
    return spool->tail.size < LARGEST_TAIL || spill(spool, error);
}

static const char *find_bytes(Spool *spool, int64_t ticket) {
    if (ticket >= spool->spilled)
        return spool->tail.data + (ticket - spool->spilled);
    size_t size = (size_t)MIN(spool->spilled - ticket, LARGEST_EVENT);
    buffer_truncate(&spool->fetched, 0);
    char *room = buffer_extend(&spool->fetched, size);
    return pread(spool->file, room, size, ticket) == (ssize_t)size ? room : NULL;
}

bool spool_fetch(Spool *spool, int64_t ticket, CellEvent *event, Error *error) {
    const char *at = find_bytes(spool, ticket);
    if (!at)
        return FAIL(error, "cannot read a temporary file back: %s", strerror(errno));
    Head head;
    memcpy(&head, at, sizeof head);
    at += sizeof head;
    *event = (CellEvent){.time = head.time, .due = head.due, .event = (CellEventKind)head.kind};
    const char **names[NAME_COUNT] = {&event->job, &event->type, &event->node, &event->vehicle, &event->rule};
    for (size_t i = 0; i < NAME_COUNT; at += strlen(at) + 1, i++)
        *names[i] = *at ? at : NULL;
    spool->word = at;
    return true;
}

void spool_free(Spool *spool) {
    if (spool->spilled)
        close(spool->file);
    buffer_free(&spool->tail);
    buffer_free(&spool->fetched);
    buffer_free(&spool->node);
    buffer_free(&spool->type);
}
