#include "ops/cli/diff/diff_alerts.h"

#include <string.h>

#include "core/base/text.h"
#include "schemas/records.h"

#define STILL_FIRING INT64_MAX

typedef struct {
    const char *site, *name, *message;
    Instant began, ended;
    int side;
} Warning;

typedef enum { KIND_SAME, KIND_ADDED, KIND_REMOVED, KIND_MOVED, KIND_COUNT } Kind;
static const char *const KIND_NAMES[KIND_COUNT] = {"same", "added", "removed", "moved"};

/* Warnings of one alert that overlap, directly or through each other. */
typedef struct {
    const Warning *first;
    size_t count;
    Kind kind;
} Overlap;

typedef struct {
    const ComparePlan *plan;
    LIST(Warning) warnings;
    LIST(Overlap) changes;
    int64_t counts[KIND_COUNT];
    Arena arena;
} Differ;

static bool gather(Differ *differ, int side, Error *error) {
    const Names *sites = differ->plan->sites;
    Tap *tap = tap_open(differ->plan->stores[side], TOPIC_ALERTS, false, error);
    Names keys = {0};
    LIST(size_t) open = {0}; /* by key: its firing warning's position plus one, or 0 */
    Buffer key = {0};
    bool ok = tap != NULL;
    while (ok && !tap_has_ended(tap)) {
        const void *body;
        ok = tap_next(tap, &body, error);
        const Alert *alert = ok ? body : NULL;
        if (!alert || (sites && names_find(sites, alert->site) < 0) || !instant_in_range(alert->time))
            continue;
        buffer_truncate(&key, 0);
        buffer_printf(&key, "%s/%s", alert->site, alert->name);
        size_t k = (size_t)names_add(&keys, buffer_text(&key));
        LIST_RESERVE(open, k + 1);
        if (k == open.count)
            open.items[open.count++] = 0;
        if (alert->state == ALERT_FIRING && !open.items[k]) {
            Arena *arena = &differ->arena;
            LIST_PUSH(differ->warnings,
                      (Warning){arena_text(arena, alert->site), arena_text(arena, alert->name),
                                arena_text(arena, alert->message ? alert->message : ""), alert->time,
                                STILL_FIRING, side});
            open.items[k] = differ->warnings.count;
        } else if (alert->state == ALERT_RESOLVED && open.items[k]) {
            differ->warnings.items[open.items[k] - 1].ended = alert->time;
            open.items[k] = 0;
        }
    }
    tap_close(tap);
    names_free(&keys);
    free(open.items);
    buffer_free(&key);
    return ok;
}

static int compare_alerts(const Warning *a, const Warning *b) {
    int order = strcmp(a->site, b->site);
    return order ? order : strcmp(a->name, b->name);
}

static int compare_warnings(const void *first, const void *second) {
    const Warning *a = first, *b = second;
    int order = compare_alerts(a, b);
    return order ? order : a->began != b->began ? (a->began > b->began ? 1 : -1) : a->side - b->side;
}

static int compare_changes(const void *first, const void *second) {
    const Warning *a = ((const Overlap *)first)->first, *b = ((const Overlap *)second)->first;
    return a->began != b->began ? (a->began > b->began ? 1 : -1) : compare_alerts(a, b);
}

static Kind kind_of(const Warning *group, size_t count) {
    if (count == 1)
        return group->side ? KIND_ADDED : KIND_REMOVED;
    return count == 2 && group[0].began == group[1].began && group[0].ended == group[1].ended ? KIND_SAME
                                                                                              : KIND_MOVED;
}

static void find_changes(Differ *differ) {
    Warning *all = differ->warnings.items;
    size_t total = differ->warnings.count;
    if (total)
        qsort(all, total, sizeof *all, compare_warnings);
    for (size_t i = 0, next; i < total; i = next) {
        Instant end = all[i].ended;
        for (next = i + 1; next < total && !compare_alerts(&all[i], &all[next]) && all[next].began < end;
             next++)
            end = MAX(end, all[next].ended);
        if (all[i].began <= differ->plan->from ||
            (differ->plan->to != NO_TIME && all[i].began > differ->plan->to))
            continue;
        Kind kind = kind_of(&all[i], next - i);
        differ->counts[kind]++;
        if (kind != KIND_SAME)
            LIST_PUSH(differ->changes, (Overlap){&all[i], next - i, kind});
    }
    if (differ->changes.count)
        qsort(differ->changes.items, differ->changes.count, sizeof(Overlap), compare_changes);
}

