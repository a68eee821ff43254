/* From events to operations, and from operations to jobs. */
#include "core/base/numbers.h"
#include "ingest/logs/cell_fit_history.h"
#include "ingest/logs/cell_form_words.h"

enum { MOST_OPEN = 16 };

/* What is pending for one job id. */
typedef struct {
    int open[MOST_OPEN]; /* operations that have started, oldest first */
    int open_count;
    int release; /* as in Operation, plus one */
    bool has_departed;
} Pending;

static Operation *add_operation(CellHistory *history, Pending *pending, const Happening *event) {
    history->at[event->node].is_station = true;
    LIST_PUSH(history->operations, (Operation){.ready = NO_TIME,
                                               .start = NO_TIME,
                                               .end = NO_TIME,
                                               .last_freed = history->at[event->node].last_freed,
                                               .id = event->id,
                                               .type = event->type,
                                               .node = event->node,
                                               .from = NOWHERE,
                                               .release = pending->release - 1,
                                               .order = history->operations.count,
                                               .follows_departure = pending->has_departed});
    pending->release = 0;
    pending->has_departed = false;
    return &history->operations.items[history->operations.count - 1];
}

static void close_slot(Pending *pending, int slot) {
    for (pending->open_count--; slot < pending->open_count; slot++)
        pending->open[slot] = pending->open[slot + 1];
}

/* The newest, so that a lost finish spoils one operation and not all that follow it. */
static int find_slot(const CellHistory *history, const Pending *pending, int node) {
    int slot = pending->open_count - 1;
    while (slot >= 0 && history->operations.items[pending->open[slot]].node != node)
        slot--;
    return slot;
}

static void follow_work(CellHistory *history, Pending *pending, const Happening *event, double down_seconds) {
    int slot = find_slot(history, pending, event->node);
    Operation *open = slot < 0 ? NULL : &history->operations.items[pending->open[slot]];
    if (event->kind == CELL_STARTED) {
        if (pending->open_count == MOST_OPEN)
            close_slot(pending, 0);
        pending->open[pending->open_count++] = (int)history->operations.count;
        Operation *operation = add_operation(history, pending, event);
        operation->start = event->time;
        operation->stopped = -down_seconds;
    } else if (event->kind == CELL_FINISHED) {
        if (open) {
            open->stopped += down_seconds;
            close_slot(pending, slot);
        }
        (open ? open : add_operation(history, pending, event))->end = event->time;
        history->at[event->node].last_freed = event->time;
    } else if (open && event->word != NOWHERE) {
        open->was_blocked |= cell_words_rank(CELL_BLOCK_WORDS, history->words.items[event->word]) >= 0;
    }
}

static void follow_breakdowns(PastNode *node, const Happening *event, double *down_seconds) {
    if (event->kind == CELL_DOWN && node->down_since == NO_TIME) {
        LIST_PUSH(node->up_times, history_seconds(event->time - node->up_since));
        node->down_since = event->time;
    } else if (event->kind == CELL_UP && node->down_since != NO_TIME) {
        LIST_PUSH(node->repairs, history_seconds(event->time - node->down_since));
        *down_seconds += history_seconds(event->time - node->down_since);
        node->down_since = NO_TIME;
        node->up_since = event->time;
    }
}

static void find_operations(CellHistory *history) {
    Pending *pending = memory_new(history->ids.count + 1, sizeof *pending);
    double *down_seconds = memory_new(history->nodes.count + 1, sizeof *down_seconds);
    Instant heard = history->events.items[0].time;
    for (size_t i = 0; i < history->events.count; i++) {
        const Happening *event = &history->events.items[i];
        if (event->kind != CELL_IGNORED) {
            history->longest_gap = MAX(history->longest_gap, event->time - heard);
            heard = event->time;
        }
        if (event->node != NOWHERE)
            follow_breakdowns(&history->at[event->node], event, &down_seconds[event->node]);
        if (event->id == NOWHERE)
            continue;
        if (event->kind == CELL_RELEASED) {
            history->source = history->has_releases ? history->source : event->node;
            history->has_releases = true;
            pending[event->id] = (Pending){.release = (int)i + 1};
        } else if (event->kind == CELL_DEPARTED) {
            pending[event->id] = (Pending){.has_departed = true};
        } else if (event->node != NOWHERE) {
            follow_work(history, &pending[event->id], event, down_seconds[event->node]);
        }
    }
    free(pending);
    free(down_seconds);
}

/* ---- Ids that are used again ---- */

static int by_id(const void *left, const void *right) {
    const Operation *a = left, *b = right;
    return a->id != b->id ? ORDER_OF(a->id, b->id) : ORDER_OF(a->order, b->order);
}

typedef struct {
    size_t visits, firsts, lasts;
} Visits;

/* Where an id begins a new job: at `first` and, unless that is NOWHERE, straight after `last`. */
typedef struct {
    int first, last;
} Seam;

/* In a closed loop the ids stay for most of the log and pass one station again and again. Elsewhere an id is
 * used again if it turns up at the usual first station straight after the usual last one. */
