#include "core/site/tuning.h"

#include <math.h>
#include <string.h>

#include "core/base/text.h"
#include "core/site/rules.h"
#include "core/site/tables.h"
#include "core/site/tuning_range.h"

/* Where a rule lies in each range; see range_position. */
typedef struct {
    double at[MOST_TUNED_SETTINGS];
} Point;

typedef struct {
    Binder *binder;
    Arena scratch;
    Range ranges[MOST_TUNED_SETTINGS];
    size_t range_count, size;
    Point *points;   /* by rule */
    bool *is_listed; /* by number in the grid */
} Grid;

static bool read_tuning(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)field;
    if (value->count > setting->most)
        return setting_refuse(binder, value, "%zu are too many; the most is %zu", value->count,
                              setting->most);
    return !value->count || tree_find(binder->root, "nodes") ||
           setting_refuse(binder, value, "only a layout can be tuned; add nodes, or remove it");
}

const SettingKind KIND_TUNING = {"map of dotted keys to ranges", TREE_MAP, 0, read_tuning};

static bool read_ranges(Grid *grid, const Tree *tuning) {
    Binder *binder = grid->binder;
    bool ok = true;
    for (const Tree *item = tuning->first; item; item = item->next) {
        Range *range = &grid->ranges[grid->range_count++];
        buffer_printf(&binder->path, "tuning.%.80s", item->key);
        ok = range_read(binder, item, &grid->scratch, range) && ok;
        buffer_truncate(&binder->path, 0);
        grid->size = MIN(grid->size * range->values.count, (size_t)MOST_TUNED_RULES + 1);
    }
    return ok && (grid->size <= MOST_TUNED_RULES ||
                  setting_refuse(binder, tuning,
                                 "tuning: over %d combinations; narrow the ranges, or take larger steps",
                                 MOST_TUNED_RULES));
}

/* The last range runs fastest. */
static Point point_numbered(const Grid *grid, size_t number) {
    Point point = {0};
    for (size_t r = grid->range_count; r-- > 0; number /= grid->ranges[r].values.count)
        point.at[r] = (double)(number % grid->ranges[r].values.count);
    return point;
}

static bool is_on_grid(double position) {
    return position == floor(position);
}

/* As a listed rule would give them. */
static Tree *changes_at(Grid *grid, const Point *point) {
    Tree *changes = arena_new(&grid->scratch, 1 + grid->range_count, sizeof *changes);
    *changes = (Tree){.shape = TREE_MAP, .place = grid->ranges[0].place};
    for (size_t r = 0; r < grid->range_count; r++) {
        const Range *range = &grid->ranges[r];
        changes[r + 1] =
            (Tree){TREE_SCALAR, range->place, range->key, range->values.items[(size_t)point->at[r]]};
        tree_append(changes, &changes[r + 1]);
    }
    return changes;
}

/* What is wrong with a change is told when its rule is bound. */
static void apply(Arena *arena, Tree *root, const Tree *changes) {
    Mistakes told_elsewhere = {0};
    for (const Tree *change = changes ? changes->first : NULL; change; change = change->next)
        tree_set(arena, root, change->key, change, &told_elsewhere);
    for (size_t i = 0; i < told_elsewhere.count; i++)
        free(told_elsewhere.items[i].message);
    free(told_elsewhere.items);
}

/* The default of the setting at a dotted path, or NULL. */
static const char *find_fallback(const Setting *table, const char *path) {
    size_t size = strcspn(path, ".");
    while (table->key && (strlen(table->key) != size || !text_starts_with(path, table->key)))
        table++;
    if (!path[size] || !table->table)
        return path[size] ? NULL : table->fallback;
    if (table->kind == &KIND_GROUP)
        return find_fallback(table->table, path + size + 1);
    const char *found = NULL; /* an item's name comes next, and may hold dots */
    for (const char *dot = strchr(path + size + 1, '.'); dot && !found; dot = strchr(dot + 1, '.'))
        found = find_fallback(table->table, dot + 1);
    return found;
}

/* Whether the site with a rule's changes, `edited`, differs from the site in tuned settings alone. */
static bool changes_nothing_else(Grid *grid, Tree *edited, const Point *point) {
    Tree *plain = tree_copy(&grid->scratch, grid->binder->root), *changes = changes_at(grid, point);
    apply(&grid->scratch, plain, changes);
    apply(&grid->scratch, edited, changes);
    return tree_equal(plain, edited);
}

