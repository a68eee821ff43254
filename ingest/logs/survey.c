#include "ingest/logs/survey.h"

#include "ingest/logs/clock_changes.h"
#include "ingest/logs/merger.h"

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

static bool is_tiny(int64_t in, int64_t out) {
    return in >= 0 && out >= 0 && in + out > 0 && in + out <= 3;
}

static void add_step(const Entry *entry) {
    Gate *gate = entry->gate;
    Place *place = gate->place;
    Duration step = entry->time - gate->last_time;
    if (!entry->seconds) {
        steps_add(&gate->steps, step);
        steps_add(&place->steps, step);
    }
    /* Against the step before, since the spacing is not known yet. */
    place->quiet_gaps +=
        gate->last_step && step * 2 > gate->last_step * 3 && is_tiny(gate->last_in, gate->last_out);
    gate->last_step = step;
    if (entry->in < 0 || entry->out < 0 || gate->last_in < 0 || gate->last_out < 0)
        return;
    int64_t rise = entry->in - gate->last_in + entry->out - gate->last_out;
    if (entry->in < gate->last_in || entry->out < gate->last_out) {
        place->falls++;
    } else if (rise) {
        place->rises++;
        place->slight_rises += rise < (entry->in + entry->out) / 10;
    }
}

static void add_flows(Place *place, Instant time, int64_t in, int64_t out) {
    if (in > LARGEST_COUNT || out > LARGEST_COUNT)
        return;
    int64_t hour = floor_mod(zone_local(place->site->zone, time), DAY) / HOUR;
    place->in_by_hour[hour] += (double)MAX(in, 0);
    place->out_by_hour[hour] += (double)MAX(out, 0);
    if (time - place->first >= WEEK)
        return;
    size_t minute = (size_t)((time - place->first) / MINUTE);
    while (place->early_entries.count <= minute)
        LIST_PUSH(place->early_entries, 0);
    place->early_entries.items[minute] += MAX(in, 0);
}

/* Roughly, for the guesses alone: a rise counts unless it follows a fall or a gap. */
static void add_rise_of_totals(const Entry *entry) {
    Place *place = entry_place(entry);
    if (entry->is_event || survey_counts_are(place) != COUNTS_ARE_TOTALS ||
        survey_is_wild(place, entry->time) || entry->in < 0 || entry->out < 0)
        return;
    Gate *gate = entry->gate;
    Duration step = entry->time - gate->last_time;
    bool has_fallen = entry->in < gate->last_in || entry->out < gate->last_out;
    if (step > 0 && step <= gate->last_step * 3 / 2 && !has_fallen)
        add_flows(place, gate->last_time, entry->in - gate->last_in, entry->out - gate->last_out);
    gate->last_step = has_fallen || step < 0 ? 0 : step;
    gate->last_time = entry->time;
    gate->last_in = entry->in;
    gate->last_out = entry->out;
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
        clock_changes_see(place, entry->time, true);
        return;
    }
    if (gate->rows++)
        add_step(entry);
    if (!place->rows++)
        place->first = entry->time;
    place->last = gate->last_time = entry->time;
    if (entry->seconds) {
        steps_add(&gate->steps, entry->seconds * SECOND);
        steps_add(&place->steps, entry->seconds * SECOND);
    }
    clock_changes_see(place, entry->time, false);
    add_flows(place, entry->time, entry->in, entry->out);
    gate->last_in = entry->in;
    gate->last_out = entry->out;
    place->zero_rows += !entry->in && !entry->out;
    place->tiny_rows += is_tiny(entry->in, entry->out);
}

bool survey_covers(const Entry *entry) {
    return !entry->fault &&
           (!entry->is_event || site_is_cell(entry->place->site) || !entry->place->gates.count);
}

static bool visit_good_entries(Sorter *sorter, void (*visit)(const Entry *), Error *error) {
    if (!sorter_rewind(sorter, error))
        return false;
    Merger merger = {.sorter = sorter};
    for (const Entry *entry; merger_next(&merger, &entry, error);) {
        if (!entry)
            return true;
        if (survey_covers(entry))
            visit(entry);
    }
    return false;
}

bool survey_take(Sorter *sorter, Places *places, Error *error) {
    if (!places_settle_gates(places, error) || !visit_good_entries(sorter, add_to_spell, error))
        return false;
    for (size_t i = 0; i < places->all.count; i++)
        mark_wild_spells(places->all.items[i]);
    if (!visit_good_entries(sorter, add_to_tallies, error))
        return false;
    bool has_totals = false;
    for (size_t i = 0; i < places->all.count; i++) {
        Place *place = places->all.items[i];
        if (survey_counts_are(place) != COUNTS_ARE_TOTALS)
            continue;
        has_totals = true;
        place->early_entries.count = 0;
        for (size_t hour = 0; hour < COUNT_OF(place->in_by_hour); hour++)
            place->in_by_hour[hour] = place->out_by_hour[hour] = 0;
    }
    return !has_totals || visit_good_entries(sorter, add_rise_of_totals, error);
}

/* Where one or two people are common, nobody must be too. Outages do not wait for a quiet moment. */
bool survey_omits_zeros(const Place *place) {
    if (place->has_people)
        return true;
    if (survey_counts_are(place) != COUNTS_PER_INTERVAL)
        return false;
    return place->quiet_gaps >= 3 && place->tiny_rows >= 10 && place->zero_rows * 200 <= place->tiny_rows;
}

bool survey_has_running_totals(const Place *place) {
    if (place->has_people || place->has_head_counts || place->is_told_counts)
        return false;
    /* A short log shows it only by counts that are large beside their steps. */
    return (place->rises >= 40 && place->falls * 8 <= place->rises) ||
           (place->slight_rises >= 6 && place->slight_rises * 2 > place->rises && !place->falls);
}

CountsAre survey_counts_are(const Place *place) {
    if (place->site->input.counts != COUNTS_PER_INTERVAL)
        return place->site->input.counts;
    if (place->has_head_counts)
        return COUNTS_ARE_PRESENT;
    return survey_has_running_totals(place) ? COUNTS_ARE_TOTALS : COUNTS_PER_INTERVAL;
}

static bool check_counts(const Place *place, Error *error) {
    const Site *site = place->site;
    if (place->has_head_counts && site->input.counts != COUNTS_ARE_PRESENT)
        return FAIL(error, "the log of %s gives head counts; use --set input.counts=present", site->name);
    if (place->has_people && site->input.counts != COUNTS_PER_INTERVAL)
        return FAIL(error,
                    "the log of %s has a row per person; leave out input.counts, or name the column "
                    "of counts with --set input.columns.count=NAME",
                    site->name);
    /* It takes a long log to overrule a site file. */
    if (site->input.counts == COUNTS_PER_INTERVAL && !site->input.counts_stated && place->rises >= 40 &&
        survey_has_running_totals(place))
        return FAIL(error,
                    "the counts of %s hardly ever fall, like running totals; use --set input.counts=totals, "
                    "or per-interval if they are not",
                    site->name);
    return true;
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
    if (!check_counts(place, error))
        return false;
    if (place->has_people || place->site->input.counts != COUNTS_PER_INTERVAL)
        return true;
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
