#include "ingest/logs/cell_fit.h"

#include <math.h>
#include <string.h>

#include "core/base/text.h"
#include "ingest/logs/cell_fit_layout.h"
#include "ingest/logs/cell_form_words.h"
#include "schemas/topics.h"

enum { JOBS_AN_INTERVAL = 4, FEWEST_INTERVALS = 12, MOST_INTERVALS = 5000, MOST_FITTED_NODES = 1000 };

static Duration span_of(const CellHistory *history) {
    return history->events.items[history->events.count - 1].time - history->events.items[0].time;
}

static Duration guess_interval(const CellHistory *history) {
    static const Duration ROUND[] = {10 * SECOND, 30 * SECOND, MINUTE,      2 * MINUTE, 5 * MINUTE,
                                     10 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR,       2 * HOUR,
                                     4 * HOUR,    8 * HOUR,    DAY};
    Duration span = span_of(history);
    Duration wanted = MAX(span / (Duration)history->jobs.count * JOBS_AN_INTERVAL, span / MOST_INTERVALS);
    size_t i = 0;
    while (i + 1 < COUNT_OF(ROUND) && ROUND[i] < wanted && ROUND[i + 1] * FEWEST_INTERVALS <= span)
        i++;
    return ROUND[i];
}

static Duration guess_horizon(const CellHistory *history, Duration interval) {
    double stays = 0;
    for (size_t i = 0; i < history->jobs.count; i++)
        stays += (double)(history->jobs.items[i].ended - history->jobs.items[i].began);
    return interval * (Duration)CLAMP(ceil(stays / (double)history->jobs.count / (double)interval), 6, 12);
}

static void write_columns(Buffer *text, const Reading *reading) {
    if (reading->dates != DATES_FOUND && !reading->dates_differ)
        buffer_printf(text, "  # As the log's dates show.\n  dates: %s\n",
                      reading->dates == DATES_DAY_FIRST ? "day-first" : "month-first");
    if (reading->headings_differ)
        return;
    buffer_add(text, "  columns:\n");
    for (Role role = 0; role < ROLE_COUNT; role++) {
        const Buffer *heading = &reading->headings[role];
        if (!heading->size || !text_is_utf8(heading->data, heading->size))
            continue;
        bool is_start = role == ROLE_TIME && reading->headings[ROLE_END].size;
        buffer_printf(text, "    %s: ", is_start ? "start" : columns_role_name(role));
        text_add_json(text, heading->data);
        buffer_add(text, "\n");
    }
}

static void write_words(Buffer *text, Buffer *notes, const CellHistory *history) {
    bool any = false;
    for (int kind = 0; kind <= CELL_IGNORED; kind++) {
        const char *name = kind == CELL_IGNORED ? "ignored" : CELL_EVENT_NAMES[kind];
        size_t count = 0;
        for (size_t word = 0; kind != CELL_RULE && word < history->words.count; word++) {
            const char *spelling = history->words.items[word];
            if (history->meanings.items[word] != kind || cell_words_alike(spelling, name))
                continue;
            if (!any) {
                buffer_add(text, "  # What the log's own words were taken to mean.\n  events:\n");
                buffer_add(notes, "  events   ");
            }
            buffer_printf(notes, "%s ", any ? "," : "");
            text_add_printable(notes, spelling, strlen(spelling));
            buffer_printf(notes, "=%s", name);
            any = true;
            if (count++)
                buffer_add(text, ", ");
            else
                buffer_printf(text, "    %s: [", name);
            text_add_json(text, spelling);
        }
        buffer_add(text, count ? "]\n" : "");
    }
    buffer_add(notes, any ? " (input.events)\n" : "");
}

static size_t count_stations(const CellHistory *history) {
    size_t count = 0;
    for (size_t node = 0; node < history->nodes.count; node++)
        count += history->at[node].is_station;
    return count;
}

static void tell_guess(const Reading *reading, const Place *place, const CellHistory *history,
                       const FittedTypes *types) {
    Buffer *notes = reading->notes;
    buffer_printf(notes,
                  "No site file, so the cell \"%s\" was fitted to the log (change it with --set KEY=VALUE):\n"
                  "  stations  %zu, with %zu operations%s\n  jobs      %zu%s\n"
                  "  routes    %zu, taken by %zu of the %zu jobs that were seen whole\n  columns  ",
                  place->label, count_stations(history), history->operations.count,
                  history->is_cut_short ? " in the first million events" : "", history->jobs.count,
                  history->is_loop ? ", each a lap of a closed loop" : "", types->count, types->exact_jobs,
                  types->whole_jobs);
    for (Role role = 0; role < ROLE_COUNT; role++) {
        if (reading->headings[role].size) {
            buffer_printf(notes, "%s %s=", role ? "," : "", columns_role_name(role));
            text_add_printable(notes, reading->headings[role].data, reading->headings[role].size);
        }
    }
    buffer_add(notes, "\n");
}

static void write_site(Buffer *text, const Reading *reading, const Place *place, CellHistory *history) {
    FittedTypes types = cell_fit_types(history);
    tell_guess(reading, place, history, &types);
    Duration interval = guess_interval(history);
    buffer_printf(text,
                  "# Fitted to %zu operations of %zu jobs, from %s to %s.\nsite: ", history->operations.count,
                  history->jobs.count, instant_text(history->events.items[0].time).text,
                  instant_text(history->events.items[history->events.count - 1].time).text);
    text_add_json(text, place->label);
    buffer_printf(
        text,
        "\n\n# A log does not tell its zone. Use the place's own, such as Europe/Zurich.\ntimezone: UTC\n"
        "\n# Long enough for a few jobs to leave.\ninterval: %s\n"
        "\n# As long as a job stays, within 6 to 12 intervals.\nhorizon: %s\n",
        duration_text(interval).text, duration_text(guess_horizon(history, interval)).text);
    if (reading->first_fault.message[0])
        buffer_add(
            text,
            "\n# Some rows could not be used, and had no part in the fit. A replay lists them as rejects.\n");
    Duration quiet = MIN(MAX(3, 2 * history->longest_gap / interval + 1) * interval, 366 * DAY);
    buffer_printf(
        text,
        "\ninput:\n  # At least twice the longest pause in the log. After that the feed counts as down.\n"
        "  longest_quiet: %s\n",
        duration_text(quiet).text);
    write_columns(text, reading);
    write_words(text, reading->notes, history);
    cell_fit_write_layout(text, history, &types);
}

static bool check_history(const CellHistory *history, const Place *place, Error *error) {
    if (!history->operations.count)
        return FAIL(
            error,
            "no job of %s starts or finishes at a station, so no site can be fitted; check --from and --to, "
            "name the log's words, as in --set input.events.started=[WORD], or give a site file with --site",
            place->label);
    if (count_stations(history) > MOST_FITTED_STATIONS || history->nodes.count > MOST_FITTED_NODES)
        return FAIL(
            error,
            "%s has %zu nodes, and a site can have %d stations; if another column names them, use --set "
            "input.columns.node=NAME",
            place->label, history->nodes.count, MOST_FITTED_STATIONS);
    return true;
}

bool cell_fit_write(Buffer *text, const Reading *reading, const Place *place, Error *error) {
    CellHistory history = {0};
    bool ok = cell_history_gather(&history, reading, place, error);
    if (ok)
        cell_history_find_jobs(&history);
    ok = ok && check_history(&history, place, error);
    if (ok)
        write_site(text, reading, place, &history);
    cell_history_free(&history);
    return ok;
}
