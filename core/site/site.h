/* A site: one real place, as its site file describes it. A Site owns all that it points to and never
 * changes after loading, so threads may share it. docs/site-file.md says what each setting means. */
#pragma once

#include <stddef.h>

#include "core/base/arena.h"
#include "core/base/buffer.h"
#include "core/base/names.h"
#include "core/base/zone.h"
#include "core/site/comparing.h"
#include "core/site/input.h"
#include "core/site/layout.h"

typedef enum { DRIFT_LEARN, DRIFT_RESET } Drift;
typedef enum { SEVERITY_INFO, SEVERITY_WARNING, SEVERITY_CRITICAL } Severity;

typedef struct {
    const char *name;
    const char *metric;
    double above;       /* over the limit means strictly greater */
    double clear_below; /* by default 90% of `above` */
    double probability;
    Duration within;   /* by default the horizon */
    Duration held_for; /* `for` */
    Severity severity;
} AlertRule;

typedef struct Site Site;

/* An operating rule. */
typedef struct {
    const char *name;
    const Site *site;    /* with the rule's settings applied; it has no rules of its own */
    bool is_generated;   /* from `tuning`; these come after the listed ones */
    const bool *is_near; /* by rule, for site_tries_rule */
} Rule;

typedef enum { GOAL_MIN, GOAL_MAX } Goal;

typedef struct {
    const char *name;
    MetricKind kind;
    Goal goal;
    double weight;
} Criterion;

typedef enum { INITIALIZATION_PARENT, INITIALIZATION_GENERATION } Initialization;

struct Site {
    const char *name;
    const char *timezone;
    Zone *zone;
    Duration interval;
    Duration horizon;
    int steps; /* intervals in the horizon */

    struct {
        Duration empty_at; /* on the local clock, or NO_TIME if the place never empties */
        Drift drift;
    } occupancy;

    struct {
        int64_t *items; /* local dates as days since 1970, in order */
        size_t count;
    } holidays;

    TextList gates; /* empty if gates are to be learned from their readings */

    Input input;

    struct {
        int block, min, max;
        double precision;
    } trials;

    struct {
        AlertRule *items;
        size_t count;
    } alerts;

    struct {
        Duration after;
        Severity severity;
    } no_data;

    struct {
        Duration false_alarm_every, warm_up;
        Severity severity;
    } validation;

    SiteLayout layout;
    Initialization initialization;
    int horizon_jobs;         /* with `horizon: {jobs: N}`; else 0 */
    ITEMS_OF(Metric) metrics; /* those that are published at each tick */
    ITEMS_OF(Rule) rules; /* at least one: a site that lists none has "default", which is the site itself */
    ITEMS_OF(Criterion) criteria; /* by which rules are compared */
    Comparing comparing;

    const char *source; /* the path, for messages */
    const char
        *text; /* the site file, with parts and overrides written in: parsing it gives this Site again */
    Arena arena;
};

enum { SITE_LARGEST_FILE = 1 << 20 }; /* bytes */

/* Loads a site file, with its parts. `overrides` are "dotted.key=value". On failure returns NULL, and has
 * appended every mistake to `mistakes`, each a line that starts with "SOURCE:LINE: " or, for one in an
 * override, "SOURCE: --set OVERRIDE: ". */
Site *site_load(const char *path, TextList overrides, Buffer *mistakes);

/* The same for text, which may not have `parts`: it reads no site file. */
Site *site_parse(const char *source, Bytes text, TextList overrides, Buffer *mistakes);
void site_free(Site *site);

bool site_is_holiday(const Site *site, LocalTime time);

/* The position of a rule, or NOWHERE; `name` may be NULL. */
int site_find_rule(const Site *site, const char *name);

/* The same for a name that somebody gave. The error says what they may have meant. */
bool site_need_rule(const Site *site, const char *name, int *rule, Error *error);

/* Whether trials run under `rule` while `in_force` is. They do under the listed rules, the one in force, and
 * the generated ones that lie one step from it in one setting. */
bool site_tries_rule(const Site *site, int in_force, int rule);

/* Whether its layout has a gate, and whether it has jobs. No site has both. */
bool site_has_gates(const Site *site);
bool site_is_cell(const Site *site);

/* Finds one of the site's metrics or, for a layout, a criterion, NODE.waited or NODE.lost. The metric's name
 * is `name` itself. */
bool site_find_metric(const Site *site, const char *name, Metric *metric, Error *error);

/* Adds the names of Site.metrics, in order. */
void site_list_metrics(const Site *site, Names *metrics);

/* Letters of any script and digits, with spaces and . _ - after the first; no space at the end.
 * To write a name, or any other text, into a site file, use tree_add_scalar of tree.h. */
enum { SITE_LONGEST_NAME = 100 }; /* bytes */
bool site_name_is_valid(const char *name);

/* Sites with different names. Empty when zeroed; it owns its sites. */
typedef struct {
    Site **items;
    size_t count, capacity;
    Names names; /* numbered as the items */
} SiteSet;

/* Takes the site over even when it refuses it, because its name is there already. */
bool site_set_add(SiteSet *sites, Site *site, Buffer *mistakes);

/* Loads files, and the .yaml and .yml files of folders. */
bool site_set_load(SiteSet *sites, TextList paths, TextList overrides, Buffer *mistakes);
void site_set_free(SiteSet *sites);
