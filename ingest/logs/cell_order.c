#include "ingest/logs/cell_order.h"

#include "core/base/text.h"
#include "ingest/logs/cell_form_words.h"

enum { MOST_ROWS = 5000 };

typedef struct {
    LogFile *log;
    int rows, forward, backward;
    int ties; /* those that make sense as they stand, less those that do when reversed */
    Instant time;
    int kind;
    Buffer job, node; /* these four are of the row before */
} Votes;

/* Whether two events of one moment naturally come in this order. */
static bool is_natural(int first, int second, bool is_same_job, bool is_same_node) {
    if (is_same_job && (first == CELL_RELEASED || second == CELL_DEPARTED))
        return true;
    if (is_same_job && is_same_node)
        return first == CELL_STARTED && second == CELL_FINISHED;
    return (is_same_job || is_same_node) && first == CELL_FINISHED && second == CELL_STARTED;
}

static bool vote(void *context, const Row *row) {
    Votes *votes = context;
    LogFile *log = votes->log;
    const char *job = log_file_cell(log, row, ROLE_JOB), *node = log_file_cell(log, row, ROLE_NODE);
    Instant time;
    bool is_absolute;
    int kind;
    if (!log_file_row_time(log, row, &time, &is_absolute))
        return ++votes->rows < MOST_ROWS;
    if (!cell_words_meaning(log->reader, log_file_cell(log, row, ROLE_EVENT), false, &kind))
        kind = CELL_IGNORED;
    votes->forward += votes->time != NO_TIME && time > votes->time;
    votes->backward += time < votes->time;
    if (time == votes->time) {
        bool is_same_job = text_equal(job, buffer_text(&votes->job)),
             is_same_node = text_equal(node, buffer_text(&votes->node));
        votes->ties += is_natural(votes->kind, kind, is_same_job, is_same_node) -
                       is_natural(kind, votes->kind, is_same_job, is_same_node);
    }
    votes->time = time;
    votes->kind = kind;
    buffer_truncate(&votes->job, 0);
    buffer_add(&votes->job, job);
    buffer_truncate(&votes->node, 0);
    buffer_add(&votes->node, node);
    return ++votes->rows < MOST_ROWS;
}

bool cell_order_find(LogFile *log, Error *error) {
    Votes votes = {.log = log, .time = NO_TIME};
    bool ok = log_file_scan(log, vote, &votes, error);
    log->has_reversed_ties = votes.backward > 2 * votes.forward && votes.ties <= 0;
    buffer_free(&votes.job);
    buffer_free(&votes.node);
    return ok;
}