static void locate_listed(Grid *grid, size_t rule) {
    const Tree *root = grid->binder->root;
    Tree *edited = tree_copy(&grid->scratch, root);
    apply(&grid->scratch, edited,
          tree_find(tree_find(root, "rules"), grid->binder->site->rules.items[rule].name));
    Point *point = &grid->points[rule];
    size_t number = 0;
    bool on_grid = true;
    for (size_t r = 0; r < grid->range_count; r++) {
        const Range *range = &grid->ranges[r];
        const Tree *value = tree_get(edited, range->key);
        point->at[r] = range_position(range, value ? value->text : find_fallback(SITE_SETTINGS, range->key));
        on_grid = on_grid && is_on_grid(point->at[r]);
        number = on_grid ? number * range->values.count + (size_t)point->at[r] : 0;
    }
    if (on_grid && changes_nothing_else(grid, edited, point))
        grid->is_listed[number] = true;
}

/* From keys and values alone, so that a name keeps its meaning when a range is edited. */
static const char *name_changes(Arena *arena, const Tree *changes) {
    Buffer name = {0};
    for (const Tree *change = changes->first; change; change = change->next)
        buffer_printf(&name, "%s%s-%s", name.size ? "_" : "",
                      change->key + (text_starts_with(change->key, "nodes.") ? strlen("nodes.") : 0),
                      change->text);
    const char *kept = arena_text(arena, buffer_text(&name));
    buffer_free(&name);
    return kept;
}

static bool add_rule(Grid *grid, const Point *point) {
    Binder *binder = grid->binder;
    Site *site = binder->site;
    size_t before = binder->mistakes->count;
    Tree *changes = changes_at(grid, point);
    changes->key = name_changes(&site->arena, changes);
    const Site *variant = rules_vary(binder, "tuning: ", changes);
    if (binder->mistakes->count > before)
        return false;
    if (!site_name_is_valid(changes->key))
        return setting_refuse(binder, changes,
                              "tuning: \"%.200s\" cannot name a rule; tune fewer settings, or shorten names, "
                              "to fit %d letters, digits, dots and dashes",
                              changes->key, SITE_LONGEST_NAME);
    if (site_find_rule(site, changes->key) != NOWHERE)
        return setting_refuse(binder, changes, "tuning: another rule is named \"%s\"; rename it",
                              changes->key);
    grid->points[site->rules.count] = *point;
    site->rules.items[site->rules.count++] = (Rule){changes->key, variant, .is_generated = true};
    return true;
}

/* From a value that its range does not have, the one step is onto the grid. Words have no order, so any is a
 * step from any other. */
static bool is_within_a_step(const Grid *grid, const Point *from, const Point *to) {
    int steps = 0;
    bool off_grid = false;
    for (size_t r = 0; r < grid->range_count; r++) {
        if (grid->ranges[r].is_ordered && fabs(from->at[r] - to->at[r]) > 1)
            return false;
        if (is_on_grid(from->at[r]))
            steps += from->at[r] != to->at[r];
        else
            off_grid = true;
    }
    return steps + off_grid <= 1;
}

static void generate_rules(Grid *grid) {
    Site *site = grid->binder->site;
    size_t listed = site->rules.count;
    Rule *rules = arena_new(&site->arena, listed + grid->size, sizeof *rules);
    site->rules.items = memcpy(rules, site->rules.items, listed * sizeof *rules);
    grid->points = arena_new(&grid->scratch, listed + grid->size, sizeof *grid->points);
    grid->is_listed = arena_new(&grid->scratch, grid->size, sizeof *grid->is_listed);
    for (size_t rule = 0; rule < listed; rule++)
        locate_listed(grid, rule);
    for (size_t number = 0; number < grid->size; number++) {
        Point point = point_numbered(grid, number);
        if (!grid->is_listed[number] && !add_rule(grid, &point))
            return; /* the rest would mostly repeat the mistake */
    }
    for (size_t from = 0; from < site->rules.count; from++) {
        bool *is_near = arena_new(&site->arena, site->rules.count, sizeof *is_near);
        for (size_t to = listed; to < site->rules.count; to++)
            is_near[to] = is_within_a_step(grid, &grid->points[from], &grid->points[to]);
        rules[from].is_near = is_near;
    }
}

void tuning_bind(Binder *binder) {
    const Tree *tuning = tree_find(binder->root, "tuning");
    if (!tuning || tuning->shape != TREE_MAP || !tuning->count || tuning->count > MOST_TUNED_SETTINGS)
        return;
    Grid grid = {.binder = binder, .size = 1};
    if (read_ranges(&grid, tuning) && !binder->mistakes->count)
        generate_rules(&grid);
    arena_free(&grid.scratch);
}

bool site_tries_rule(const Site *site, int in_force, int rule) {
    if ((size_t)rule >= site->rules.count)
        return false;
    return !site->rules.items[rule].is_generated || site->rules.items[MAX(in_force, 0)].is_near[rule];
}
