/* The stage itself: hands each site to the ingest of its kind. */
#include "ingest/ingest.h"

#include "ingest/kinds.h"
#include "schemas/records.h"

typedef struct {
    const Stage *kind;
    void *state;
} Either;

static void *create(const StageSetup *setup, Error *error) {
    const Stage *kind = site_is_cell(setup->site) ? &cell_ingest : &counts_ingest;
    void *state = kind->create(setup, error);
    if (!state)
        return NULL;
    Either *either = memory_new(1, sizeof *either);
    *either = (Either){kind, state};
    return either;
}

static void destroy(void *state) {
    Either *either = state;
    if (either)
        either->kind->destroy(either->state);
    free(either);
}

static bool process(void *state, const Record *record, const Emitter *out, Error *error) {
    const Either *either = state;
    if (record->topic != TOPIC_GATE_COUNTS && record->topic != TOPIC_CELL_EVENTS)
        return FAIL(error, "ingest was given a record of a topic that it does not read");
    return either->kind->process(either->state, record, out, error);
}

static bool idle(void *state, Instant now, const Emitter *out, Error *error) {
    const Either *either = state;
    return either->kind->idle(either->state, now, out, error);
}

static bool finish(void *state, const Emitter *out, Error *error) {
    const Either *either = state;
    return either->kind->finish(either->state, out, error);
}

static void describe(void *state, Archive *archive) {
    const Either *either = state;
    bool is_cell = either->kind == &cell_ingest, was_cell = is_cell;
    archive_bool(archive, &was_cell);
    if (archive_require(archive, was_cell == is_cell, "the site has changed between gates and a cell"))
        either->kind->archive(either->state, archive);
}

const Stage ingest_stage = {.name = "ingest",
                            .inputs = TOPIC_BIT(TOPIC_GATE_COUNTS) | TOPIC_BIT(TOPIC_CELL_EVENTS),
                            .create = create,
                            .destroy = destroy,
                            .process = process,
                            .idle = idle,
                            .finish = finish,
                            .archive = describe};
