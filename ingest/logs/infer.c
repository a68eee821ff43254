#include "ingest/logs/infer.h"

#include <math.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cell_fit.h"
#include "ingest/logs/clock_changes.h"
#include "ingest/logs/site_text.h"
#include "ingest/logs/survey.h"

#define SOURCE_NAME "the inferred site"
enum { HOURS = 24, MOST_GATES_TOLD = 8, MOST_SITES_TOLD = 5 };

static bool refuse_mistakes(Buffer *mistakes, Error *error) {
    if (text_ends_with(buffer_text(mistakes), "\n"))
        buffer_truncate(mistakes, mistakes->size - 1);
    error_set(error, "%s", buffer_text(mistakes));
    buffer_free(mistakes);
    return false;
}

static Site *parse(const Buffer *text, TextList overrides, Error *error) {
    Buffer mistakes = {0};
    Site *site = site_parse(SOURCE_NAME, buffer_bytes(text), overrides, &mistakes);
    if (!site)
        refuse_mistakes(&mistakes, error);
    else if (overrides.count)
        site_text_keep_comments(site, buffer_text(text));
    return site;
}

static void write_name(Buffer *text, const char *name) {
    buffer_add(text, "site: ");
    text_add_json(text, name);
    buffer_add(text, "\n");
}

static bool sets(const char *override, const char *key) {
    return text_starts_with(override, key) && strchr("=. ", override[strlen(key)]);
}

static bool any_sets(TextList overrides, const char *key) {
    for (size_t i = 0; i < overrides.count; i++)
        if (sets(overrides.items[i], key))
            return true;
    return false;
}

static void add_name_of_path(Buffer *name, const char *path) {
    char *copy = memory_copy_text(path);
    for (size_t size = strlen(copy); size && copy[size - 1] == '/';)
        copy[--size] = 0;
    if (text_ends_with(copy, ".gz"))
        copy[strlen(copy) - 3] = 0;
    char *slash = strrchr(copy, '/'), *stem = slash ? slash + 1 : copy, *dot = strrchr(stem, '.');
    if (dot)
        *dot = 0;
    places_add_site_name(name, stem);
    free(copy);
}

Site *infer_stand_in(const char *path, TextList overrides, Error *error) {
    /* The others may be right only with the interval that is yet to be found. */
    static const char *const keys[] = {"site", "timezone", "input", "gates", "interval"};
    TextList chosen = {memory_new(overrides.count + 1, sizeof *chosen.items), 0};
    for (size_t i = 0; i < overrides.count; i++)
        for (size_t key = 0; key < COUNT_OF(keys); key++)
            if (sets(overrides.items[i], keys[key]))
                chosen.items[chosen.count++] = overrides.items[i];
    Buffer name = {0}, text = {0};
    add_name_of_path(&name, path);
    write_name(&text, name.size ? name.data : "site");
    Site *site = parse(&text, chosen, error);
    buffer_free(&name);
    buffer_free(&text);
    free(chosen.items);
    return site;
}

/* ---- Guessing ---- */

/* The spacing of the coarsest gate, since finer ones can be summed. 0 if there is none to be seen. */
static Duration guess_interval(const Place *place) {
    if (place->has_people)
        return place->site->interval;
    Duration interval = steps_spacing(&place->steps);
    for (size_t i = 0; i < place->gates.count; i++) {
        const Steps *steps = &place->gates.items[i]->steps;
        Duration own = steps_spacing(steps);
        if (own > interval && steps_are_steady(steps, own))
            interval = own;
    }
    return interval && DAY % interval == 0 ? interval : 0;
}

static double traffic_at(const Place *place, int hour) {
    return place->in_by_hour[hour % HOURS] + place->out_by_hour[hour % HOURS];
}

/* The hour whose start has the least traffic around it; of equals, the first from 04:00 on. */
static int quietest_hour(const Place *place) {
    int quietest = 0;
    double least = INFINITY;
    for (int hour = HOURS + 4; hour < 2 * HOURS + 4; hour++) {
        double around = 4 * (traffic_at(place, hour - 1) + traffic_at(place, hour)) +
                        traffic_at(place, hour - 2) + traffic_at(place, hour + 1);
        if (around < least) {
            least = around;
            quietest = hour % HOURS;
        }
    }
    return quietest;
}

/* Quiet is not enough: a hotel is quiet when it is full. The usual head count must be near its lowest
 * too, unless it hardly moves beside the numbers that pass through. */
static bool is_empty_at(const Place *place, int hour) {
    double in = 0, out = 0, level = 0, lowest = 0, highest = 0;
    for (int i = 0; i < HOURS; i++) {
        in += place->in_by_hour[i];
        out += place->out_by_hour[i];
    }
    if (in == 0 || out == 0 || traffic_at(place, hour) > 0.25 * (in + out) / HOURS)
        return false;
    for (int i = hour; i < hour + HOURS; i++) {
        level += place->in_by_hour[i % HOURS] / in - place->out_by_hour[i % HOURS] / out;
        lowest = fmin(lowest, level);
        highest = fmax(highest, level);
    }
    return -lowest <= fmax(0.1, highest / 2);
}

