#include "ingest/logs/autumn.h"

#include "ingest/logs/merger.h"

enum { MOST_WAITING = 1 << 20 };

void autumn_watch(Autumn *autumn, const Entry *entry) {
    Instant last = entry->gate->last_read;
    autumn->forward += last != NO_TIME && entry->time > last;
    autumn->backward += last != NO_TIME && entry->time < last;
    entry->gate->last_read = entry->time;
}

bool autumn_hold(Autumn *autumn, const Entry *entry, Instant later, Error *error) {
    if (autumn->waiting.count == MOST_WAITING)
        return FAIL(error, "over %d rows in hours that the clock repeats; split the file", MOST_WAITING);
    LIST_PUSH(autumn->waiting, (Twofold){*entry, later});
    return true;
}

/* A gate's rows for one direction are a series of their own; its people are one series. */
static int series_of(const Entry *entry) {
    return entry->is_person ? 0 : (entry->in == COUNT_ABSENT) + 2 * (entry->out == COUNT_ABSENT);
}

static int by_gate_and_time(const void *left, const void *right) {
    const Entry *a = left, *b = right;
    if (a->gate != b->gate)
        return ORDER_OF((uintptr_t)a->gate, (uintptr_t)b->gate);
    return series_of(a) != series_of(b) ? ORDER_OF(series_of(a), series_of(b)) : entry_compare(a, b);
}

static int by_line(const void *left, const void *right) {
    return ORDER_OF(((const Entry *)left)->line, ((const Entry *)right)->line);
}

static int by_line_backward(const void *later, const void *earlier) {
    return by_line(earlier, later);
}

/* With the rows in the order in which they happened, the clock goes back just once: there. Otherwise 0. */
static size_t find_turn(const Twofold *rows, size_t count) {
    size_t turn = 0, turns = 0;
    for (size_t i = 1; i < count; i++)
        if (rows[i].entry.time + rows[i].entry.is_person <= rows[i - 1].entry.time) {
            turn = i;
            turns++;
        }
    return turns == 1 ? turn : 0;
}

/* The rows of one gate in one repeated hour. `order` is that of time, or NULL if the file has none. */
static void settle_hour(Twofold *rows, size_t count, int (*order)(const void *, const void *)) {
    if (order) {
        qsort(rows, count, sizeof *rows, order);
        size_t turn = find_turn(rows, count);
        for (size_t i = turn; turn && i < count; i++)
            rows[i].entry.time = rows[i].later;
        if (turn)
            return;
        qsort(rows, count, sizeof *rows, by_gate_and_time);
    }
    if (rows->entry.is_person)
        return;
    /* Sorted by the clock's face, or not at all: of the rows that show one time, half are the later. */
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && rows[end].entry.time == rows[first].entry.time)
            end++;
        if (order)
            qsort(rows + first, end - first, sizeof *rows, order);
        for (size_t i = (first + end + 1) / 2; i < end; i++)
            rows[i].entry.time = rows[i].later;
    }
}

bool autumn_release(Autumn *autumn, Sorter *sorter, Error *error) {
    Twofold *rows = autumn->waiting.items;
    size_t count = autumn->waiting.count;
    if (!count)
        return true;
    int (*order)(const void *, const void *) = NULL;
    if (autumn->forward >= 4 * autumn->backward)
        order = by_line;
    else if (autumn->backward >= 4 * autumn->forward)
        order = by_line_backward;
    qsort(rows, count, sizeof *rows, by_gate_and_time);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && rows[end].entry.gate == rows[first].entry.gate &&
               series_of(&rows[end].entry) == series_of(&rows[first].entry) &&
               rows[end].entry.time - rows[first].entry.time < DAY)
            end++;
        settle_hour(rows + first, end - first, order);
    }
    for (size_t i = 0; i < count; i++)
        if (!merger_add(sorter, &rows[i].entry, error))
            return false;
    return true;
}

void autumn_free(Autumn *autumn) {
    free(autumn->waiting.items);
}
