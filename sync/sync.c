#include "sync/sync.h"

#include "schemas/records.h"
#include "sync/kinds.h"
#include "sync/suspects.h"

/* Saved states hold these numbers. */
typedef enum { KIND_COUNTS, KIND_CROWD, KIND_CELL, KIND_COUNT } Kind;

static const Stage *const KINDS[KIND_COUNT] = {
    [KIND_COUNTS] = &counts_sync,
    [KIND_CROWD] = &crowd_sync,
    [KIND_CELL] = &cell_sync,
};

typedef struct {
    const Site *site;
    Kind kind;
    void *inner;
    Suspects suspects;
} Sync;

/* Stands between a kind and the runner, to add what is the same for all sites with gates. */
typedef struct {
    Sync *state;
    const Observation *observation;
    const Emitter *out;
} Passage;

static Kind kind_of(const Site *site) {
    if (site->layout.jobs.count)
        return KIND_CELL;
    return site->layout.nodes.count ? KIND_CROWD : KIND_COUNTS;
}

static void *create(const StageSetup *setup, Error *error) {
    Kind kind = kind_of(setup->site);
    void *inner = KINDS[kind]->create(setup, error);
    if (!inner)
        return NULL;
    Sync *state = memory_new(1, sizeof *state);
    *state = (Sync){setup->site, kind, inner};
    return state;
}

static void destroy(void *opaque) {
    Sync *state = opaque;
    KINDS[state->kind]->destroy(state->inner);
    suspects_free(&state->suspects);
    free(state);
}

static bool add_suspects(void *context, int topic, const void *body, Error *error) {
    const Passage *passage = context;
    if (topic != TOPIC_SNAPSHOTS)
        return emit(passage->out, topic, body, error);
    Snapshot snapshot = *(const Snapshot *)body;
    snapshot.suspects = suspects_take(&passage->state->suspects, passage->state->site, passage->observation);
    return emit(passage->out, topic, &snapshot, error);
}

static bool process(void *opaque, const Record *record, const Emitter *out, Error *error) {
    Sync *state = opaque;
    const Observation *observation = record->body;
    if (!instant_in_range(observation->time) || observation->end <= observation->time ||
        observation->end > LATEST_TIME + DAY)
        return FAIL(error, "site %s: an observation has impossible times; only ingest may write that topic",
                    state->site->name);
    return KINDS[state->kind]->process(state->inner, record,
                                       &(Emitter){add_suspects, &(Passage){state, observation, out}}, error);
}

static void archive_state(void *opaque, Archive *archive) {
    Sync *state = opaque;
    archive_version(archive, 1);
    suspects_archive(&state->suspects, archive);
    int kind = (int)state->kind;
    archive_int(archive, &kind, 0, KIND_COUNT - 1);
    if (archive_require(archive, kind == (int)state->kind,
                        "it was saved before the site gained or lost its nodes or jobs"))
        KINDS[state->kind]->archive(state->inner, archive);
}

const Stage sync_stage = {.name = "sync",
                          .inputs = TOPIC_BIT(TOPIC_OBSERVATIONS),
                          .create = create,
                          .destroy = destroy,
                          .process = process,
                          .archive = archive_state};
