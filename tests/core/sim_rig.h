/* A site from YAML text, ready to run. */
#pragma once

#include "tests/support/unit.h"

#include "core/sim/measure.h"

typedef struct {
    Site *site;
    Model *model;
    Sim sim;
} Rig;

static inline Rig rig_load(const char *text, uint64_t seed) {
    Buffer whole = {0}, mistakes = {0};
    buffer_printf(&whole, "site: s\n%s", text);
    Rig rig = {.site = site_parse("test", buffer_bytes(&whole), (TextList){0}, &mistakes)};
    if (!rig.site)
        print_error("%s", mistakes.data);
    require(rig.site);
    rig.model = model_create(rig.site);
    sim_clear(&rig.sim, rig.model, 0, seed);
    buffer_free(&whole), buffer_free(&mistakes);
    return rig;
}

static inline Rig rig_run(const char *text, double until) {
    Rig rig = rig_load(text, 1);
    sim_open(&rig.sim, true);
    assert_true(sim_run(&rig.sim, until, INT64_MAX));
    return rig;
}

static inline Metric rig_metric(const Rig *rig, const char *name) {
    Metric metric;
    Error error;
    require(site_find_metric(rig->site, name, &metric, &error));
    return metric;
}

static inline double rig_mean(const Rig *rig, const char *name) {
    Ratio ratio = measure_over_period(&rig->sim, rig_metric(rig, name));
    return ratio.sum / ratio.weight;
}

static inline double rig_now(const Rig *rig, const char *name) {
    return measure_now(&rig->sim, rig_metric(rig, name));
}

static inline void rig_free(Rig *rig) {
    sim_free(&rig->sim);
    model_free(rig->model);
    site_free(rig->site);
}
