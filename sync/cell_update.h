/* Inside a cell's parent: one event being applied, and what the files that apply it ask of each other. */
#pragma once

#include "sync/cell_parent.h"

#define DISORDER (30 * SECOND)

typedef struct {
    CellParent *parent;
    const CellEvent *event;
    int node;
    const Emitter *out;
    Error *error;
    bool ok;
} Update;

/* ---- cell_jobs.c ---- */

void cell_report(Update *update, const char *kind, const char *job, const char *format, ...)
    PRINTF_LIKE(4, 5);
bool cell_has_carts(const CellParent *parent);
bool cell_has_heard(const CellParent *parent, CellEventKind kind);

/* A feed that tells only of operations is not tied to a plan: a job enters with its first one, its route is
 * just the usual one, and its operations may overlap. */
bool cell_is_unplanned(const CellParent *parent);
int cell_route_length(const CellParent *parent, int type);
int cell_node_at(const CellParent *parent, int type, int step);
bool cell_serves(const CellParent *parent, int node);
Job *cell_find_job(const CellParent *parent, const char *name);
void cell_move_to(CellParent *parent, JobFacts *is, Whereabouts place, int node, bool seen);
const GoneJob *cell_find_gone(const CellParent *parent, uint64_t hash);

/* Leaves a hole, which compact() closes, so that pointers to other jobs stay good. */
void cell_depart(CellParent *parent, Job *job, bool seen);
void cell_compact(CellParent *parent);

/* To the station of its present step, or out of the cell. */
void cell_deliver(CellParent *parent, Job *job, bool seen);
void cell_leave_node(CellParent *parent, Job *job, int node, bool seen);
void cell_end_service(CellParent *parent, Job *job, bool seen);

/* ---- cell_routes.c ---- */

int cell_first_source(const CellParent *parent);
Job *cell_add_job(Update *update, int node, bool released);
void cell_count_arrival(CellParent *parent, int source);
Job *cell_find_or_adopt(Update *update);

/* Sets the job's step to the one at the event's station, which may mean another type or a step back. */
void cell_bring_to_step(Update *update, Job *job);
void cell_arrive(Update *update, Job *job, Whereabouts place, bool seen);

/* Says what was not seen, unless the job is where this event expects it. */
void cell_note_gap(Update *update, const Job *job, bool expected);
bool cell_pass_over_if(Update *update, const Job *job, bool is_behind);

/* Whether the job has just done the event's station, and does not return there next. */
bool cell_is_past(const Update *update, const JobFacts *is);

/* ---- cell_stations.c ---- */

void cell_bring_up(Update *update, bool seen);
int cell_most_servers(const ModelNode *node);
void cell_apply_started(Update *update, Job *job);
void cell_apply_finished(Update *update, Job *job);

/* ---- cell_carts.c ---- */

void cell_apply_loaded(Update *update, Job *job);
void cell_apply_unloaded(Update *update, Job *job);
void cell_apply_moved(Update *update);
