/* The settings for what rules are compared by. */
#include "core/base/text.h"
#include "core/site/metrics.h"
#include "core/site/tables.h"

enum { CRITERIA = CRITERION_TARDINESS - CRITERION_TIME_IN_SYSTEM + 1 };

static const char *const GOAL_NAMES[] = {"min", "max", NULL};

static void settle_goal(Binder *binder, const Tree *value, void *owner) {
    (void)binder;
    Criterion *criterion = owner;
    if (!value && (text_equal(criterion->name, "productivity") || text_equal(criterion->name, "utilization")))
        criterion->goal = GOAL_MAX;
}

const Setting CRITERION_SETTINGS[] = {
    {"goal", &KIND_CHOICE, offsetof(Criterion, goal), .choices = GOAL_NAMES,
     .otherwise = "`max` for productivity and utilization, else `min`", .settle = settle_goal,
     .help = "Whether less or more is better."},
    {"weight", &KIND_NUMBER, offsetof(Criterion, weight), .fallback = "1", .high = 1000,
     .help = "How much it counts beside the others."},
    {0},
};

static void add_default(Site *site, MetricKind kind) {
    site->criteria.items[site->criteria.count++] =
        (Criterion){CRITERION_NAMES[kind - CRITERION_TIME_IN_SYSTEM], kind, GOAL_MIN, 1};
}

static void add_defaults(Site *site) {
    site->criteria.items = arena_new(&site->arena, CRITERIA, sizeof(Criterion));
    add_default(site, CRITERION_TIME_IN_SYSTEM);
    add_default(site, CRITERION_WAITING);
    for (size_t j = 0; j < site->layout.jobs.count; j++) {
        if (site->layout.jobs.items[j].due.kind != DISTRIBUTION_NONE) {
            add_default(site, CRITERION_TARDINESS);
            return;
        }
    }
}

void tables_settle_criteria(Binder *binder, const Tree *value, void *owner) {
    Site *site = owner;
    Criterion *criterion = site->criteria.items;
    if (site->criteria.count && !tree_find(binder->root, "nodes"))
        setting_refuse(binder, value, "only a layout has criteria; add nodes, or remove them");
    for (const Tree *item = value ? value->first : NULL; item; item = item->next, criterion++) {
        int index = text_index(CRITERION_NAMES, item->key);
        if (index < 0) {
            setting_refuse(binder, item, "unknown criterion \"%.80s\"", item->key);
            mistakes_suggest(binder->mistakes, item->key, CRITERION_NAMES, CRITERIA);
            continue;
        }
        criterion->kind = (MetricKind)(CRITERION_TIME_IN_SYSTEM + index);
        if (criterion->kind >= CRITERION_LATENESS && !tree_find(binder->root, "jobs"))
            setting_refuse(binder, item, "only jobs have due dates, and so %s; remove it", item->key);
    }
    if (!site->criteria.count && (site->rules.count || tree_find(binder->root, "tuning")))
        add_defaults(site);
}
