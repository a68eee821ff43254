/* Binding a tree to tables, and the kinds that hold other settings. */
#include "core/site/setting.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"

bool setting_refuse(Binder *binder, const Tree *value, const char *format, ...) {
    Error error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    mistakes_add(binder->mistakes, (value ? value : binder->root)->place, "%s%s%s",
                 buffer_text(&binder->path), binder->path.size ? ": " : "", error.message);
    return false;
}

const Tree *setting_blame(const Tree *value, const Tree *other) {
    return !value || (other && other->place.override && !value->place.override) ? other : value;
}

/* Returns the size to cut the path back to. */
static size_t enter(Binder *binder, const char *key) {
    size_t size = binder->path.size;
    buffer_printf(&binder->path, "%s%.80s", size ? "." : "", key);
    return size;
}

bool setting_read(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    static const char *const shapes[] = {"nothing", "a single value", "a list", "keys with values"};
    if (value->shape == setting->kind->shape || setting->kind->shape == TREE_EMPTY)
        return setting->kind->read(binder, setting, value, field);
    if (setting->kind->shape == TREE_LIST)
        return setting_refuse(binder, value, "expected a list, as in [a, b] or lines that start with \"- \"");
    if (setting->kind->shape == TREE_MAP && setting->table && setting->kind != &KIND_NAMED)
        return setting_refuse(binder, value, "expected keys with values, as in {%s: ...}, but found %s",
                              setting->table->key, shapes[value->shape]);
    return setting_refuse(binder, value, "expected %s, but found %s", shapes[setting->kind->shape],
                          shapes[value->shape]);
}

static const Setting *find_row(const Setting *table, const char *key) {
    for (; table->key; table++)
        if (text_equal(table->key, key))
            return table;
    return NULL;
}

/* Lost indentation, or a dotted key, leaves a setting outside its group. */
static bool refuse_stray(Binder *binder, const Setting *table, const Tree *child) {
    const char *dot = strrchr(child->key, '.'), *key = dot ? dot + 1 : child->key;
    for (; table->key; table++) {
        if (table->kind == &KIND_GROUP && find_row(table->table, key)) {
            setting_refuse(binder, child, "unknown setting \"%.80s\"; did you mean %s: {%s: ...}?",
                           child->key, table->key, key);
            return true;
        }
    }
    return false;
}

/* Adds to `meant` the keys that were suggested, so that one slip is not told again as a missing key. */
static void refuse_unknown_keys(Binder *binder, const Setting *table, const Tree *map, Names *meant) {
    LIST(const char *) keys = {0};
    for (const Setting *row = table; row->key; row++)
        LIST_PUSH(keys, row->key);
    for (const Tree *child = map->first; child; child = child->next) {
        if (find_row(table, child->key) || refuse_stray(binder, table, child))
            continue;
        setting_refuse(binder, child, "unknown setting \"%.80s\"", child->key);
        mistakes_suggest(binder->mistakes, child->key, keys.items, keys.count);
        const char *nearest = text_nearest(child->key, keys.items, keys.count);
        if (nearest)
            names_add(meant, nearest);
    }
    free(keys.items);
}

void setting_bind_row(Binder *binder, const Setting *row, const Tree *value, void *owner) {
    void *field = (char *)owner + row->offset;
    size_t outer = enter(binder, row->key);
    bool ok = true;
    if (value)
        ok = setting_read(binder, row, value, field);
    else if (row->fallback)
        ok = setting_read(binder, row, &(Tree){.shape = TREE_SCALAR, .text = row->fallback}, field);
    else if (row->kind == &KIND_GROUP)
        setting_bind(binder, row->table, NULL, field);
    if (ok && row->settle)
        row->settle(binder, value, owner);
    buffer_truncate(&binder->path, outer);
}

void setting_bind(Binder *binder, const Setting *table, const Tree *map, void *owner) {
    Names meant = {0};
    if (map)
        refuse_unknown_keys(binder, table, map, &meant);
    for (const Setting *row = table; row->key; row++) {
        const Tree *value = tree_find(map, row->key);
        if (value || !row->required)
            setting_bind_row(binder, row, value, owner);
        else if (names_find(&meant, row->key) < 0)
            setting_refuse(binder, map, "\"%s\" is missing. %s", row->key, row->help);
    }
    names_free(&meant);
}

static bool read_group(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    setting_bind(binder, setting->table, value, field);
    return true;
}

static size_t enter_item(Binder *binder, const Tree *item, size_t position) {
    const Tree *name = tree_find(item, "name");
    char digits[24];
    snprintf(digits, sizeof digits, "%zu", position);
    return enter(binder, item->key ? item->key : name && name->text ? name->text : digits);
}

/* An item that is refused stays in its place, zeroed, so that the others are still checked. */
static bool read_items(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    if (setting->most && value->count > setting->most)
        return setting_refuse(binder, value, "%zu are too many; the most is %zu", value->count,
                              setting->most);
    Setting each = *setting;
    each.kind = setting->table ? &KIND_GROUP : setting->item;
    size_t size = setting->table ? setting->item_size : setting->item->size;
    struct {
        char *items;
        size_t count;
    } list = {arena_new(&binder->site->arena, value->count, size), 0};
    for (const Tree *item = value->first; item; item = item->next, list.count++) {
        size_t outer = enter_item(binder, item, list.count);
        char *slot = list.items + list.count * size;
        if (item->key)
            setting_read(binder, &(Setting){.kind = &KIND_NAME},
                         &(Tree){.shape = TREE_SCALAR, .place = item->place, .text = item->key}, slot);
        setting_read(binder, &each, item, slot);
        buffer_truncate(&binder->path, outer);
    }
    memcpy(field, &list, sizeof list);
    return true;
}

const SettingKind KIND_GROUP = {"group", TREE_MAP, 0, read_group};
const SettingKind KIND_LIST = {"list", TREE_LIST, 0, read_items};
const SettingKind KIND_NAMED = {"map of names", TREE_MAP, 0, read_items};
