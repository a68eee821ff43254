/* The steps in order: unpack.h, rows.h, columns.h, log_file.h, sorter.h and stream.h, with survey.h and
 * infer.h between the last two. */
#include "ingest/logs/logs.h"

#include <inttypes.h>
#include <string.h>

#include "ingest/logs/infer.h"
#include "ingest/logs/stream.h"
#include "ingest/logs/survey.h"
#include "ingest/logs/unpack.h"

enum { RUN_LENGTH = 1 << 19 }; /* 24 MiB of entries */

struct Logs {
    Sources sources;
    Places places;
    Sorter *sorter;
    Spool spool;
    Stream stream;
};

static bool unpack_all(Logs *logs, TextList paths, const Reading *reading, Error *error) {
    for (size_t i = 0; i < paths.count; i++)
        if (!unpack_path(&logs->sources, paths.items[i], reading->sites, reading->stand_in, reading->notes,
                         error))
            return false;
    return unpack_sift(&logs->sources, reading->notes, error);
}

static bool read_files(Logs *logs, Reading *reading, Error *error) {
    for (uint32_t i = 0; i < logs->sources.all.count; i++) {
        Source *source = &logs->sources.all.items[i];
        if (!log_file_read(reading, source, i, error))
            return false;
        source_rest(source);
    }
    size_t rows = sorter_count(logs->sorter) - (size_t)reading->holes,
           bad_rows = rows - (size_t)reading->good_rows;
    if (reading->good_rows && bad_rows * 100 > rows)
        buffer_printf(reading->notes, "%zu of %zu rows cannot be used. The first is %s\n", bad_rows, rows,
                      reading->first_fault.message);
    if (reading->good_rows)
        return true;
    if (reading->first_fault.message[0])
        return FAIL(error, "%s. No row could be used", reading->first_fault.message);
    return FAIL(error,
                "%s has no rows; a log has a header such as time,gate,in,out, then a row per gate and "
                "interval, or time,event,job,type,node for a cell",
                logs->sources.all.items[0].name);
}

static void note_oddities(const Reading *reading, const Place *place) {
    const Site *site = place->site;
    if (site->input.zeros == ZEROS_WRITTEN && survey_omits_zeros(place))
        buffer_printf(reading->notes,
                      "%s: the log seems to leave out rows that are all zero, and they will count as "
                      "missing. If it does, use --set input.zeros=omitted.\n",
                      site->name);
    if (place->repeats * 4 > place->rows)
        buffer_printf(reading->notes,
                      "%s: %" PRId64 " rows repeat the gate and time of another. If a column tells their "
                      "gates apart, use --set input.columns.gate=NAME.\n",
                      site->name, place->repeats);
    if (place->skipped_rows && site->input.counts == COUNTS_PER_INTERVAL && site->input.stamps != STAMPS_END)
        buffer_printf(reading->notes,
                      "%s: %" PRId64 " rows lie in an hour that the clock skipped, and were added to the "
                      "hour after it. Check `timezone`.\n",
                      site->name, place->skipped_rows);
    if (site->input.counts == COUNTS_PER_INTERVAL && !site->input.counts_stated &&
        survey_has_running_totals(place))
        buffer_printf(reading->notes,
                      "%s: the counts hardly ever fall, like running totals, but are read as counts per "
                      "interval. If they are totals, use --set input.counts=totals.\n",
                      site->name);
}

static bool settle_place(const Reading *reading, Place *place, TextList overrides, SiteSet *sites,
                         Error *error) {
    if (!place->rows) {
        if (reading->stand_in)
            place->site = NULL;
        return true;
    }
    if ((reading->stand_in && !infer_site(reading, place, overrides, sites, error)) ||
        !survey_fit_interval(place, error))
        return false;
    note_oddities(reading, place);
    return true;
}

static int by_label(const void *left, const void *right) {
    return strcmp((*(Place *const *)left)->label, (*(Place *const *)right)->label);
}

static bool settle_places(const Reading *reading, const LogRequest *request, SiteSet *sites, Error *error) {
    /* By name, so that the order of the rows does not decide that of the sites. */
    size_t count = reading->places->all.count;
    Place **places = memory_new(count, sizeof *places);
    memcpy(places, reading->places->all.items, count * sizeof *places);
    qsort(places, count, sizeof *places, by_label);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        const Place *place = places[i];
        ok = settle_place(reading, places[i], request->overrides, sites, error);
        if (ok && place->rows &&
            (place->last < request->from || (request->to != NO_TIME && place->first >= request->to)))
            buffer_printf(reading->notes, "%s: its rows, from %s to %s, are all outside --from and --to.\n",
                          place->site->name, instant_text(place->first).text, instant_text(place->last).text);
    }
    free(places);
    return ok;
}

static bool read_through(Logs *logs, const LogRequest *request, SiteSet *sites, Buffer *notes, Error *error) {
    Site *stand_in = sites->count ? NULL : infer_stand_in(request->paths.items[0], request->overrides, error);
    Reading reading = {.sites = sites,
                       .stand_in = stand_in,
                       .places = &logs->places,
                       .sorter = logs->sorter,
                       .spool = &logs->spool,
                       .notes = notes,
                       .from = request->from,
                       .to = request->to};
    bool ok = (sites->count || stand_in) && unpack_all(logs, request->paths, &reading, error) &&
              read_files(logs, &reading, error) && survey_take(logs->sorter, &logs->places, error) &&
              settle_places(&reading, request, sites, error);
    log_file_finish(&reading);
    site_free(stand_in);
    return ok;
}

Logs *logs_open(const LogRequest *request, SiteSet *sites, Buffer *notes, Error *error) {
    if (!request->paths.count) {
        error_set(error, "no log was given; name a file, a folder, or - for standard input");
        return NULL;
    }
    Logs *logs = memory_new(1, sizeof *logs);
    logs->sorter = sorter_create(RUN_LENGTH);
    if (!read_through(logs, request, sites, notes, error) || !sorter_rewind(logs->sorter, error)) {
        logs_close(logs);
        return NULL;
    }
    logs->stream = (Stream){.sorter = logs->sorter,
                            .spool = &logs->spool,
                            .sources = logs->sources.all.items,
                            .from = request->from,
                            .to = request->to};
    return logs;
}

bool logs_next(Logs *logs, Record *record, Error *error) {
    return stream_next(&logs->stream, record, error);
}

double logs_progress(const Logs *logs) {
    return stream_progress(&logs->stream);
}

void logs_close(Logs *logs) {
    if (!logs)
        return;
    stream_free(&logs->stream);
    sorter_destroy(logs->sorter);
    spool_free(&logs->spool);
    places_free(&logs->places);
    unpack_free(&logs->sources);
    free(logs);
}
