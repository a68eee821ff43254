#include "ops/cli/emulate/emulator_fault.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* Ends the text at the first `mark`, and returns what followed, or NULL. */
static char *split(char *text, char mark) {
    char *at = strchr(text, mark);
    if (at)
        *at++ = '\0';
    return at;
}

static bool can_suffer(const Site *site, const Node *node, FaultKind kind) {
    if (kind == FAULT_SURGE)
        return node_is_entrance(node);
    if (kind == FAULT_SLOW)
        return node->type == NODE_FACILITY || node->type == NODE_SERVER;
    return site->layout.jobs.count ? node->type != NODE_SIGNAL : node_is_counted(node);
}

static bool read_node(const char *name, const Site *site, Fault *fault, Error *error) {
    Buffer names = {0};
    for (size_t n = 0; n < site->layout.nodes.count; n++) {
        const Node *node = &site->layout.nodes.items[n];
        if (!can_suffer(site, node, fault->kind))
            continue;
        buffer_printf(&names, ", %s", node->name);
        if (text_equal(node->name, name))
            fault->node = (int)n;
    }
    bool ok = fault->node != NOWHERE || text_equal(name, "all") ||
              FAIL(error, "\"%.80s\" is no node that this can happen to; use one of: all%s", name,
                   buffer_text(&names));
    buffer_free(&names);
    return ok;
}

static bool read_period(char *text, const Site *site, Fault *fault, Error *error) {
    const char *length = split(text, '/');
    Duration duration;
    if (duration_parse(text, &duration))
        fault->from += duration;
    else if (!zone_parse(site->zone, text, &fault->from))
        return FAIL(
            error,
            "\"%.80s\" is neither a time such as 2024-01-01T08:00 nor a duration from the start such as 1d8h",
            text);
    if (!length)
        return true;
    if (fault->kind == FAULT_SWITCH)
        return FAIL(error, "a switch has no length; add another to switch back");
    if (!duration_parse(length, &duration) || duration <= 0)
        return FAIL(error, "\"%.80s\" is not a length such as 30m", length);
    fault->to = fault->from + duration;
    return true;
}

static bool read_value(const char *text, double low, double high, const char *meaning, Fault *fault,
                       Error *error) {
    return (text_to_number(text, &fault->value) && fault->value >= low && fault->value <= high) ||
           FAIL(error, "\"%.80s\" is not %s, from %g to %g", text, meaning, low, high);
}

static bool read_miscount(const char *value, const char *direction, Fault *fault, Error *error) {
    static const char *const directions[] = {"both", "in", "out", NULL};
    int index = direction ? text_index(directions, direction) : DIRECTION_BOTH;
    if (index < 0)
        return FAIL(error, "\"%.80s\" is no direction; use in or out", direction);
    fault->direction = (Direction)index;
    if (text_equal(value, "stuck"))
        fault->kind = FAULT_STUCK;
    else if (text_equal(value, "swapped"))
        fault->kind = FAULT_SWAPPED;
    else
        return read_value(value, -1, 10, "stuck, swapped or a share lost (-0.1) or added (0.1)", fault,
                          error);
    return fault->kind == FAULT_STUCK || !index || FAIL(error, "a swap takes no direction");
}

static bool read_fault(char *text, const Site *site, Fault *fault, Error *error) {
    char *period = split(text, '@');
    if (period && !read_period(period, site, fault, error))
        return false;
    if (fault->kind == FAULT_SWITCH)
        return period ? site_need_rule(site, text, &fault->rule, error)
                      : FAIL(error, "say when, as in RULE@8h");
    if (fault->kind == FAULT_OUTAGE)
        return read_node(text, site, fault, error);
    if (fault->kind == FAULT_MISCOUNT && site->layout.jobs.count)
        return FAIL(error, "%s reports events and has no counters; use --drop to lose some", site->name);
    const char *value = split(text, '=');
    const char *direction = value && fault->kind == FAULT_MISCOUNT ? split(text, ':') : NULL;
    if (!value)
        value = text;
    else if (!read_node(text, site, fault, error))
        return false;
    if (fault->kind == FAULT_MISCOUNT)
        return read_miscount(value, direction, fault, error);
    if (fault->kind == FAULT_DROP)
        return read_value(value, 0, 1, "a share", fault, error);
    return read_value(value, 0.01, 100, "a factor", fault, error);
}

bool fault_parse(FaultKind kind, const char *text, const Site *site, Instant start, Fault *fault,
                 Error *error) {
    *fault = (Fault){.kind = kind, .from = start, .to = INT64_MAX, .node = NOWHERE};
    char *copy = memory_copy_text(text);
    bool ok = read_fault(copy, site, fault, error);
    free(copy);
    return ok;
}
