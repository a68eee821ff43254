/* Ingest for a cell: checks each record from outside, and passes the sound ones on. */
#include "ingest/cell.h"

#include "ingest/checks.h"
#include "ingest/gate.h"
#include "ingest/kinds.h"

static bool reject_count(const CellIngest *cell, const Record *record, Sink sink) {
    const GateCount *count = record->body;
    Buffer line = {0};
    reject_add_count(&line, count, count->gate);
    Reject reject = {cell->site->name, record->source ? record->source : "", record->position,
                     "unsupported: this site is a cell, and takes events, not gate counts",
                     buffer_bytes(&line)};
    bool ok = emit(sink.out, TOPIC_REJECTS, &reject, sink.error);
    buffer_free(&line);
    return ok;
}

static bool process(void *state, const Record *record, const Emitter *out, Error *error) {
    CellIngest *cell = state;
    Sink sink = {out, error};
    if (record->topic == TOPIC_GATE_COUNTS)
        return reject_count(cell, record, sink);
    Arrived arrived = event_of(cell->site, record);
    const char *fault = event_check(&arrived.event);
    return fault ? event_reject(&arrived, sink, "%s", fault) : cell_belief_add(cell, &arrived, sink);
}

static bool idle(void *state, Instant now, const Emitter *out, Error *error) {
    return !check_is_time(now) || cell_belief_idle(state, now, (Sink){out, error});
}

static bool finish(void *state, const Emitter *out, Error *error) {
    return cell_belief_finish(state, (Sink){out, error}) && cell_intervals_finish(state, (Sink){out, error});
}

static void *create(const StageSetup *setup, Error *error) {
    (void)error;
    CellIngest *cell = memory_new(1, sizeof *cell);
    cell->site = setup->site;
    cell->newest = cell->newest_arrival = cell->heard = cell->open.start = cell->open.end = NO_TIME;
    return cell;
}

static void destroy(void *state) {
    CellIngest *cell = state;
    events_free(&cell->suspects);
    events_free(&cell->held);
    free(cell->passing.items);
    free(cell);
}

static void describe(void *state, Archive *archive) {
    CellIngest *cell = state;
    archive_version(archive, 1);
    Instant *times[] = {&cell->newest, &cell->newest_arrival, &cell->open.start, &cell->heard};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        time_archive(times[i], archive);
    archive_bool(archive, &cell->told_silent);
    events_archive(&cell->suspects, cell->site, false, archive);
    events_archive(&cell->held, cell->site, true, archive);
    archive_require(archive,
                    cell->heard <= cell->open.start && (cell->open.start != NO_TIME || !cell->held.count),
                    "its times do not fit together");
    if (archive->restoring && !archive->problem && cell->open.start != NO_TIME)
        cell->open = grid_resume(cell->site, cell->open.start, cell->heard != NO_TIME);
}

const Stage cell_ingest = {.create = create,
                           .destroy = destroy,
                           .process = process,
                           .idle = idle,
                           .finish = finish,
                           .archive = describe};
