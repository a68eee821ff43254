#include "core/site/rules.h"

#include <string.h>

#include "core/base/text.h"
#include "core/site/layout_check.h"
#include "core/site/tables.h"

static bool read_rules(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)field;
    Site *site = binder->site;
    if (value->count > setting->most)
        return setting_refuse(binder, value, "%zu are too many; the most is %zu", value->count,
                              setting->most);
    if (value->count && !tree_find(binder->root, "nodes"))
        return setting_refuse(binder, value, "only a layout has rules; add nodes, or remove them");
    site->rules.items = arena_new(&site->arena, value->count, sizeof(Rule));
    for (const Tree *item = value->first; item; item = item->next) {
        Tree name = {.shape = TREE_SCALAR, .place = item->place, .text = item->key};
        KIND_NAME.read(binder, setting, &name, &site->rules.items[site->rules.count++].name);
        if (item->shape != TREE_MAP && item->shape != TREE_EMPTY)
            setting_refuse(binder, item,
                           "\"%.80s\" must give the settings that it changes, as in {nodes.desk.servers: 4}",
                           item->key);
    }
    return true;
}

const SettingKind KIND_RULES = {"map of names", TREE_MAP, 0, read_rules};

static bool is_of_layout(const Setting *row) {
    return row->offset >= offsetof(Site, layout) && row->offset < offsetof(Site, layout) + sizeof(SiteLayout);
}

static bool may_change(const char *path) {
    size_t size = strcspn(path, ".");
    for (const Setting *row = SITE_SETTINGS; row->key; row++)
        if (is_of_layout(row) && strlen(row->key) == size && text_starts_with(path, row->key))
            return true;
    return false;
}

static bool has_same_nodes(const SiteLayout *a, const SiteLayout *b) {
    bool same = a->nodes.count == b->nodes.count;
    for (size_t i = 0; same && i < a->nodes.count; i++)
        same = text_equal(a->nodes.items[i].name, b->nodes.items[i].name) &&
               a->nodes.items[i].type == b->nodes.items[i].type;
    return same;
}

static bool has_same_paths(const SiteLayout *a, const SiteLayout *b) {
    bool same = a->paths.count == b->paths.count;
    for (size_t i = 0; same && i < a->paths.count; i++)
        same =
            a->paths.items[i].from == b->paths.items[i].from && a->paths.items[i].to == b->paths.items[i].to;
    return same;
}

static bool has_same_zones(const SiteLayout *a, const SiteLayout *b) {
    bool same = a->zones.count == b->zones.count;
    for (size_t i = 0; same && i < a->zones.count; i++)
        same = text_equal(a->zones.items[i].name, b->zones.items[i].name);
    return same;
}

static bool has_same_jobs(const SiteLayout *a, const SiteLayout *b) {
    bool same = a->jobs.count == b->jobs.count;
    for (size_t i = 0; same && i < a->jobs.count; i++)
        same = text_equal(a->jobs.items[i].name, b->jobs.items[i].name) &&
               a->jobs.items[i].route.count == b->jobs.items[i].route.count;
    return same;
}

static bool has_same_vehicles(const Vehicles *a, const Vehicles *b) {
    bool same = a->count == b->count && a->stops.count == b->stops.count && a->track.count == b->track.count;
    for (size_t i = 0; same && i < a->stops.count; i++)
        same = text_equal(a->stops.items[i].name, b->stops.items[i].name) &&
               a->stops.items[i].parking == b->stops.items[i].parking;
    for (size_t i = 0; same && i < a->track.count; i++)
        same =
            a->track.items[i].from == b->track.items[i].from && a->track.items[i].to == b->track.items[i].to;
    return same;
}

/* A running simulation switches rule in place, so all that is under way must still have somewhere to be. */
static const char *changed_structure(const SiteLayout *a, const SiteLayout *b) {
    if (!has_same_nodes(a, b))
        return "which nodes there are, or their types";
    if (!has_same_paths(a, b))
        return "which paths there are, though it may give one share: 0";
    if (!has_same_zones(a, b))
        return "which zones there are";
    if (!has_same_jobs(a, b))
        return "which jobs there are, or their numbers of steps";
    return has_same_vehicles(&a->vehicles, &b->vehicles)
               ? NULL
               : "the number of carts, their parking or where the track runs";
}

