#include "forecast/forecast.h"

#include "forecast/kinds.h"
#include "schemas/records.h"

typedef struct {
    const Stage *kind;
    void *inner;
} Forecaster;

static const Stage *kind_of(const Site *site) {
    if (site_is_cell(site))
        return &cell_forecast;
    return site->layout.nodes.count ? &crowd_forecast : &counts_forecast;
}

static void *create(const StageSetup *setup, Error *error) {
    const Stage *kind = kind_of(setup->site);
    void *inner = kind->create(setup, error);
    if (!inner)
        return NULL;
    Forecaster *state = memory_new(1, sizeof *state);
    *state = (Forecaster){kind, inner};
    return state;
}

static void destroy(void *opaque) {
    Forecaster *state = opaque;
    state->kind->destroy(state->inner);
    free(state);
}

static bool process(void *opaque, const Record *record, const Emitter *out, Error *error) {
    Forecaster *state = opaque;
    return state->kind->process(state->inner, record, out, error);
}

const Stage forecast_stage = {.name = "forecast",
                              .inputs = TOPIC_BIT(TOPIC_SNAPSHOTS),
                              .create = create,
                              .destroy = destroy,
                              .process = process};
