#include "ingest/logs/entry.h"

#include <string.h>

static const char *const REASONS[FAULT_KINDS] = {
    [FAULT_NONE] = "",
    [FAULT_TOO_LONG] = "bad row: it is 64 KiB or longer",
    [FAULT_OPEN_QUOTE] = "bad row: a quoted cell is not closed, or goes on after its closing quote",
    [FAULT_FEW_CELLS] = "bad row: it has fewer cells than the header",
    [FAULT_MANY_CELLS] = "bad row: it has more cells than the header; quote a cell that holds the delimiter",
    [FAULT_BAD_TIME] = "bad time: unreadable; write it as 2024-01-31T07:05:00 or in epoch seconds",
    [FAULT_SKIPPED_TIME] = "bad time: the site's clock skipped it when it went forward; check `timezone`",
    [FAULT_WILD_TIME] = "bad time: the date is far from all the rest",
    [FAULT_BAD_COUNT] = "bad count: not a number",
    [FAULT_UNCLEAR_COUNT] =
        "bad count: a fraction, or thousands with a separator; set input.decimal to point or comma",
    [FAULT_NEGATIVE_COUNT] = "bad count: negative",
    [FAULT_FRACTIONAL_COUNT] = "bad count: not a whole number",
    [FAULT_ABSURD_COUNT] = "bad count: over 100,000,000",
    [FAULT_BAD_GATE] = "bad gate: its name is empty or over 200 bytes",
    [FAULT_UNKNOWN_SITE] = "unknown site: empty, or not the name of any site that was given",
    [FAULT_NOT_UTF8] = "bad text: a name is not in UTF-8; save the file as CSV in UTF-8",
    [FAULT_BAD_EVENT] =
        ("bad event: use released, started, finished, loaded, unloaded, moved, departed, down, up or rule, "
         "or say what the word means in input.events"),
    [FAULT_BAD_END] = "bad time: the end of the operation cannot be read, or is before its start",
    [FAULT_BAD_DIRECTION] = "bad direction: list its word in input.directions.in or input.directions.out",
    [FAULT_REPEATED_DIRECTION] = "bad direction: the gate has another row for this time and direction",
    [FAULT_CUT_OFF] = "bad row: the file seems to be cut off in it; if it is whole, end the line",
    [FAULT_UNREADABLE] = "bad row: it is not valid JSON, or is no message of the site's device",
    [FAULT_BAD_NAME] = "bad name: it is over 200 bytes",
    [FAULT_BAD_DUE] = "bad time: `due` is unreadable; write it as 2024-01-31T07:05:00 or in epoch seconds",
};

const char *entry_reason(Fault fault) {
    return REASONS[fault];
}

static int compare_readings(const Entry *a, const Entry *b) {
    if (a->gate->place != b->gate->place)
        return strcmp(a->gate->place->label, b->gate->place->label);
    if (a->gate != b->gate)
        return strcmp(a->gate->name, b->gate->name);
    if (a->was_skipped != b->was_skipped)
        return ORDER_OF(a->was_skipped, b->was_skipped);
    /* Larger first, so that a count comes before a repeat that lacks it. */
    return a->in != b->in ? ORDER_OF(b->in, a->in) : ORDER_OF(b->out, a->out);
}

int entry_compare(const void *left, const void *right) {
    const Entry *a = left, *b = right;
    if (a->time != b->time)
        return ORDER_OF(a->time, b->time);
    if (a->is_ending != b->is_ending)
        return a->is_ending ? -1 : 1;
    if (a->is_reversed && b->is_reversed && a->source == b->source && a->offset != b->offset)
        return ORDER_OF(b->offset, a->offset);
    if (a->is_event || b->is_event)
        return a->is_event && b->is_event ? ORDER_OF(a->ticket, b->ticket)
                                          : ORDER_OF(!a->is_event, !b->is_event);
    int order = a->fault || b->fault ? ORDER_OF(!b->fault, !a->fault) : compare_readings(a, b);
    if (order)
        return order;
    return a->source != b->source ? ORDER_OF(a->source, b->source) : ORDER_OF(a->line, b->line);
}
