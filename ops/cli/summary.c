#include "ops/cli/summary.h"

#include <string.h>

#include "core/base/text.h"
#include "ops/cli/score_print.h"
#include "schemas/records.h"
#include "stats/score.h"

enum { MOST_SITES_SHOWN = 10 };

typedef struct {
    Instant start, end;
    int64_t ticks, readings[QUALITY_ESTIMATED + 1], in, out;
    size_t gates;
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

Summary *summary_create(const SiteSet *sites) {
    Summary *summary = memory_new(1, sizeof *summary + sites->count * sizeof(SiteTally));
    summary->sites = sites;
    for (size_t i = 0; i < sites->count; i++)
        summary->tallies[i].score = score_create(sites->items[i], NO_TIME, NO_TIME);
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
    tally->gates = MAX(tally->gates, tick->gates.count);
    for (size_t i = 0; i < tick->gates.count; i++) {
        const GateReading *reading = &tick->gates.items[i];
        tally->readings[reading->quality]++;
        tally->in += MAX(reading->in, 0);
        tally->out += MAX(reading->out, 0);
    }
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
    score_add(summary->tallies[site].score, topic, body);
}

bool summary_has_ticks(const Summary *summary) {
    for (size_t i = 0; i < summary->sites->count; i++)
        if (summary->tallies[i].ticks)
            return true;
    return false;
}

static void print_site(const SiteTally *tally, const Site *site, Buffer *out) {
    if (!tally->ticks) {
        buffer_printf(out, "%s: no readings\n\n", site->name);
        return;
    }
    buffer_printf(out, "%s: %s intervals of %s, %s to %s (%s)\n", site->name, text_count(tally->ticks).text,
                  duration_text(site->interval).text, zone_text(site->zone, tally->start).text,
                  zone_text(site->zone, tally->end).text, site->timezone);
    buffer_printf(
        out, "%s in and %s out through %zu gate%s; readings: %s measured, %s imputed, %s missing\n\n",
        text_count(tally->in).text, text_count(tally->out).text, tally->gates, tally->gates == 1 ? "" : "s",
        text_count(tally->readings[QUALITY_MEASURED]).text, text_count(tally->readings[QUALITY_IMPUTED]).text,
        text_count(tally->readings[QUALITY_MISSING]).text);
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
    buffer_printf(out, "\nMore:  forerun score %s\n       forerun cat %s --run %s --format csv\n", run,
                  total ? "rejects" : "forecasts", run);
}

void summary_free(Summary *summary) {
    if (!summary)
        return;
    for (size_t i = 0; i < summary->sites->count; i++)
        score_free(summary->tallies[i].score);
    for (size_t i = 0; i < summary->rejects.count; i++)
        free(summary->rejects.items[i].first);
    free(summary->rejects.items);
    names_free(&summary->reject_kinds);
    free(summary);
}
