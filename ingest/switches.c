/* The `rule` events of a site with gates. They wait for their interval, and never move event time. */
#include "ingest/state.h"

enum { MOST_RULES = 4096 };

bool switches_add(Ingest *ingest, const Record *record, Sink sink) {
    Arrived arrived = event_of(ingest->site, record);
    const CellEvent *event = &arrived.event;
    Events *rules = &ingest->rules;
    const char *fault = event->event == CELL_RULE
                            ? event_check(event)
                            : "unsupported: this site takes gate counts, and no events but `rule`";
    if (fault)
        return event_reject(&arrived, sink, "%s", fault);
    if (site_find_rule(ingest->site, event->rule) == NOWHERE)
        return event_reject(&arrived, sink, "unknown rule: add it to `rules` in the site file");
    if (events_contain(rules, event))
        return event_reject(&arrived, sink, "duplicate: the same event has come already");
    if (rules->count && rules->items[0].is_passed && event->time < rules->items[0].event.time)
        return event_reject(&arrived, sink, "late: a newer rule is in force");
    if (rules->count >= MOST_RULES)
        return event_reject(&arrived, sink, "too many events: %d rules wait for their counts", MOST_RULES);
    events_insert(rules, &arrived);
    return true;
}

const char *switches_take(Ingest *ingest, Instant end) {
    Events *rules = &ingest->rules;
    size_t due = 0;
    while (due < rules->count && rules->items[due].event.time < end)
        due++;
    if (!due || rules->items[due - 1].is_passed)
        return NULL;
    events_drop(rules, 0, due - 1);
    rules->items[0].is_passed = true;
    return rules->items[0].event.rule;
}

bool switches_finish(Ingest *ingest, Sink sink) {
    Events *rules = &ingest->rules;
    size_t first = rules->count && rules->items[0].is_passed;
    bool ok = true;
    for (size_t i = first; ok && i < rules->count; i++)
        ok = event_reject(&rules->items[i], sink, "ahead: the counts end before this rule begins");
    events_drop(rules, first, rules->count - first);
    return ok;
}
