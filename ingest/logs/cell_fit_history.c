#include "ingest/logs/cell_fit_history.h"

#include "core/base/text.h"
#include "ingest/logs/cell_form_words.h"
#include "ingest/logs/survey.h"

typedef struct {
    CellHistory *history;
    Names raw_nodes;
    Buffer name;
} Gathering;

static int number_of(Gathering *gathering, Names *names, const char *text) {
    buffer_truncate(&gathering->name, 0);
    if (text)
        places_add_site_name(&gathering->name, text);
    return gathering->name.size ? names_add(names, gathering->name.data) : NOWHERE;
}

static bool add_event(Gathering *gathering, const CellEvent *event, const char *word, Error *error) {
    CellHistory *history = gathering->history;
    size_t known = history->nodes.count;
    Happening happening = {.time = event->time,
                           .due = event->due,
                           .kind = (int)event->event,
                           .word = *word ? names_add(&history->words, word) : NOWHERE,
                           .id = event->job ? names_add(&history->ids, event->job) : NOWHERE,
                           .type = number_of(gathering, &history->types, event->type),
                           .node = number_of(gathering, &history->nodes, event->node)};
    if (history->meanings.count < history->words.count)
        LIST_PUSH(history->meanings, happening.kind);
    if (happening.node != NOWHERE && names_add(&gathering->raw_nodes, event->node) >= (int)known &&
        history->nodes.count == known)
        return FAIL(error, "the stations \"%s\" and \"%s\" would both be \"%s\" in a site file; rename one",
                    gathering->raw_nodes.items[happening.node], event->node, gathering->name.data);
    LIST_PUSH(history->events, happening);
    return true;
}

static bool has_kind(const CellHistory *history, int kind) {
    for (size_t i = 0; i < history->events.count; i++)
        if (history->events.items[i].kind == kind)
            return true;
    return false;
}

/* Gives another meaning to those of the `words` that the log has, and that the site leaves open. */
static void reinterpret(CellHistory *history, const Site *site, const char *words, int kind) {
    int listed;
    for (size_t word = 0; word < history->words.count; word++) {
        if (cell_words_rank(words, history->words.items[word]) < 0 ||
            cell_words_listed(site, history->words.items[word], &listed))
            continue;
        history->meanings.items[word] = kind;
        for (size_t i = 0; i < history->events.count; i++)
            if (history->events.items[i].word == (int)word)
                history->events.items[i].kind = kind;
    }
}

static void settle_words(CellHistory *history, const Site *site) {
    if (!has_kind(history, CELL_STARTED))
        reinterpret(history, site, "loaded", CELL_STARTED);
    if (!has_kind(history, CELL_STARTED))
        reinterpret(history, site, "process processing", CELL_STARTED);
    if (!has_kind(history, CELL_FINISHED))
        reinterpret(history, site, "unloaded", CELL_FINISHED);
    /* A failure whose end is never told can only be part of the operation's time. */
    if (!has_kind(history, CELL_UP))
        reinterpret(history, site, CELL_FAILURE_WORDS, CELL_IGNORED);
}

static bool take_events(Gathering *gathering, const Reading *reading, const Place *place, Error *error) {
    CellHistory *history = gathering->history;
    if (!sorter_rewind(reading->sorter, error))
        return false;
    for (const Entry *entry; sorter_next(reading->sorter, &entry, error);) {
        if (!entry || (reading->to != NO_TIME && entry->time >= reading->to))
            return true;
        if (!entry->is_event || entry->place != place || entry->time < reading->from ||
            survey_is_wild(place, entry->time))
            continue;
        history->is_cut_short = history->events.count == MOST_FITTED_EVENTS;
        if (history->is_cut_short)
            return true;
        CellEvent event;
        if (!spool_fetch(reading->spool, entry->ticket, &event, error) ||
            !add_event(gathering, &event, reading->spool->word, error))
            return false;
    }
    return false;
}

bool cell_history_gather(CellHistory *history, const Reading *reading, const Place *place, Error *error) {
    Gathering gathering = {.history = history};
    bool ok = take_events(&gathering, reading, place, error);
    names_free(&gathering.raw_nodes);
    buffer_free(&gathering.name);
    settle_words(history, place->site);
    return ok;
}

void cell_history_free(CellHistory *history) {
    for (size_t node = 0; history->at && node < history->nodes.count; node++) {
        free(history->at[node].up_times.items);
        free(history->at[node].repairs.items);
    }
    free(history->at);
    Names *names[] = {&history->words, &history->ids, &history->types, &history->nodes};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        names_free(names[i]);
    free(history->meanings.items);
    free(history->events.items);
    free(history->operations.items);
    free(history->jobs.items);
}
