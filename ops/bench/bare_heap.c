/* The floor under the engine: M/M/1 written by hand on a binary heap, with no model and no other measure.
 * It draws as the engine does. Usage: bare_heap CUSTOMERS GAP SERVICE; prints the mean time in system. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/sim/variate.h"

enum { LONGEST_QUEUE = 1 << 16, MOST_EVENTS = 4 };

typedef struct {
    double time;
    long is_arrival;
} Pending;

typedef struct {
    Pending items[MOST_EVENTS];
    size_t count;
} Heap;

static inline void push(Heap *heap, Pending event) {
    size_t at = heap->count++;
    for (; at && event.time < heap->items[(at - 1) / 2].time; at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = event;
}

static inline Pending pop(Heap *heap) {
    Pending first = heap->items[0], last = heap->items[--heap->count];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < heap->count; at = child) {
        child += child + 1 < heap->count && heap->items[child + 1].time < heap->items[child].time;
        if (last.time <= heap->items[child].time)
            break;
        heap->items[at] = heap->items[child];
    }
    heap->items[at] = last;
    return first;
}

int main(int argc, char **argv) {
    if (argc != 4)
        return 2;
    unsigned long customers = strtoul(argv[1], NULL, 10), came = 0, left = 0;
    double gap = strtod(argv[2], NULL), service = strtod(argv[3], NULL), stays = 0;
    double arrivals[LONGEST_QUEUE] = {0};
    Dice dice = 1;
    Heap heap = {.items = {{0, true}}, .count = 1};
    while (left < customers && came - left < LONGEST_QUEUE) {
        Pending event = pop(&heap);
        if (event.is_arrival) {
            arrivals[came++ % LONGEST_QUEUE] = event.time;
            push(&heap, (Pending){event.time + gap * variate_exponential(&dice), true});
        } else {
            stays += event.time - arrivals[left++ % LONGEST_QUEUE];
        }
        if (event.is_arrival ? came - left == 1 : came > left)
            push(&heap, (Pending){event.time + service * variate_exponential(&dice), false});
    }
    return left < customers || printf("%f\n", stays / (double)left) < 0;
}
