/* The kinds of setting that are a single value. */
#include <limits.h>
#include <string.h>

#include "core/base/text.h"
#include "core/site/setting.h"

enum { LONGEST_TEXT = 256 };

static bool has_range(const Setting *setting) {
    return setting->low < setting->high;
}

static void add_bound(Buffer *out, const Setting *setting, double bound) {
    if (setting->kind == &KIND_DURATION)
        buffer_add(out, duration_text((Duration)bound).text);
    else
        text_add_number(out, bound);
}

void setting_add_range(Buffer *out, const Setting *setting) {
    if (!has_range(setting))
        return;
    add_bound(out, setting, setting->low);
    buffer_add(out, " to ");
    add_bound(out, setting, setting->high);
}

static bool check_range(Binder *binder, const Setting *setting, const Tree *value, double number) {
    if (!has_range(setting) || (number >= setting->low && number <= setting->high))
        return true;
    Buffer range = {0};
    setting_add_range(&range, setting);
    setting_refuse(binder, value, "%.80s is out of range; use %s", value->text, buffer_text(&range));
    buffer_free(&range);
    return false;
}

static bool read_text(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    if (!*value->text || strlen(value->text) > LONGEST_TEXT)
        return setting_refuse(binder, value, "must be 1 to %d bytes long", LONGEST_TEXT);
    *(const char **)field = arena_text(&binder->site->arena, value->text);
    return true;
}

static bool read_name(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    if (site_name_is_valid(value->text))
        return read_text(binder, setting, value, field);
    return setting_refuse(binder, value,
                          "\"%.80s\" cannot be a name; use up to %d bytes of letters, digits, spaces and "
                          ". _ -, starting with a letter or digit and not ending in a space",
                          value->text, SITE_LONGEST_NAME);
}

static bool read_integer(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    int64_t number;
    if (!text_to_integer(value->text, &number))
        return setting_refuse(binder, value, "\"%.80s\" is not a whole number", value->text);
    if (!check_range(binder, setting, value, (double)number) ||
        !check_range(binder, &(Setting){.low = INT_MIN, .high = INT_MAX}, value, (double)number))
        return false;
    *(int *)field = (int)number;
    return true;
}

static bool read_number(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    double number;
    if (!text_to_number(value->text, &number))
        return setting_refuse(binder, value, "\"%.80s\" is not a number such as 1200 or 0.5", value->text);
    if (!check_range(binder, setting, value, number))
        return false;
    *(double *)field = number;
    return true;
}

static bool read_duration(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    Duration duration;
    if (!duration_parse(value->text, &duration))
        return setting_refuse(binder, value,
                              "\"%.80s\" is not a duration; give it a unit, as in 30s, 5m, 1h30m or 2d",
                              value->text);
    if (!check_range(binder, setting, value, (double)duration))
        return false;
    *(Duration *)field = duration;
    return true;
}

static bool read_clock(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    const char *text = value->text;
    Buffer first_day = {0};
    buffer_printf(&first_day, "1970-01-01T%s%s", strcspn(text, ":") == 1 ? "0" : "", text);
    LocalTime time;
    bool has_offset, ok = instant_parse(buffer_text(&first_day), &time, &has_offset) && !has_offset;
    buffer_free(&first_day);
    if (!ok)
        return setting_refuse(binder, value, "\"%.80s\" is not a time of day such as \"04:00\"", text);
    *(Duration *)field = time % DAY;
    return true;
}

static bool read_date(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    (void)setting;
    LocalTime time;
    bool has_offset;
    if (strlen(value->text) != strlen("2024-12-25") || !instant_parse(value->text, &time, &has_offset))
        return setting_refuse(binder, value, "\"%.80s\" is not a date such as 2024-12-25", value->text);
    *(int64_t *)field = floor_div(time, DAY);
    return true;
}

static bool read_choice(Binder *binder, const Setting *setting, const Tree *value, void *field) {
    int index = text_index(setting->choices, value->text);
    if (index >= 0) {
        memcpy(field, &index, sizeof index);
        return true;
    }
    size_t count = 0;
    while (setting->choices[count])
        count++;
    setting_refuse(binder, value, "unknown choice \"%.80s\"", value->text);
    mistakes_suggest(binder->mistakes, value->text, setting->choices, count);
    return false;
}

const SettingKind KIND_TEXT = {"text", TREE_SCALAR, sizeof(const char *), read_text};
const SettingKind KIND_NAME = {"name", TREE_SCALAR, sizeof(const char *), read_name};
const SettingKind KIND_INTEGER = {"whole number", TREE_SCALAR, sizeof(int), read_integer};
const SettingKind KIND_NUMBER = {"number", TREE_SCALAR, sizeof(double), read_number};
const SettingKind KIND_DURATION = {"duration", TREE_SCALAR, sizeof(Duration), read_duration};
const SettingKind KIND_CLOCK = {"time of day", TREE_SCALAR, sizeof(Duration), read_clock};
const SettingKind KIND_DATE = {"date", TREE_SCALAR, sizeof(int64_t), read_date};
const SettingKind KIND_CHOICE = {"choice", TREE_SCALAR, sizeof(int), read_choice};
