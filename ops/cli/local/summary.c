#include "ops/cli/local/summary.h"

#include <string.h>

#include "core/base/text.h"
#include "ops/cli/score/score_print.h"
#include "schemas/records.h"
#include "stats/score.h"

enum { MOST_SITES_SHOWN = 10 };

typedef struct {
    Instant start, end;
    int64_t ticks, readings[QUALITY_ESTIMATED + 1], in, out;
    size_t gates;
    int64_t events, released, departed;
    Names repair_kinds;
    LIST(int64_t) repairs; /* numbered as the kinds */
    char *recommended;     /* last, or NULL */
    Score *score;
} SiteTally;

typedef struct {
    int64_t count;
    char *first;
} RejectTally;

struct Summary {
    const SiteSet *sites;
    Names reject_kinds;
    LIST(RejectTally) rejects; /* numbered as the kinds */
    SiteTally tallies[];
};

/* A layout has dozens of metrics; `forerun score` shows the rest. */
static Score *score_main_metrics(const Site *site) {
    Names metrics = {0};
    names_add(&metrics, "entries");
    names_add(&metrics, "exits");
    names_add(&metrics, "occupancy");
    for (size_t a = 0; a < site->alerts.count; a++)
        names_add(&metrics, site->alerts.items[a].metric);
    Score *score = score_create(site, &(ScorePlan){.from = NO_TIME, .to = NO_TIME, .metrics = &metrics});
    names_free(&metrics);
    return score;
}

Summary *summary_create(const SiteSet *sites) {
    Summary *summary = memory_new(1, sizeof *summary + sites->count * sizeof(SiteTally));
    summary->sites = sites;
    for (size_t i = 0; i < sites->count; i++)
        summary->tallies[i].score = score_main_metrics(sites->items[i]);
    return summary;
}

static void add_reject(Summary *summary, const Reject *reject) {
    Buffer text = {0};
    buffer_append(&text, reject->reason, strcspn(reject->reason, ":"));
    size_t kind = (size_t)names_add(&summary->reject_kinds, text.data);
    if (kind == summary->rejects.count) {
        buffer_truncate(&text, 0);
        text_add_printable(&text, reject->source, strlen(reject->source));
        buffer_printf(&text, ":%lld: ", (long long)reject->position);
        text_add_printable(&text, reject->reason, strlen(reject->reason));
        LIST_PUSH(summary->rejects, (RejectTally){.first = memory_copy_text(text.data)});
    }
    summary->rejects.items[kind].count++;
    buffer_free(&text);
}

static void add_observation(SiteTally *tally, const Observation *tick) {
    if (!tally->ticks++)
        tally->start = tick->time;
    tally->end = tick->end;
    tally->events += (int64_t)tick->events.count;
    for (size_t i = 0; i < tick->events.count; i++) {
        tally->released += tick->events.items[i].event == CELL_RELEASED;
        tally->departed += tick->events.items[i].event == CELL_DEPARTED;
    }
    tally->gates = MAX(tally->gates, tick->gates.count);
    for (size_t i = 0; i < tick->gates.count; i++) {
        const GateReading *reading = &tick->gates.items[i];
        tally->readings[reading->quality]++;
        tally->in += MAX(reading->in, 0);
        tally->out += MAX(reading->out, 0);
    }
}

static void add_repair(SiteTally *tally, const Repair *repair) {
    size_t kind = (size_t)names_add(&tally->repair_kinds, repair->kind);
    if (kind == tally->repairs.count)
        LIST_PUSH(tally->repairs, 0);
    tally->repairs.items[kind]++;
}

static void add_comparison(SiteTally *tally, const Comparison *comparison) {
    free(tally->recommended);
    tally->recommended = comparison->recommended ? memory_copy_text(comparison->recommended) : NULL;
}

void summary_add(Summary *summary, int topic, const void *body) {
    if (topic == TOPIC_REJECTS) {
        add_reject(summary, body);
        return;
    }
    int site = names_find(&summary->sites->names, record_site(body));
    if (site < 0)
        return;
    if (topic == TOPIC_OBSERVATIONS)
        add_observation(&summary->tallies[site], body);
    else if (topic == TOPIC_REPAIRS)
        add_repair(&summary->tallies[site], body);
    else if (topic == TOPIC_COMPARISONS)
        add_comparison(&summary->tallies[site], body);
    score_add(summary->tallies[site].score, topic, body);
}

