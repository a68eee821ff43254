#include "core/site/reference.h"

#include "core/base/text.h"
#include "core/site/tables.h"

static const char INTRODUCTION[] =
    "# The site file\n"
    "\n"
    "<!-- Made by `forerun check --reference`. To change it, edit the tables in core/site. -->\n"
    "\n"
    "A site file describes one place, in YAML. Only `site` is required.\n"
    "\n"
    "```yaml\n"
    "site: library\n"
    "timezone: Europe/London\n"
    "interval: 15m\n"
    "horizon: 3h\n"
    "holidays: [2024-12-25, 2024-12-26]\n"
    "occupancy: {empty_at: \"04:00\"}\n"
    "alerts:\n"
    "  - {name: crowded, metric: occupancy, above: 900, clear_below: 800, within: 2h}\n"
    "```\n"
    "\n"
    "`forerun check FILE` lists every mistake in a file, each with its line.\n"
    "[Layouts](layouts.md) shows how to describe what is inside a place.\n"
    "\n"
    "## Writing values\n"
    "\n"
    "- A duration has a unit (`ms`, `s`, `m`, `h`, `d` or `w`), as in `90s`, `1.5h` or `1h30m`.\n"
    "- A time of day is written `\"04:00\"`, and a date `2024-12-25`.\n"
    "- A name has letters of any script, digits, spaces and `.`, `_` or `-`. It starts with a letter\n"
    "  or digit, and is at most 100 bytes long.\n"
    "- A key with no value, or with `null`, takes its default.\n"
    "- Anchors, aliases and `<<` work as usual in YAML.\n"
    "\n"
    "A file holds one site, in UTF-8 or UTF-16, and at most 1 MiB. Indent with spaces, not tabs.\n"
    "\n"
    "## Overriding settings\n"
    "\n"
    "`--set dotted.key=value` changes a setting for one command, and may be repeated. The value is\n"
    "YAML. An item of a list goes by its name, or by its position from 0; the position after the last\n"
    "adds an item.\n"
    "\n"
    "```sh\n"
    "forerun check library.yaml --set horizon=4h --set alerts.crowded.above=950\n"
    "forerun check library.yaml --set 'alerts.1={name: rush, metric: entries, above: 200}'\n"
    "forerun check library.yaml --set occupancy.empty_at=null\n"
    "```\n";

static void add_value(Buffer *out, const Setting *setting) {
    if (setting->choices) {
        for (const char *const *choice = setting->choices; *choice; choice++)
            buffer_printf(out, "%s`%s`",
                          choice == setting->choices ? ""
                          : choice[1]                ? ", "
                                                     : " or ",
                          *choice);
    } else if (setting->item) {
        buffer_printf(out, "%s (%s)", setting->kind->name, setting->item->name);
    } else {
        buffer_add(out, setting->kind->name);
    }
    if (setting->most)
        buffer_printf(out, ", at most %zu", setting->most);
    if (setting->low < setting->high) {
        buffer_add(out, ", ");
        setting_add_range(out, setting);
    }
}

static void add_row(Buffer *out, const Setting *setting) {
    buffer_printf(out, "| `%s` | ", setting->key);
    add_value(out, setting);
    if (setting->fallback)
        buffer_printf(out, " | `%s`", setting->fallback);
    else
        buffer_printf(out, " | %s",
                      setting->required    ? "required"
                      : setting->otherwise ? setting->otherwise
                                           : "none");
    buffer_printf(out, " | %s |\n", setting->help);
}

/* The plain settings of a table, then a section for each table inside it. */
static void add_table(Buffer *out, const Setting *table, Buffer *path) {
    buffer_add(out, "\n| key | value | default | meaning |\n| --- | --- | --- | --- |\n");
    for (const Setting *setting = table; setting->key; setting++)
        if (!setting->table)
            add_row(out, setting);
    for (const Setting *setting = table; setting->key; setting++) {
        if (!setting->table)
            continue;
        size_t outer = path->size;
        buffer_printf(path, "%s%s", outer ? "." : "", setting->key);
        buffer_printf(out, "\n### `%s`\n\n%s\n", buffer_text(path), setting->help);
        if (setting->most)
            buffer_printf(out, "At most %zu.\n", setting->most);
        if (setting->kind != &KIND_GROUP)
            buffer_add(path, setting->kind == &KIND_NAMED || text_equal(setting->table->key, "name") ? ".NAME"
                                                                                                     : ".N");
        add_table(out, setting->table, path);
        buffer_truncate(path, outer);
    }
}

void reference_write(Buffer *out) {
    Buffer path = {0};
    buffer_add(out, INTRODUCTION);
    buffer_add(out, "\n## Settings\n");
    add_table(out, SITE_SETTINGS, &path);
    buffer_free(&path);
}
