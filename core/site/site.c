#include "core/site/site.h"

#include <string.h>

#include "core/base/files.h"
#include "core/base/text.h"
#include "core/site/parts.h"
#include "core/site/rules.h"
#include "core/site/tables.h"
#include "core/site/tuning.h"

/* Ranges of code points, not the C library's classes, so that every machine accepts the same names.
 * Left out are the blocks of controls, punctuation, symbols, invisible marks and private use. */
static bool is_letter_or_digit(uint32_t code) {
    static const uint32_t letters[][2] = {
        {'0', '9'},        {'A', 'Z'},       {'a', 'z'},       {0xc0, 0xd6},       {0xd8, 0xf6},
        {0xf8, 0x61b},     {0x61d, 0x167f},  {0x1681, 0x1fff}, {0x2c00, 0x2dff},   {0x3005, 0x3007},
        {0x3040, 0x3163},  {0x3165, 0xd7ff}, {0xf900, 0xfdcf}, {0xfe70, 0xfefc},   {0xff10, 0xff19},
        {0xff21, 0xff3a},  {0xff41, 0xff5a}, {0xff66, 0xff9f}, {0x10000, 0x1cfff}, {0x1e000, 0x1efff},
        {0x20000, 0x3fffd}};
    for (size_t i = 0; i < COUNT_OF(letters); i++)
        if (code >= letters[i][0] && code <= letters[i][1])
            return true;
    return false;
}

bool site_name_is_valid(const char *name) {
    size_t size = strlen(name);
    if (size == 0 || size > SITE_LONGEST_NAME || name[size - 1] == ' ' || !text_is_utf8(name, size))
        return false;
    for (const char *at = name; *at;) {
        bool is_joiner = at > name && strchr(" ._-", *at);
        if (!is_letter_or_digit(text_take_character(&at)) && !is_joiner)
            return false;
    }
    return true;
}

/* The file itself where possible, for the sake of its comments. */
static const char *keep_text(Arena *arena, Bytes text, const Tree *root, bool edited) {
    if (!edited && text_is_utf8(text.data, text.size))
        return arena_copy(arena, text.data, text.size);
    Buffer written = {0};
    tree_write(&written, root);
    const char *kept = arena_text(arena, buffer_text(&written));
    buffer_free(&written);
    return kept;
}

static Tree *read_tree(Arena *arena, Bytes text, Mistakes *mistakes) {
    if (text.size > SITE_LARGEST_FILE) {
        mistakes_add(mistakes, (Place){.line = 1}, "over %d bytes; is it the right file?", SITE_LARGEST_FILE);
        return NULL;
    }
    Tree *root = tree_read(arena, text, NULL, mistakes);
    if (!root)
        return NULL;
    if (root->shape != TREE_MAP && root->shape != TREE_EMPTY) {
        mistakes_add(mistakes, root->place, "not a site file, which has lines such as \"site: main-hall\"");
        return NULL;
    }
    root->shape = TREE_MAP;
    return root;
}

static void bind_site(Site *site, const Tree *root, Mistakes *mistakes) {
    Binder binder = {.site = site, .root = root, .mistakes = mistakes};
    setting_bind(&binder, SITE_SETTINGS, root, site);
    rules_bind(&binder);
    tuning_bind(&binder);
    buffer_free(&binder.path);
}

/* Only for a file on disk is `source` a path, beside which parts can be looked for. */
static Site *build(const char *source, bool is_on_disk, Bytes text, TextList overrides, Buffer *mistakes) {
    Site *site = memory_new(1, sizeof *site);
    Arena scratch = {0};
    Mistakes found = {0};
    Tree *root = read_tree(&scratch, text, &found);
    bool has_parts = is_on_disk && tree_find(root, "parts");
    if (root && (!has_parts || parts_flatten(&scratch, source, root, &found))) {
        for (size_t i = 0; i < overrides.count; i++)
            tree_override(&scratch, root, overrides.items[i], &found);
        bind_site(site, root, &found);
        site->source = arena_text(&site->arena, source);
        site->text = keep_text(&site->arena, text, root, has_parts || overrides.count > 0);
        if (has_parts && strlen(site->text) > SITE_LARGEST_FILE)
            mistakes_add(&found, root->place, "over %d bytes with its parts written out", SITE_LARGEST_FILE);
    }
    if (mistakes_report(&found, source, mistakes)) {
        site_free(site);
        site = NULL;
    } else {
        rules_finish(site);
    }
    arena_free(&scratch);
    return site;
}

Site *site_parse(const char *source, Bytes text, TextList overrides, Buffer *mistakes) {
    return build(source, false, text, overrides, mistakes);
}

static bool tell(Buffer *mistakes, const Error *error) {
    text_add_printable(mistakes, error->message, strlen(error->message));
    buffer_add(mistakes, "\n");
    return false;
}

Site *site_load(const char *path, TextList overrides, Buffer *mistakes) {
    Buffer text = {0};
    Error error;
    Site *site = NULL;
    if (files_read(path, SITE_LARGEST_FILE, &text, &error))
        site = build(path, true, buffer_bytes(&text), overrides, mistakes);
    else
        tell(mistakes, &error);
    buffer_free(&text);
    return site;
}

void site_free(Site *site) {
    if (!site)
        return;
    zone_free(site->zone);
    arena_free(&site->arena);
    free(site);
}

bool site_set_add(SiteSet *sites, Site *site, Buffer *mistakes) {
    size_t number = (size_t)names_add(&sites->names, site->name);
    if (number == sites->count) {
        LIST_PUSH(*sites, site);
        return true;
    }
    Error error;
    error_set(&error, "%s: the site \"%s\" is already in %s; give each a name of its own", site->source,
              site->name, sites->items[number]->source);
    site_free(site);
    return tell(mistakes, &error);
}

bool site_set_load(SiteSet *sites, TextList paths, TextList overrides, Buffer *mistakes) {
    static const char *const endings[] = {".yaml", ".yml", NULL};
    Names files = {0};
    Error error;
    bool ok = true;
    for (size_t i = 0; i < paths.count; i++)
        if (!files_expand(paths.items[i], endings, &files, &error))
            ok = tell(mistakes, &error);
    for (size_t i = 0; i < files.count; i++) {
        Site *site = site_load(files.items[i], overrides, mistakes);
        ok = site && site_set_add(sites, site, mistakes) && ok;
    }
    names_free(&files);
    return ok;
}

void site_set_free(SiteSet *sites) {
    for (size_t i = 0; i < sites->count; i++)
        site_free(sites->items[i]);
    free(sites->items);
    names_free(&sites->names);
    *sites = (SiteSet){0};
}