/* `variant` starts as a copy of the site. */
static void bind_variant(Site *variant, const Tree *root, const Tree *rule, Mistakes *found) {
    Arena scratch = {0};
    Tree *edited = tree_copy(&scratch, root);
    for (const Tree *change = rule->first; change; change = change->next) {
        if (change->key && may_change(change->key))
            tree_set(&scratch, edited, change->key, change, found);
        else if (change->key)
            mistakes_add(found, change->place,
                         "a rule cannot change %.80s; use a key in nodes, paths, zones, jobs, vehicles, "
                         "speed or crowding",
                         change->key);
    }
    const SiteLayout original = variant->layout;
    variant->layout = (SiteLayout){0};
    Binder binder = {.site = variant, .root = edited, .mistakes = found};
    for (const Setting *row = SITE_SETTINGS; row->key; row++)
        if (is_of_layout(row))
            setting_bind_row(&binder, row, tree_find(edited, row->key), variant);
    const char *changed = found->count ? NULL : changed_structure(&original, &variant->layout);
    if (changed)
        mistakes_add(found, rule->place, "a rule cannot change %s", changed);
    if (!found->count)
        layout_check(&binder);
    buffer_free(&binder.path);
    arena_free(&scratch);
}

static bool is_within(const Tree *tree, Place place) {
    bool within = tree->place.line == place.line && tree->place.override == place.override &&
                  tree->place.part == place.part;
    for (const Tree *child = tree->first; child && !within; child = child->next)
        within = is_within(child, place);
    return within;
}

/* The site itself is sound, so the rule is to blame wherever the mistake shows. */
static void blame_rule(Mistakes *mistakes, const char *label, const Tree *rule, Mistakes *found) {
    for (size_t i = 0; i < found->count; i++) {
        const Mistake *mistake = &found->items[i];
        mistakes_add(mistakes, is_within(rule, mistake->place) ? mistake->place : rule->place, "%s%.80s: %s",
                     label, rule->key, mistake->message);
        free(mistake->message);
    }
    free(found->items);
}

static void add_default_rule(Site *site, Arena *arena) {
    site->rules.items = arena_new(arena, 1, sizeof(Rule));
    site->rules.items[0] = (Rule){"default", site};
    site->rules.count = 1;
}

const Site *rules_vary(Binder *binder, const char *label, const Tree *changes) {
    Site *site = binder->site, *variant = arena_new(&site->arena, 1, sizeof *variant);
    *variant = *site; /* which borrows the arena */
    Mistakes found = {0};
    bind_variant(variant, binder->root, changes, &found);
    site->arena = variant->arena;
    variant->arena = (Arena){0};
    add_default_rule(variant, &site->arena);
    blame_rule(binder->mistakes, label, changes, &found);
    return variant;
}

void rules_bind(Binder *binder) {
    Site *site = binder->site;
    if (!site->rules.count) {
        add_default_rule(site, &site->arena);
        return;
    }
    const Tree *rules = binder->layout_is_sound ? tree_find(binder->root, "rules") : NULL;
    Rule *next = site->rules.items;
    for (const Tree *rule = rules ? rules->first : NULL; rule; rule = rule->next)
        next++->site = rules_vary(binder, "rules.", rule);
}

void rules_finish(Site *site) {
    for (size_t r = 0; r < site->rules.count; r++) {
        Site *variant = (Site *)site->rules.items[r].site;
        variant->source = site->source;
        variant->text = site->text;
    }
}

int site_find_rule(const Site *site, const char *name) {
    for (size_t rule = 0; rule < site->rules.count; rule++)
        if (text_equal(site->rules.items[rule].name, name))
            return (int)rule;
    return NOWHERE;
}

bool site_need_rule(const Site *site, const char *name, int *rule, Error *error) {
    enum { MOST_TOLD = 8 };
    *rule = site_find_rule(site, name);
    if (*rule != NOWHERE)
        return true;
    size_t count = site->rules.count;
    const char **names = memory_new(count, sizeof *names);
    for (size_t r = 0; r < count; r++)
        names[r] = site->rules.items[r].name;
    const char *nearest = text_nearest(name, names, count);
    Buffer told = {0};
    buffer_printf(&told, "%s has no rule \"", site->name);
    text_add_printable(&told, name, MIN(strlen(name), (size_t)SITE_LONGEST_NAME));
    if (nearest)
        buffer_printf(&told, "\"; did you mean %s?", nearest);
    for (size_t r = 0; !nearest && r < MIN(count, (size_t)MOST_TOLD); r++)
        buffer_printf(&told, "%s%s", r ? ", " : "\"; use one of: ", names[r]);
    error_set(error, "%s%s", buffer_text(&told), !nearest && count > MOST_TOLD ? ", ..." : "");
    buffer_free(&told);
    free(names);
    return false;
}
