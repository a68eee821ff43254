#include "core/site/metrics.h"

#include "core/base/text.h"
#include "core/site/layout_check.h"

const char *const CRITERION_NAMES[] = {"time_in_system", "waiting", "productivity", "utilization", "lateness",
                                       "tardiness",      NULL};

typedef struct {
    LIST(Metric) metrics;
    Arena *arena; /* for their names */
} Catalogue;

bool site_has_gates(const Site *site) {
    return layout_first(&site->layout, NODE_GATE) != NOWHERE;
}

bool site_is_cell(const Site *site) {
    return site->layout.jobs.count > 0;
}

static void add(Catalogue *catalogue, const char *owner, const char *what, MetricKind kind, int subject) {
    Buffer name = {0};
    buffer_printf(&name, "%s%s%s", owner, *owner ? "." : "", what);
    LIST_PUSH(catalogue->metrics, (Metric){arena_text(catalogue->arena, buffer_text(&name)), kind, subject});
    buffer_free(&name);
}

static bool has_walking(const SiteLayout *layout) {
    for (size_t p = 0; p < layout->paths.count; p++)
        if (layout->paths.items[p].length > 0 || layout->paths.items[p].time.kind != DISTRIBUTION_NONE)
            return true;
    return false;
}

static void add_published(Catalogue *catalogue, const SiteLayout *layout) {
    add(catalogue, "", "entries", METRIC_ENTRIES, NOWHERE);
    add(catalogue, "", "exits", METRIC_EXITS, NOWHERE);
    add(catalogue, "", "occupancy", METRIC_OCCUPANCY, NOWHERE);
    if (has_walking(layout))
        add(catalogue, "paths", "occupancy", METRIC_WALKING, NOWHERE);
    if (layout->vehicles.count)
        add(catalogue, "vehicles", "queue", METRIC_VEHICLE_QUEUE, NOWHERE);
    for (int z = 0; z < (int)layout->zones.count; z++) {
        const char *name = layout->zones.items[z].name;
        if (!name)
            continue;
        add(catalogue, name, "occupancy", METRIC_ZONE_OCCUPANCY, z);
        add(catalogue, name, "density", METRIC_ZONE_DENSITY, z);
        add(catalogue, name, "level", METRIC_ZONE_LEVEL, z);
    }
    for (int n = 0; n < (int)layout->nodes.count; n++) {
        const Node *node = &layout->nodes.items[n];
        if (!node->name || !layout_serves(node))
            continue;
        add(catalogue, node->name, "queue", METRIC_QUEUE, n);
        add(catalogue, node->name, "busy", METRIC_BUSY, n);
        add(catalogue, node->name, "waiting", METRIC_WAITING, n);
        add(catalogue, node->name, "utilization", METRIC_UTILIZATION, n);
    }
}

static void add_unpublished(Catalogue *catalogue, const SiteLayout *layout) {
    for (int n = 0; n < (int)layout->nodes.count; n++) {
        const Node *node = &layout->nodes.items[n];
        if (!node->name || !layout_serves(node))
            continue;
        add(catalogue, node->name, "waited", METRIC_WAITED, n);
        add(catalogue, node->name, "lost", METRIC_LOST, n);
    }
    for (int c = 0; layout->nodes.count && CRITERION_NAMES[c]; c++)
        add(catalogue, "", CRITERION_NAMES[c], (MetricKind)(CRITERION_TIME_IN_SYSTEM + c), NOWHERE);
}

static void refuse_name(const Binder *binder, const char *list, const char *name) {
    const Tree *item = tree_find(tree_find(binder->root, list), name);
    if (item)
        mistakes_add(binder->mistakes, item->place,
                     "%s: \"%s\" is kept for the site's own metrics; choose another name", list, name);
}

void metrics_settle(Binder *binder) {
    Site *site = binder->site;
    Catalogue catalogue = {.arena = &site->arena};
    add_published(&catalogue, &site->layout);
    site->metrics.count = catalogue.metrics.count;
    site->metrics.items =
        arena_copy(&site->arena, catalogue.metrics.items, site->metrics.count * sizeof(Metric));
    free(catalogue.metrics.items);
    refuse_name(binder, "zones", "paths");
    refuse_name(binder, "nodes", "vehicles");
}

void site_list_metrics(const Site *site, Names *metrics) {
    for (size_t m = 0; m < site->metrics.count; m++)
        names_add(metrics, site->metrics.items[m].name);
}

static void explain_absence(const Catalogue *catalogue, const char *name, Error *error) {
    size_t count = catalogue->metrics.count;
    const char **names = memory_new(count, sizeof *names);
    for (size_t m = 0; m < count; m++)
        names[m] = catalogue->metrics.items[m].name;
    Buffer hint = {0};
    const char *nearest = text_nearest(name, names, count);
    if (nearest)
        buffer_printf(&hint, "did you mean \"%s\"?", nearest);
    for (size_t m = 0; !nearest && m < count; m++)
        buffer_printf(&hint, "%s%s", m == 0 ? "use " : m + 1 < count ? ", " : " or ", names[m]);
    error_set(error, "this site has no metric \"%.80s\"; %s", name, buffer_text(&hint));
    buffer_free(&hint);
    free(names);
}

bool site_find_metric(const Site *site, const char *name, Metric *metric, Error *error) {
    Arena scratch = {0};
    Catalogue catalogue = {.arena = &scratch};
    add_published(&catalogue, &site->layout);
    add_unpublished(&catalogue, &site->layout);
    size_t m = 0;
    while (m < catalogue.metrics.count && !text_equal(catalogue.metrics.items[m].name, name))
        m++;
    bool found = m < catalogue.metrics.count;
    if (found)
        *metric = (Metric){name, catalogue.metrics.items[m].kind, catalogue.metrics.items[m].subject};
    else
        explain_absence(&catalogue, name, error);
    free(catalogue.metrics.items);
    arena_free(&scratch);
    return found;
}