static TimeText local_text(const ComparePlan *plan, const Warning *warning, Instant time) {
    for (int side = 0; side < 2; side++) {
        const SiteSet *sites = &plan->stores[side]->run.sites;
        int site = names_find(&sites->names, warning->site);
        if (site >= 0)
            return zone_text(sites->items[site]->zone, time);
    }
    return instant_text(time);
}

static void add_printable(Buffer *out, const char *before, const char *text) {
    buffer_add(out, before);
    text_add_printable(out, text, strlen(text));
}

static void add_change_text(const ComparePlan *plan, const Overlap *change, Buffer *out) {
    buffer_printf(out, "  %-7s", KIND_NAMES[change->kind]);
    add_printable(out, " ", change->first->name);
    add_printable(out, " at ", change->first->site);
    for (int side = 0; side < 2; side++) {
        for (const Warning *warning = change->first; warning < change->first + change->count; warning++) {
            if (warning->side != side)
                continue;
            buffer_printf(out, "\n    %c %s", side ? '+' : '-',
                          local_text(plan, warning, warning->began).text);
            if (warning->ended == STILL_FIRING)
                buffer_add(out, " to the end");
            else
                buffer_printf(out, " for %s", duration_text(warning->ended - warning->began).text);
            add_printable(out, "  ", warning->message);
        }
    }
    buffer_add(out, "\n");
}

static void print_text(const Differ *differ, int64_t most, Buffer *out) {
    const int64_t *counts = differ->counts;
    buffer_printf(out, "From %s (-) to %s (+), warnings: %s added, %s removed, %s moved, %s the same\n",
                  differ->plan->stores[0]->name, differ->plan->stores[1]->name,
                  text_count(counts[KIND_ADDED]).text, text_count(counts[KIND_REMOVED]).text,
                  text_count(counts[KIND_MOVED]).text, text_count(counts[KIND_SAME]).text);
    int64_t total = (int64_t)differ->changes.count;
    for (int64_t i = 0; i < MIN(total, most); i++)
        add_change_text(differ->plan, &differ->changes.items[i], out);
    if (total > most)
        buffer_printf(out, "  ... and %s more; --alerts lists them all\n", text_count(total - most).text);
}

static void add_side_json(const Overlap *change, int side, Buffer *out) {
    buffer_printf(out, ",\"%s\":[", side ? "second" : "first");
    for (size_t i = 0, shown = 0; i < change->count; i++) {
        const Warning *warning = &change->first[i];
        if (warning->side != side)
            continue;
        buffer_printf(out, "%s{\"fired\":\"%s\",\"resolved\":", shown++ ? "," : "",
                      instant_text(warning->began).text);
        if (warning->ended == STILL_FIRING)
            buffer_add(out, "null");
        else
            text_add_json(out, instant_text(warning->ended).text);
        buffer_add(out, ",\"message\":");
        text_add_json(out, warning->message);
        buffer_add(out, "}");
    }
    buffer_add(out, "]");
}

static void print_json(const Differ *differ, Buffer *out) {
    buffer_add(out, "{");
    for (int kind = 0; kind < KIND_COUNT; kind++)
        buffer_printf(out, "\"%s\":%lld,", KIND_NAMES[kind], (long long)differ->counts[kind]);
    buffer_add(out, "\"changes\":[");
    for (size_t i = 0; i < differ->changes.count; i++) {
        const Overlap *change = &differ->changes.items[i];
        buffer_printf(out, "%s{\"change\":\"%s\",\"site\":", i ? "," : "", KIND_NAMES[change->kind]);
        text_add_json(out, change->first->site);
        buffer_add(out, ",\"name\":");
        text_add_json(out, change->first->name);
        add_side_json(change, 0, out);
        add_side_json(change, 1, out);
        buffer_add(out, "}");
    }
    buffer_add(out, "]}\n");
}

bool diff_alerts(const ComparePlan *plan, bool json, int64_t most, bool *same, Buffer *out, Error *error) {
    Differ differ = {.plan = plan};
    bool ok = gather(&differ, 0, error) && gather(&differ, 1, error);
    if (ok) {
        find_changes(&differ);
        *same = differ.changes.count == 0;
        if (json)
            print_json(&differ, out);
        else
            print_text(&differ, most, out);
    }
    free(differ.warnings.items);
    free(differ.changes.items);
    arena_free(&differ.arena);
    return ok;
}