bool summary_has_ticks(const Summary *summary) {
    for (size_t i = 0; i < summary->sites->count; i++)
        if (summary->tallies[i].ticks)
            return true;
    return false;
}

static void print_readings(const SiteTally *tally, Buffer *out) {
    buffer_printf(out, "%s in and %s out through %zu gate%s; readings: %s measured, %s imputed, %s missing\n",
                  text_count(tally->in).text, text_count(tally->out).text, tally->gates,
                  tally->gates == 1 ? "" : "s", text_count(tally->readings[QUALITY_MEASURED]).text,
                  text_count(tally->readings[QUALITY_IMPUTED]).text,
                  text_count(tally->readings[QUALITY_MISSING]).text);
}

static void print_events(const SiteTally *tally, Buffer *out) {
    buffer_printf(out, "%s events", text_count(tally->events).text);
    if (tally->released || tally->departed)
        buffer_printf(out, "; jobs: %s released, %s departed", text_count(tally->released).text,
                      text_count(tally->departed).text);
    buffer_add(out, "\nRepairs:");
    for (size_t i = 0; i < tally->repairs.count; i++)
        buffer_printf(out, "%s %s %s", i ? "," : "", text_count(tally->repairs.items[i]).text,
                      tally->repair_kinds.items[i]);
    buffer_add(out, tally->repairs.count ? "\n" : " none\n");
}

static void print_site(const SiteTally *tally, const Site *site, Buffer *out) {
    if (!tally->ticks) {
        buffer_printf(out, "%s: no %s\n\n", site->name, site_is_cell(site) ? "events" : "readings");
        return;
    }
    buffer_printf(out, "%s: %s intervals of %s, %s to %s (%s)\n", site->name, text_count(tally->ticks).text,
                  duration_text(site->interval).text, zone_text(site->zone, tally->start).text,
                  zone_text(site->zone, tally->end).text, site->timezone);
    (site_is_cell(site) ? print_events : print_readings)(tally, out);
    if (tally->recommended && site->rules.count > 1)
        buffer_printf(out, "Recommended at the end: %s\n", tally->recommended);
    buffer_add(out, "\n");
    score_print_summary(tally->score, site, out);
    buffer_add(out, "\n");
}

void summary_print(const Summary *summary, const char *run, Buffer *out) {
    size_t sites = summary->sites->count;
    for (size_t i = 0; i < MIN(sites, MOST_SITES_SHOWN); i++)
        print_site(&summary->tallies[i], summary->sites->items[i], out);
    if (sites > MOST_SITES_SHOWN)
        buffer_printf(out, "... and %zu more sites.\n\n", sites - MOST_SITES_SHOWN);
    int64_t total = 0;
    for (size_t i = 0; i < summary->rejects.count; i++)
        total += summary->rejects.items[i].count;
    buffer_printf(out, "Rejected: %s\n", total ? text_count(total).text : "nothing");
    for (size_t i = 0; i < summary->rejects.count; i++)
        buffer_printf(out, "%9s  %s %s\n", text_count(summary->rejects.items[i].count).text,
                      summary->rejects.items[i].count > 1 ? "like" : "at", summary->rejects.items[i].first);
    buffer_printf(out, "\nMore:  forerun report %s --out report.html\n       forerun console --run %s\n", run,
                  run);
    buffer_printf(out, "       forerun score %s\n       forerun cat %s --run %s --format csv\n", run,
                  total ? "rejects" : "forecasts", run);
}

void summary_free(Summary *summary) {
    if (!summary)
        return;
    for (size_t i = 0; i < summary->sites->count; i++) {
        SiteTally *tally = &summary->tallies[i];
        score_free(tally->score);
        names_free(&tally->repair_kinds);
        free(tally->repairs.items);
        free(tally->recommended);
    }
    for (size_t i = 0; i < summary->rejects.count; i++)
        free(summary->rejects.items[i].first);
    free(summary->rejects.items);
    names_free(&summary->reject_kinds);
    free(summary);
}