static Duration guess_empty_at(const Place *place, Duration interval) {
    int hour = quietest_hour(place);
    if (interval > 4 * HOUR || place->last - place->first < DAY - interval || !is_empty_at(place, hour))
        return NO_TIME;
    return hour * HOUR / interval * interval;
}

/* A log does not tell what is too many, so the guess is "nearly as busy as the first week ever was". */
static int64_t guess_rush(const Place *place, Duration interval) {
    size_t minutes = (size_t)(interval / MINUTE);
    int64_t sum = 0, most = 0;
    for (size_t i = 0; minutes && i < place->early_entries.count; i++) {
        sum = (i % minutes ? sum : 0) + place->early_entries.items[i];
        most = MAX(most, sum);
    }
    return most * 9 / 10;
}

/* ---- Writing it down ---- */

static void write_alert(Buffer *text, int64_t rush) {
    if (rush)
        buffer_printf(text,
                      "\nalerts:\n  # A stand-in for your own limits: nine tenths of the busiest interval of "
                      "the first week.\n"
                      "  - {name: rush, metric: entries, above: %lld}\n",
                      (long long)rush);
}

static void write_spellings(Buffer *text, const Reading *reading, CountsAre counts) {
    if (counts == COUNTS_ARE_TOTALS)
        buffer_add(text, "  # The counts hardly ever fall, so they are running totals.\n  counts: totals\n");
    if (counts == COUNTS_ARE_PRESENT)
        buffer_add(text, "  # The log gives the number of people present.\n  counts: present\n");
    if (reading->dates && !reading->dates_differ)
        buffer_printf(text, "  # The order that fits the log's dates.\n  dates: %s-first\n",
                      reading->dates == DATES_DAY_FIRST ? "day" : "month");
    if (reading->decimal && !reading->decimals_differ)
        buffer_printf(text, "  # The decimal mark; the other separates thousands.\n  decimal: %s\n",
                      reading->decimal == DECIMAL_COMMA ? "comma" : "point");
    if (counts == COUNTS_PER_INTERVAL && reading->has_end_stamps != reading->has_start_stamps)
        buffer_printf(text,
                      "  # Whether a row's time is the start or the end of what it counts.\n  stamps: %s\n",
                      reading->has_end_stamps ? "end" : "start");
}

static void write_words(Buffer *text, const char *key, TextList words) {
    for (size_t i = 0; i < words.count; i++) {
        if (!i)
            buffer_printf(text, "    %s: [", key);
        text_add_json(text, words.items[i]);
        buffer_add(text, i + 1 < words.count ? ", " : "]\n");
    }
}

static void write_input(Buffer *text, const Reading *reading, const Place *place) {
    buffer_add(text, "\ninput:\n");
    if (survey_omits_zeros(place))
        buffer_add(
            text,
            "  # The log has no rows for intervals in which a gate counted nobody.\n  zeros: omitted\n");
    else
        buffer_add(text, "  # A gate with no row for an interval is missing, not zero.\n  zeros: written\n");
    write_spellings(text, reading, survey_counts_are(place));
    const Input *given = &place->site->input;
    if (given->directions.in.count || given->directions.out.count)
        buffer_add(text, "  directions:\n");
    write_words(text, "in", given->directions.in);
    write_words(text, "out", given->directions.out);
    if (reading->headings_differ || !reading->headings[ROLE_TIME].size)
        return;
    if (reading->has_lanes)
        buffer_add(text, "  # Each gate has columns of its own, and is named by their headings.\n");
    buffer_add(text, "  columns:\n");
    for (Role role = 0; role < ROLE_COUNT; role++) {
        const Buffer *heading = &reading->headings[role];
        if (heading->size && text_is_utf8(heading->data, heading->size)) {
            buffer_printf(text, "    %s: ", columns_role_name(role));
            text_add_json(text, heading->data);
            buffer_add(text, "\n");
        }
    }
}

static void write_site(Buffer *text, const Reading *reading, const Place *place, Duration interval) {
    buffer_add(text, "# Inferred from the log. Gates are learned as they appear.\n");
    write_name(text, place->label);
    buffer_add(
        text,
        "\n# A log does not tell its zone. Use the place's own, such as Europe/Zurich.\ntimezone: UTC\n");
    if (reading->has_local_times)
        clock_changes_tell(place, "# ", text);
    buffer_printf(text, "\n# %s\ninterval: %s\n",
                  place->has_people ? "The log has a row per person; they are summed to this."
                                    : "The spacing of the rows.",
                  duration_text(interval).text);
    bool has_flows = survey_counts_are(place) != COUNTS_ARE_PRESENT;
    Duration empty_at = has_flows ? guess_empty_at(place, interval) : NO_TIME;
    if (empty_at != NO_TIME)
        buffer_printf(text,
                      "\noccupancy:\n  # The quietest time of day. Remove it if the place does not empty.\n"
                      "  empty_at: \"%02d:%02d\"\n",
                      (int)(empty_at / HOUR), (int)(empty_at % HOUR / MINUTE));
    write_input(text, reading, place);
    write_alert(text, has_flows ? guess_rush(place, interval) : 0);
}

