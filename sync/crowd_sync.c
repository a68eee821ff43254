/* sync for a site with a layout and gates. The counts are followed as at any site, and the filter works out
 * what they hide. */
#include "sync/crowd_filter.h"
#include "sync/kinds.h"
#include "sync/parent.h"

typedef struct {
    const Site *site;
    Parent *parent;
    CrowdFilter *filter;
    int rule;
    CountsSnapshot counts; /* scratch, as is the rest */
    MetricValue *values;
    Buffer model;
} CrowdSync;

static void *create(const StageSetup *setup, Error *error) {
    (void)error;
    CrowdSync *state = memory_new(1, sizeof *state);
    state->site = setup->site;
    state->parent = parent_create(setup->site);
    state->filter = crowd_filter_create(setup->site, setup->seed);
    state->values = memory_new(setup->site->metrics.count, sizeof *state->values);
    return state;
}

static void destroy(void *opaque) {
    CrowdSync *state = opaque;
    parent_destroy(state->parent);
    crowd_filter_destroy(state->filter);
    free(state->counts.slots.items);
    free(state->values);
    buffer_free(&state->model);
    free(state);
}

static MetricValue value_of(CrowdSync *state, size_t metric, const MetricValue counted[PARENT_METRICS]) {
    switch (state->site->metrics.items[metric].kind) {
    case METRIC_ENTRIES:
        return counted[PARENT_ENTRIES];
    case METRIC_EXITS:
        return counted[PARENT_EXITS];
    case METRIC_OCCUPANCY:
        return counted[PARENT_OCCUPANCY];
    default:
        return crowd_filter_value(state->filter, metric);
    }
}

static bool process(void *opaque, const Record *record, const Emitter *out, Error *error) {
    CrowdSync *state = opaque;
    const Site *site = state->site;
    const Observation *observation = record->body;
    if (observation->end <= parent_time(state->parent))
        return true; /* delivered twice */

    MetricValue counted[PARENT_METRICS];
    parent_advance(state->parent, observation, counted);
    int confirmed = site_find_rule(site, observation->rule);
    state->rule = confirmed == NOWHERE ? state->rule : confirmed;
    crowd_filter_advance(state->filter, observation, state->rule, counted[PARENT_ENTRIES].mean,
                         counted[PARENT_OCCUPANCY].mean);
    for (size_t m = 0; m < site->metrics.count; m++)
        state->values[m] = value_of(state, m, counted);
    parent_snapshot(state->parent, &state->counts);
    buffer_truncate(&state->model, 0);
    crowd_filter_snapshot(state->filter, &state->counts, &state->model);
    Snapshot snapshot = {.site = site->name,
                         .time = observation->end,
                         .rule = site->rules.items[state->rule].name,
                         .values = {state->values, site->metrics.count},
                         .silent = observation->silent,
                         .checks = crowd_filter_checks(state->filter),
                         .model = buffer_bytes(&state->model)};
    return emit(out, TOPIC_SNAPSHOTS, &snapshot, error);
}

static void archive_state(void *opaque, Archive *archive) {
    CrowdSync *state = opaque;
    archive_version(archive, 1);
    char *rule = memory_copy_text(state->site->rules.items[state->rule].name);
    archive_text(archive, &rule);
    state->rule = MAX(0, site_find_rule(state->site, rule));
    free(rule);
    parent_archive(state->parent, archive);
    crowd_filter_archive(state->filter, archive);
}

const Stage crowd_sync = {.create = create, .destroy = destroy, .process = process, .archive = archive_state};