static Seam find_seam(CellHistory *history) {
    const Operation *all = history->operations.items;
    size_t count = history->operations.count, ids = 0, most = 0;
    Visits *at = memory_new(history->nodes.count, sizeof *at);
    double stays = 0;
    for (size_t i = 0, first = 0; i < count; i++) {
        at[all[i].node].visits += i == first || all[i - 1].node != all[i].node;
        most = MAX(most, at[all[i].node].visits);
        if (i + 1 < count && all[i + 1].id == all[i].id)
            continue;
        at[all[first].node].firsts++;
        at[all[i].node].lasts++;
        stays += history_seconds(operation_ended(&all[i]) - operation_began(&all[first]));
        ids++;
        first = i + 1;
    }
    double span = history_seconds(history->events.items[history->events.count - 1].time -
                                  history->events.items[0].time);
    history->is_loop = !history->has_releases && most >= 3 * ids && stays >= 0.6 * span * (double)ids;
    Seam seam = {NOWHERE, 0};
    for (int node = 0; node < (int)history->nodes.count; node++) {
        if ((!history->is_loop || at[node].visits * 4 >= most * 3) &&
            (seam.first == NOWHERE || at[node].firsts > at[seam.first].firsts))
            seam.first = node;
        if (at[node].lasts > at[seam.last].lasts)
            seam.last = node;
    }
    if (history->is_loop)
        seam.last = NOWHERE;
    else if (history->has_releases || seam.first == NOWHERE || seam.first == seam.last ||
             at[seam.first].firsts * 2 < ids || at[seam.last].lasts * 2 < ids)
        seam.first = NOWHERE;
    free(at);
    return seam;
}

static bool begins_job(const Operation *before, const Operation *operation, Seam seam) {
    return !before || before->id != operation->id || operation->release != NOWHERE ||
           operation->follows_departure ||
           (operation->node == seam.first && before->node != seam.first &&
            (seam.last == NOWHERE || before->node == seam.last));
}

static void split_jobs(CellHistory *history, Seam seam) {
    for (size_t i = 0; i < history->operations.count; i++) {
        Operation *operation = &history->operations.items[i], *before = i ? operation - 1 : NULL;
        if (begins_job(before, operation, seam)) {
            PastJob job = {.first = i, .began = operation_began(operation), .due = NO_TIME, .type = NOWHERE};
            if (operation->release != NOWHERE) {
                const Happening *release = &history->events.items[operation->release];
                job.began = operation->ready = release->time;
                job.due = release->due;
                job.type = release->type;
            }
            LIST_PUSH(history->jobs, job);
        } else if (before) {
            operation->ready = before->end;
            operation->from = before->node;
        }
        PastJob *job = &history->jobs.items[history->jobs.count - 1];
        operation->job = (int)history->jobs.count - 1;
        job->ended = job->count++ ? MAX(job->ended, operation_ended(operation)) : operation_ended(operation);
        job->type = job->type == NOWHERE ? operation->type : job->type;
    }
}

/* How long a job may well wait between two operations. */
static Duration long_wait(const CellHistory *history) {
    Samples waits = {0};
    LIST_PUSH(waits, 0);
    for (size_t i = 0; i < history->operations.count; i++) {
        const Operation *operation = &history->operations.items[i];
        if (operation->ready != NO_TIME)
            LIST_PUSH(waits, history_seconds(operation_began(operation) - operation->ready));
    }
    numbers_sort(waits.items, waits.count);
    double wait = waits.items[waits.count * 95 / 100];
    free(waits.items);
    return (Duration)(wait * SECOND);
}

static void mark_whole_jobs(CellHistory *history, Seam seam) {
    Duration wait = long_wait(history);
    Instant first = history->events.items[0].time,
            last = history->events.items[history->events.count - 1].time;
    bool any = false;
    for (PastJob *job = history->jobs.items; job < history->jobs.items + history->jobs.count; job++) {
        const Operation *head = &history->operations.items[job->first], *tail = head + job->count - 1;
        bool has_next = job->first + job->count < history->operations.count && tail[1].id == tail->id;
        bool has_head = history->has_releases ? head->release != NOWHERE
                        : history->is_loop    ? head->node == seam.first
                                              : head->node == seam.first || job->began > first + wait;
        bool has_tail = has_next || (!history->is_loop && tail->end != NO_TIME && job->ended < last - wait);
        any |= job->is_whole = has_head && has_tail;
    }
    for (size_t i = 0; !any && i < history->jobs.count; i++)
        history->jobs.items[i].is_whole = true;
}

void cell_history_find_jobs(CellHistory *history) {
    history->source = NOWHERE;
    if (!history->events.count)
        return;
    history->at = memory_new(history->nodes.count + 1, sizeof *history->at);
    for (size_t node = 0; node < history->nodes.count; node++)
        history->at[node] = (PastNode){
            .last_freed = NO_TIME, .down_since = NO_TIME, .up_since = history->events.items[0].time};
    find_operations(history);
    if (!history->operations.count)
        return;
    qsort(history->operations.items, history->operations.count, sizeof(Operation), by_id);
    Seam seam = find_seam(history);
    split_jobs(history, seam);
    mark_whole_jobs(history, seam);
}
