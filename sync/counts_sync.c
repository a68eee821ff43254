/* sync for a site with no layout. */
#include "sync/kinds.h"
#include "sync/parent.h"

typedef struct {
    const Site *site;
    Parent *parent;
    CountsSnapshot snapshot; /* scratch, as is `model` */
    Buffer model;
} Sync;

static void *create(const StageSetup *setup, Error *error) {
    (void)error;
    Sync *state = memory_new(1, sizeof *state);
    state->site = setup->site;
    state->parent = parent_create(setup->site);
    return state;
}

static void destroy(void *opaque) {
    Sync *state = opaque;
    parent_destroy(state->parent);
    free(state->snapshot.slots.items);
    buffer_free(&state->model);
    free(state);
}

static bool process(void *opaque, const Record *record, const Emitter *out, Error *error) {
    Sync *state = opaque;
    const Observation *observation = record->body;
    if (observation->end <= parent_time(state->parent))
        return true; /* delivered twice */

    MetricValue values[PARENT_METRICS];
    parent_advance(state->parent, observation, values);
    parent_snapshot(state->parent, &state->snapshot);
    buffer_truncate(&state->model, 0);
    Archive archive = archive_saving(&state->model);
    counts_snapshot_archive(&state->snapshot, &archive);
    Snapshot snapshot = {.site = state->site->name,
                         .time = observation->end,
                         .rule = DEFAULT_RULE,
                         .values = {values, PARENT_METRICS},
                         .silent = observation->silent,
                         .model = buffer_bytes(&state->model)};
    return emit(out, TOPIC_SNAPSHOTS, &snapshot, error);
}

static void archive_state(void *opaque, Archive *archive) {
    Sync *state = opaque;
    archive_version(archive, 1);
    parent_archive(state->parent, archive);
}

const Stage counts_sync = {
    .create = create, .destroy = destroy, .process = process, .archive = archive_state};
