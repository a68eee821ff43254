#include "ingest/logs/places.h"

#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/headings.h"

Place *places_add(Places *places, const char *label, const Site *site, Error *error) {
    size_t number = (size_t)names_add(&places->labels, label);
    if (number >= MOST_PLACES) {
        error_set(error, "over %d sites; name the right column with --set input.columns.site=NAME",
                  MOST_PLACES);
        return NULL;
    }
    if (number == places->all.count) {
        Place *place = memory_new(1, sizeof *place);
        *place = (Place){.label = places->labels.items[number], .site = site};
        LIST_PUSH(places->all, place);
    }
    return places->all.items[number];
}

Gate *places_add_gate(Places *places, Place *place, const char *name, Error *error) {
    size_t number = (size_t)names_add(&place->gate_names, name);
    if (number < place->gates.count)
        return place->gates.items[number];
    if (++places->gate_count > MOST_GATES) {
        error_set(error, "over %d gates; name the right column with --set input.columns.gate=NAME",
                  MOST_GATES);
        return NULL;
    }
    Gate *gate = memory_new(1, sizeof *gate);
    *gate = (Gate){.name = place->gate_names.items[number],
                   .place = place,
                   .last_read = NO_TIME,
                   .earliest = NO_TIME,
                   .latest = NO_TIME};
    LIST_PUSH(place->gates, gate);
    return gate;
}

static bool is_listed(const Gate *gate) {
    const Site *site = gate->place->site;
    for (size_t i = 0; i < site->gates.count; i++)
        if (text_equal(site->gates.items[i], gate->name))
            return true;
    return false;
}

/* Exports that follow each other may share a little at their ends. */
static bool overlap(const Gate *a, const Gate *b) {
    Duration shared = MIN(a->latest, b->latest) - MAX(a->earliest, b->earliest);
    return shared >= 0 && 2 * shared >= MIN(a->latest - a->earliest, b->latest - b->earliest);
}

static bool is_file_with_rows(const Gate *gate) {
    return gate->is_file && gate->earliest != NO_TIME;
}

static bool files_overlap(const Place *place) {
    Gate *const *gates = place->gates.items;
    for (size_t i = 0; i < place->gates.count; i++)
        for (size_t other = 0; is_file_with_rows(gates[i]) && other < i; other++)
            if (is_file_with_rows(gates[other]) && overlap(gates[i], gates[other]))
                return true;
    return false;
}

static bool join_files(Places *places, Place *place, Buffer *notes, Error *error) {
    if (files_overlap(place)) {
        buffer_printf(notes, "%s: files with no gate column cover the same times, so each is a gate.\n",
                      place->label);
        return true;
    }
    for (size_t i = 0; i < place->gates.count; i++) {
        Gate *gate = place->gates.items[i];
        if (!gate->is_file || is_listed(gate))
            continue;
        Gate *only = places_add_gate(places, place, ONLY_GATE, error);
        if (!only)
            return false;
        gate->same_as = only;
        only->has_in |= gate->has_in;
        only->has_out |= gate->has_out;
    }
    return true;
}

static void mark_sums(const Place *place, Buffer *notes) {
    size_t others = 0;
    for (size_t i = 0; i < place->gates.count; i++)
        others += place->gates.items[i]->earliest != NO_TIME && !headings_is_sum(place->gates.items[i]->name);
    for (size_t i = 0; others && i < place->gates.count; i++) {
        Gate *gate = place->gates.items[i];
        gate->is_sum = !gate->same_as && headings_is_sum(gate->name) && !is_listed(gate);
        if (!gate->is_sum)
            continue;
        buffer_printf(notes, "%s: \"", place->label);
        text_add_printable(notes, gate->name, strlen(gate->name));
        buffer_add(notes,
                   "\" was taken for a sum of the gates and left out; if it is one, list it in `gates`.\n");
    }
}

bool places_settle_gates(Places *places, Error *error) {
    for (size_t i = 0; i < places->all.count; i++) {
        if (!join_files(places, places->all.items[i], places->notes, error))
            return false;
        mark_sums(places->all.items[i], places->notes);
    }
    return true;
}

void places_add_site_name(Buffer *name, const char *label) {
    if (site_name_is_valid(label)) {
        buffer_add(name, label);
        return;
    }
    if (!text_is_utf8(label, strlen(label)))
        return;
    bool after_break = false;
    for (const char *at = label; *at && name->size + 5 <= SITE_LONGEST_NAME;) {
        const char *start = at;
        char character[5] = {0};
        text_take_character(&at);
        bool is_kept = site_name_is_valid(memcpy(character, start, (size_t)(at - start)));
        if (is_kept)
            buffer_printf(name, "%s%s", after_break && name->size ? "-" : "", character);
        after_break = !is_kept;
    }
}

void places_free(Places *places) {
    for (size_t i = 0; i < places->all.count; i++) {
        Place *place = places->all.items[i];
        for (size_t gate = 0; gate < place->gates.count; gate++)
            free(place->gates.items[gate]);
        free(place->gates.items);
        free(place->spells.items);
        free(place->hours.items);
        free(place->early_entries.items);
        names_free(&place->gate_names);
        free(place);
    }
    free(places->all.items);
    names_free(&places->labels);
}
