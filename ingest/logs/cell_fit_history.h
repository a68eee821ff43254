/* What a cell's log shows, for fitting a site to it: its operations, and the jobs that they belong to. Empty
 * when zeroed; it owns all that it holds. */
#pragma once

#include "ingest/logs/log_file.h"

enum { MOST_FITTED_EVENTS = 1000000, MOST_FITTED_STATIONS = 254 };

typedef LIST(double) Samples; /* in seconds */

typedef struct {
    Instant time, due;
    int kind;                 /* a CellEventKind, or CELL_IGNORED */
    int word, id, type, node; /* numbered as the names of CellHistory, or NOWHERE */
} Happening;

typedef struct {
    Instant ready;      /* when its job left the station before, or was released; else NO_TIME */
    Instant start, end; /* either may be NO_TIME */
    Instant last_freed; /* the station's last finish before `start`, or NO_TIME */
    double stopped;     /* seconds for which the station was down */
    int id, type, node;
    int from;    /* the job's station before, or NOWHERE */
    int job;     /* in CellHistory.jobs */
    int release; /* the position in CellHistory.events of the release that it comes first after, or NOWHERE */
    size_t order; /* among all operations */
    bool follows_departure, was_blocked;
} Operation;

typedef struct {
    size_t first, count; /* its operations */
    Instant began, ended, due;
    int type;
    bool is_whole; /* neither end of the log cuts it off */
} PastJob;

typedef struct {
    Samples up_times, repairs;
    Instant last_freed, down_since, up_since;
    int servers, capacity;
    bool is_station;
} PastNode;

typedef struct {
    Names words, ids, types, nodes; /* types and nodes as a site file can name them */
    LIST(int) meanings;             /* by word */
    LIST(Happening) events;         /* in order of time */
    LIST(Operation) operations;     /* job by job */
    LIST(PastJob) jobs;
    PastNode *at; /* by node */
    int source;   /* the node of the first release, or NOWHERE */
    bool has_releases, is_loop, is_cut_short;
    Duration longest_gap; /* between events */
} CellHistory;

/* Takes the place's events within the reading's bounds, and settles what its words mean. */
bool cell_history_gather(CellHistory *history, const Reading *reading, const Place *place, Error *error);

/* Then makes operations and jobs of them. */
void cell_history_find_jobs(CellHistory *history);
void cell_history_free(CellHistory *history);

static inline Instant operation_began(const Operation *operation) {
    return operation->start == NO_TIME ? operation->end : operation->start;
}

static inline Instant operation_ended(const Operation *operation) {
    return operation->end == NO_TIME ? operation->start : operation->end;
}

static inline double history_seconds(Duration duration) {
    return (double)duration / SECOND;
}
