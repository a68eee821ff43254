#include "ops/cli/diff/comparer.h"

#include <string.h>

#include "core/base/text.h"
#include "schemas/rows.h"

enum { MOST_EXAMPLES = 3 };

typedef struct Held {
    struct Held *next;
    Instant tick;
    const void *body;
    Arena arena;
} Held;

/* One site's records that the other source has not reached yet. All are from one side. */
typedef struct {
    Held *first, *last;
    int side;
} Queue;

typedef struct {
    const ComparePlan *plan;
    Topic topic;
    Differences *found;
    Names sites;
    LIST(Queue) queues; /* numbered as the sites */
    size_t held[2];
    Buffer texts[2];
} Comparer;

static bool wants_example(const Differences *found) {
    return found->changed + found->only[0] + found->only[1] <= MOST_EXAMPLES;
}

static void add_place(Comparer *comparer, const void *body) {
    Buffer *out = &comparer->found->examples;
    buffer_add(out, "  ");
    text_add_printable(out, record_site(body), strlen(record_site(body)));
    buffer_printf(out, " at %s", instant_text(topic_time(comparer->topic, body)).text);
    static const char *const naming[] = {"rule", "metric", "name", "state"};
    for (size_t i = 0; i < COUNT_OF(naming); i++) {
        const Field *field = layout_field(topic_layout(comparer->topic), naming[i]);
        if (field && !field_is_null(field, body)) {
            buffer_add(out, " ");
            field_add_json(field, body, out);
        }
    }
}

static void note_only(Comparer *comparer, int side, const void *body) {
    comparer->found->only[side]++;
    if (wants_example(comparer->found)) {
        add_place(comparer, body);
        buffer_printf(&comparer->found->examples, ": only in %s\n", comparer->plan->stores[side]->name);
    }
}

/* Returns whether they differ; `path` then names the first field that does, and the texts hold its values.
 * Bytes are passed over: a run folder need not keep a snapshot's model. */
static bool find_difference(Comparer *comparer, const Layout *layout, const void *const records[2],
                            Buffer *path) {
    size_t base = path->size;
    for (const Field *field = layout->fields; field < layout->fields + layout->count; field++) {
        buffer_truncate(path, base);
        buffer_add(path, field->name);
        AnyArray arrays[2] = {{0}};
        for (int side = 0; side < 2; side++) {
            buffer_truncate(&comparer->texts[side], 0);
            if (field->items) {
                arrays[side] = field_array(field, records[side]);
                buffer_printf(&comparer->texts[side], "%zu items", arrays[side].count);
            } else if (field->kind != FIELD_BYTES) {
                field_add_json(field, records[side], &comparer->texts[side]);
            }
        }
        if (!text_equal(buffer_text(&comparer->texts[0]), buffer_text(&comparer->texts[1])))
            return true;
        for (size_t i = 0, named = path->size; field->items && i < arrays[0].count; i++) {
            buffer_truncate(path, named);
            buffer_printf(path, "[%zu].", i);
            size_t at = i * field->items->size;
            if (find_difference(
                    comparer, field->items,
                    (const void *[]){(const char *)arrays[0].items + at, (const char *)arrays[1].items + at},
                    path))
                return true;
        }
    }
    return false;
}

static void compare_pair(Comparer *comparer, const void *const bodies[2]) {
    Differences *found = comparer->found;
    Buffer path = {0};
    bool differ = find_difference(comparer, topic_layout(comparer->topic), bodies, &path);
    *(differ ? &found->changed : &found->same) += 1;
    if (differ && wants_example(found)) {
        add_place(comparer, bodies[0]);
        buffer_printf(&found->examples, ": %s is %s against %s\n", path.data,
                      buffer_text(&comparer->texts[0]), buffer_text(&comparer->texts[1]));
    }
    buffer_free(&path);
}

static void drop_first(Comparer *comparer, Queue *queue) {
    Held *held = queue->first;
    queue->first = held->next;
    comparer->held[queue->side]--;
    arena_free(&held->arena);
    free(held);
}

static void hold(Comparer *comparer, Queue *queue, int side, Instant tick, const void *body) {
    Held *held = memory_new(1, sizeof *held);
    held->tick = tick;
    held->body = layout_copy(topic_layout(comparer->topic), body, &held->arena);
    *(queue->first ? &queue->last->next : &queue->first) = held;
    queue->last = held;
    queue->side = side;
    comparer->held[side]++;
}

static void add_record(Comparer *comparer, int side, const void *body, bool other_has_ended) {
    const ComparePlan *plan = comparer->plan;
    Instant tick = comparer->topic == TOPIC_OBSERVATIONS ? ((const Observation *)body)->end
                                                         : topic_time(comparer->topic, body);
    if (tick <= plan->from || (plan->to != NO_TIME && tick > plan->to) ||
        (plan->sites && names_find(plan->sites, record_site(body)) < 0))
        return;
    size_t site = (size_t)names_add(&comparer->sites, record_site(body));
    if (site == comparer->queues.count)
        LIST_PUSH(comparer->queues, (Queue){0});
    Queue *queue = &comparer->queues.items[site];
    while (queue->first && queue->side != side && queue->first->tick < tick) {
        note_only(comparer, queue->side, queue->first->body);
        drop_first(comparer, queue);
    }
    bool has_other = queue->first && queue->side != side;
    if (has_other && queue->first->tick == tick) {
        compare_pair(comparer, side ? (const void *[]){queue->first->body, body}
                                    : (const void *[]){body, queue->first->body});
        drop_first(comparer, queue);
    } else if (has_other || other_has_ended) {
        note_only(comparer, side, body);
    } else {
        hold(comparer, queue, side, tick, body);
    }
}

bool compare_topic(const ComparePlan *plan, Topic topic, Differences *differences, Error *error) {
    Comparer comparer = {.plan = plan, .topic = topic, .found = differences};
    Tap *taps[2] = {tap_open(plan->stores[0], topic, false, error)};
    bool ok = taps[0] && (taps[1] = tap_open(plan->stores[1], topic, false, error));
    while (ok && !(tap_has_ended(taps[0]) && tap_has_ended(taps[1]))) {
        /* Reading the side that is behind keeps few records in memory. */
        int side = tap_has_ended(taps[0]) || (!tap_has_ended(taps[1]) && comparer.held[0] > comparer.held[1]);
        const void *body;
        ok = tap_next(taps[side], &body, error);
        if (ok && body)
            add_record(&comparer, side, body, tap_has_ended(taps[!side]));
    }
    for (size_t site = 0; site < comparer.queues.count; site++)
        for (Queue *queue = &comparer.queues.items[site]; queue->first; drop_first(&comparer, queue))
            note_only(&comparer, queue->side, queue->first->body);
    for (int side = 0; side < 2; side++) {
        tap_close(taps[side]);
        buffer_free(&comparer.texts[side]);
    }
    free(comparer.queues.items);
    names_free(&comparer.sites);
    return ok;
}
