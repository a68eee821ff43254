#include "ingest/logs/survey.h"

#define LONG_GAP (60 * DAY)
#define AGES (5 * 365 * DAY)

static void add_to_spell(const Entry *entry) {
    Place *place = entry_place(entry);
    if (!place->spells.count || entry->time - place->spells.items[place->spells.count - 1].last > LONG_GAP)
        LIST_PUSH(place->spells, (Spell){.first = entry->time, .last = NO_TIME});
    Spell *spell = &place->spells.items[place->spells.count - 1];
    spell->times += entry->time != spell->last;
    spell->last = entry->time;
    spell->rows++;
}

/* A slip of the keys gives a lone time, and a clock that lost its setting gives a stretch ages away.
 * A place that merely reopened after months gives neither. */
static bool is_wild(const Spell *spell, const Spell *largest) {
    Duration distance = MAX(spell->first - largest->last, largest->first - spell->last);
    if (spell->times <= 3)
        return spell->rows * 3 <= largest->rows;
    return distance > AGES && spell->rows * 10 <= largest->rows;
}

static void mark_wild_spells(Place *place) {
    Spell *spells = place->spells.items;
    size_t largest = 0;
    for (size_t i = 0; i < place->spells.count; i++)
        if (spells[i].rows > spells[largest].rows)
            largest = i;
    for (size_t i = 0; i < place->spells.count; i++)
        spells[i].is_wild = is_wild(&spells[i], &spells[largest]);
}

bool survey_is_wild(const Place *place, Instant time) {
    for (size_t i = 0; i < place->spells.count; i++)
        if (time <= place->spells.items[i].last)
            return place->spells.items[i].is_wild;
    return false;
}

static bool is_tiny(int32_t in, int32_t out) {
    return in >= 0 && out >= 0 && in + out > 0 && in + out <= 3;
}

static void add_step(const Entry *entry) {
    Gate *gate = entry->gate;
    Place *place = gate->place;
    Duration step = entry->time - gate->last_time;
    steps_add(&gate->steps, step);
    steps_add(&place->steps, step);
    /* Against the step before, since the spacing is not known yet. */
    place->quiet_gaps +=
        gate->last_step && step * 2 > gate->last_step * 3 && is_tiny(gate->last_in, gate->last_out);
    gate->last_step = step;
    if (entry->in < gate->last_in || entry->out < gate->last_out)
        place->falls++;
    else
        place->rises += entry->in > gate->last_in && entry->out > gate->last_out;
}

static void add_early_entries(Place *place, const Entry *entry) {
    if (entry->time - place->first >= WEEK)
        return;
    size_t minute = (size_t)((entry->time - place->first) / MINUTE);
    while (place->early_entries.count <= minute)
        LIST_PUSH(place->early_entries, 0);
    place->early_entries.items[minute] += MAX(entry->in, 0);
}

static void add_to_tallies(const Entry *entry) {
    Place *place = entry_place(entry);
    if (survey_is_wild(place, entry->time))
        return;
    if (entry->is_event) {
        if (!place->rows++)
            place->first = entry->time;
        place->last = entry->time;
        return;
    }
    Gate *gate = entry->gate;
    if (gate->rows && entry->time == gate->last_time) {
        place->repeats++;
        return;
    }
    if (gate->rows++)
        add_step(entry);
    if (!place->rows++)
        place->first = entry->time;
    place->last = gate->last_time = entry->time;
    add_early_entries(place, entry);
    gate->last_in = entry->in;
    gate->last_out = entry->out;
    place->zero_rows += !entry->in && !entry->out;
    place->tiny_rows += is_tiny(entry->in, entry->out);
    int64_t hour = floor_mod(zone_local(place->site->zone, entry->time), DAY) / HOUR;
    place->in_by_hour[hour] += MAX(entry->in, 0);
    place->out_by_hour[hour] += MAX(entry->out, 0);
}

bool survey_covers(const Entry *entry) {
    return !entry->fault && (!entry->is_event || site_is_cell(entry->place->site));
}

static bool visit_good_entries(Sorter *sorter, void (*visit)(const Entry *), Error *error) {
    if (!sorter_rewind(sorter, error))
        return false;
    for (const Entry *entry; sorter_next(sorter, &entry, error);) {
        if (!entry)
            return true;
        if (survey_covers(entry))
            visit(entry);
    }
    return false;
}

bool survey_take(Sorter *sorter, Places *places, Error *error) {
    if (!visit_good_entries(sorter, add_to_spell, error))
        return false;
    for (size_t i = 0; i < places->all.count; i++)
        mark_wild_spells(places->all.items[i]);
    return visit_good_entries(sorter, add_to_tallies, error);
}

/* Where one or two people are common, nobody must be too. Outages do not wait for a quiet moment. */
bool survey_omits_zeros(const Place *place) {
    return place->quiet_gaps >= 3 && place->tiny_rows >= 10 && place->zero_rows * 200 <= place->tiny_rows;
}

bool survey_has_running_totals(const Place *place) {
    return place->rises >= 40 && place->falls * 10 <= place->rises;
}

static bool refuse_spacing(const Gate *gate, Duration spacing, Error *error) {
    const Site *site = gate->place->site;
    return FAIL(error,
                "the rows of gate \"%s\" are %s apart, %s the %s interval of the site %s; use --set "
                "interval=%s, or change the site file",
                gate->name, duration_text(spacing).text,
                spacing > site->interval ? "and cannot be split over" : "which does not add up to",
                duration_text(site->interval).text, site->name, duration_text(spacing).text);
}

bool survey_fit_interval(Place *place, Error *error) {
    Duration interval = place->site->interval, shared = steps_spacing(&place->steps);
    for (size_t i = 0; i < place->gates.count; i++) {
        Gate *gate = place->gates.items[i];
        Duration own = steps_spacing(&gate->steps);
        bool is_steady = steps_are_steady(&gate->steps, own);
        if (is_steady && interval % own)
            return refuse_spacing(gate, own, error);
        if (shared && interval % shared && steps_are_steady(&place->steps, shared))
            return refuse_spacing(gate, shared, error);
        /* A gate with few or scattered rows is taken to be like the others. */
        Duration spacing = is_steady || !shared || (own && own < shared) ? own : shared;
        gate->part = spacing && spacing < interval && interval % spacing == 0 ? spacing : 0;
    }
    return true;
}
