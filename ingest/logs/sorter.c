#include "ingest/logs/sorter.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "ingest/logs/scratch.h"

enum { BLOCK_LENGTH = 128 };

/* A place in one run of the file. */
typedef struct {
    size_t next, end; /* the entries not yet in `block` */
    size_t at, count;
    Entry block[BLOCK_LENGTH];
} Cursor;

struct Sorter {
    size_t run_length, total;
    LIST(Entry) held;
    bool is_sorted;
    size_t at; /* in `held`, if nothing went to the file */
    int file;
    LIST(Cursor *) heap; /* the unfinished runs, with the earliest entry on top */
    Entry current;
};

Sorter *sorter_create(size_t run_length) {
    Sorter *sorter = memory_new(1, sizeof *sorter);
    *sorter = (Sorter){.run_length = run_length, .file = -1};
    return sorter;
}

static void sort_held(Sorter *sorter) {
    Entry *entries = sorter->held.items;
    size_t in_order = 1;
    while (in_order < sorter->held.count && entry_compare(&entries[in_order - 1], &entries[in_order]) < 0)
        in_order++;
    if (in_order < sorter->held.count)
        qsort(entries, sorter->held.count, sizeof *entries, entry_compare);
}

static bool spill(Sorter *sorter, Error *error) {
    if (sorter->file < 0)
        sorter->file = scratch_open(error);
    sort_held(sorter);
    Bytes run = {sorter->held.items, sorter->held.count * sizeof(Entry)};
    sorter->held.count = 0;
    return sorter->file >= 0 && scratch_append(sorter->file, run, error);
}

bool sorter_add(Sorter *sorter, const Entry *entry, Error *error) {
    if (sorter->held.count == sorter->run_length && !spill(sorter, error))
        return false;
    LIST_PUSH(sorter->held, *entry);
    sorter->total++;
    return true;
}

static bool load_block(const Sorter *sorter, Cursor *cursor, Error *error) {
    cursor->at = 0;
    cursor->count = MIN(cursor->end - cursor->next, BLOCK_LENGTH);
    size_t size = cursor->count * sizeof(Entry);
    if (pread(sorter->file, cursor->block, size, (off_t)(cursor->next * sizeof(Entry))) != (ssize_t)size)
        return FAIL(error, "cannot read a temporary file back: %s", strerror(errno));
    cursor->next += cursor->count;
    return true;
}

static bool is_before(const Cursor *a, const Cursor *b) {
    return entry_compare(&a->block[a->at], &b->block[b->at]) < 0;
}

static void sift_down(Sorter *sorter, size_t at) {
    Cursor **heap = sorter->heap.items;
    for (size_t child; (child = 2 * at + 1) < sorter->heap.count; at = child) {
        child += child + 1 < sorter->heap.count && is_before(heap[child + 1], heap[child]);
        if (!is_before(heap[child], heap[at]))
            return;
        Cursor *parent = heap[at];
        heap[at] = heap[child];
        heap[child] = parent;
    }
}

static void clear_heap(Sorter *sorter) {
    while (sorter->heap.count)
        free(sorter->heap.items[--sorter->heap.count]);
}

static bool start_merge(Sorter *sorter, Error *error) {
    clear_heap(sorter);
    for (size_t first = 0; first < sorter->total; first += sorter->run_length) {
        Cursor *cursor = memory_new(1, sizeof *cursor);
        cursor->next = first;
        cursor->end = MIN(first + sorter->run_length, sorter->total);
        LIST_PUSH(sorter->heap, cursor);
        if (!load_block(sorter, cursor, error))
            return false;
    }
    for (size_t i = sorter->heap.count / 2; i-- > 0;)
        sift_down(sorter, i);
    return true;
}

bool sorter_rewind(Sorter *sorter, Error *error) {
    if (sorter->file < 0) {
        if (!sorter->is_sorted)
            sort_held(sorter);
        sorter->is_sorted = true;
        sorter->at = 0;
        return true;
    }
    if (sorter->held.count && !spill(sorter, error))
        return false;
    free(sorter->held.items);
    memset(&sorter->held, 0, sizeof sorter->held);
    return start_merge(sorter, error);
}

bool sorter_next(Sorter *sorter, const Entry **entry, Error *error) {
    if (!sorter->heap.count) {
        *entry = sorter->at < sorter->held.count ? &sorter->held.items[sorter->at++] : NULL;
        return true;
    }
    Cursor *top = sorter->heap.items[0];
    sorter->current = top->block[top->at++];
    *entry = &sorter->current;
    if (top->at == top->count && !load_block(sorter, top, error))
        return false;
    if (!top->count) {
        sorter->heap.items[0] = sorter->heap.items[--sorter->heap.count];
        free(top);
    }
    sift_down(sorter, 0);
    return true;
}

size_t sorter_count(const Sorter *sorter) {
    return sorter->total;
}

void sorter_destroy(Sorter *sorter) {
    if (sorter->file >= 0)
        close(sorter->file);
    clear_heap(sorter);
    free(sorter->heap.items);
    free(sorter->held.items);
    free(sorter);
}