static int by_text(const void *left, const void *right) {
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

static void tell_gates(Buffer *notes, const Place *place) {
    const char **names = memory_new(place->gates.count, sizeof *names);
    size_t count = 0;
    for (size_t i = 0; i < place->gates.count; i++)
        if (place->gates.items[i]->rows)
            names[count++] = place->gates.items[i]->name;
    qsort(names, count, sizeof *names, by_text);
    buffer_printf(notes, "  gates     %zu:", count);
    for (size_t i = 0; i < MIN(count, MOST_GATES_TOLD); i++) {
        buffer_add(notes, i ? ", " : " ");
        text_add_printable(notes, names[i], strlen(names[i]));
    }
    buffer_add(notes, count > MOST_GATES_TOLD ? ", ...\n" : "\n");
    free(names);
}

static void tell_columns(Buffer *notes, const Reading *reading) {
    buffer_add(notes, "  columns  ");
    for (Role role = 0; role < ROLE_COUNT; role++)
        if (reading->headings[role].size) {
            buffer_printf(notes, "%s %s=", role ? "," : "", columns_role_name(role));
            text_add_printable(notes, reading->headings[role].data, reading->headings[role].size);
        }
    buffer_add(notes, reading->headings_differ ? " (in the first file)\n" : "\n");
}

static void tell_guess(const Reading *reading, const Place *place, TextList overrides) {
    Buffer *notes = reading->notes;
    const Site *site = place->site;
    buffer_printf(notes, "No site file, so the site \"%s\" was inferred (change it with --set KEY=VALUE):\n",
                  site->name);
    tell_columns(notes, reading);
    tell_gates(notes, place);
    buffer_printf(notes, "  interval  %s, from %s to %s\n", duration_text(site->interval).text,
                  zone_text(site->zone, place->first).text, zone_text(site->zone, place->last).text);
    buffer_printf(notes, "  timezone  %s", site->timezone);
    if (!any_sets(overrides, "timezone"))
        buffer_printf(notes, "%s; set yours, as in --set timezone=Europe/Zurich",
                      reading->has_local_times ? ", assumed for times with no offset" : "");
    buffer_add(notes, "\n");
    if (reading->has_local_times && !any_sets(overrides, "timezone"))
        clock_changes_tell(place, "            ", notes);
    if (site->input.counts != COUNTS_PER_INTERVAL)
        buffer_printf(notes, "  counts    %s\n",
                      site->input.counts == COUNTS_ARE_TOTALS ? "running totals (input.counts=totals)"
                                                              : "people present (input.counts=present)");
    else if (site->input.stamps == STAMPS_END)
        buffer_add(notes, "  stamps    end their interval (input.stamps=end)\n");
    buffer_printf(notes, "  zeros     %s\n",
                  site->input.zeros == ZEROS_OMITTED
                      ? "a gate with no row counted nobody (input.zeros=omitted)"
                      : "a gate with no row is missing (input.zeros=written)");
    Duration empty_at = site->occupancy.empty_at;
    if (empty_at == NO_TIME)
        buffer_add(notes, "  empties   at no set time (occupancy.empty_at)\n");
    else
        buffer_printf(notes, "  empties   daily at %02d:%02d (occupancy.empty_at)\n", (int)(empty_at / HOUR),
                      (int)(empty_at % HOUR / MINUTE));
    for (size_t i = 0; i < site->alerts.count; i++) {
        const AlertRule *alert = &site->alerts.items[i];
        buffer_printf(notes, "  warns     of %s above %.10g (alerts.%s.above, alerts.%s.metric)\n",
                      alert->metric, alert->above, alert->name, alert->name);
    }
}

bool infer_site(const Reading *reading, Place *place, TextList overrides, SiteSet *sites, Error *error) {
    place->is_told_counts = any_sets(overrides, "input.counts");
    Duration interval = guess_interval(place);
    if (!interval && place->steps.total >= 10 && survey_counts_are(place) == COUNTS_PER_INTERVAL &&
        !any_sets(overrides, "interval"))
        return FAIL(error,
                    "the rows of %s keep no spacing that divides a day; say what time one row covers, as in "
                    "--set interval=5m",
                    place->label);
    Buffer text = {0}, mistakes = {0};
    bool is_cell = !place->gates.count;
    if (!is_cell)
        write_site(&text, reading, place, interval ? interval : reading->stand_in->interval);
    Site *site =
        !is_cell || cell_fit_write(&text, reading, place, error) ? parse(&text, overrides, error) : NULL;
    buffer_free(&text);
    if (!site)
        return false;
    if (!site_set_add(sites, site, &mistakes)) {
        buffer_free(&mistakes);
        return FAIL(error, "the logs name several sites, so --set site cannot name them; leave it out");
    }
    place->site = site;
    if (is_cell)
        return true;
    if (sites->count <= MOST_SITES_TOLD)
        tell_guess(reading, place, overrides);
    else if (sites->count == MOST_SITES_TOLD + 1)
        buffer_add(reading->notes, "The other sites were inferred in the same way.\n");
    return true;
}
