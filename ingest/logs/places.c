#include "ingest/logs/places.h"

#include <string.h>

#include "core/base/text.h"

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
    *gate = (Gate){.name = place->gate_names.items[number], .place = place, .last_read = NO_TIME};
    LIST_PUSH(place->gates, gate);
    return gate;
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
        free(place->early_entries.items);
        names_free(&place->gate_names);
        free(place);
    }
    free(places->all.items);
    names_free(&places->labels);
}
