/* Ingest for a site with gates: checks each record from outside, and passes the sound ones on. */
#include "ingest/checks.h"
#include "ingest/kinds.h"
#include "ingest/state.h"

/* Each check returns the reason to reject, or NULL. */
static const char *check_times(const Site *site, const GateCount *count) {
    if (!check_is_time(count->time))
        return "bad time: it must lie in the years 1900 to 2199; check its unit";
    if (count->until != NO_TIME &&
        (count->until <= count->time || count->until > count->time + gate_longest_reading(site)))
        return "bad time: `until` must be after `time`, by at most a day or one interval";
    return NULL;
}

static const char *check_counts(const Site *site, const GateCount *count) {
    if (site->input.counts == COUNTS_ARE_PRESENT && count->in != NO_COUNT)
        return count->in < 0 || count->in > MOST_COUNT ? "bad count: a head count is from 0 to 1000000000"
                                                       : NULL;
    if (count->in == NO_COUNT || count->out == NO_COUNT)
        return "no count: `in` or `out` is empty, which is not read as zero";
    if (site->input.counts == COUNTS_PER_INTERVAL &&
        (MIN(count->in, count->out) < 0 || MAX(count->in, count->out) > MOST_COUNT))
        return "bad count: `in` and `out` must both be from 0 to 1000000000";
    return NULL;
}

static const char *find_gate(Ingest *ingest, const char *name, int *number) {
    *number = name ? names_find(&ingest->names, name) : -1;
    if (*number < 0 && !(name && check_is_name(name)))
        return "bad gate: a name is 1 to 200 bytes of UTF-8, with no control characters";
    if (ingest->site->gates.count && (*number < 0 || !ingest->gates.items[*number].listed))
        return "unknown gate: add it to `gates` in the site file";
    if (*number < 0 && (*number = state_add_gate(ingest, name)) < 0)
        return "too many gates: a site has at most 4096; split it, or list the real ones under `gates`";
    return NULL;
}

static bool process_count(Ingest *ingest, Incoming *incoming, Sink sink) {
    const GateCount *count = &incoming->written;
    const char *fault = check_times(ingest->site, count);
    if (!fault)
        fault = find_gate(ingest, count->gate, &incoming->gate);
    if (!fault && (fault = check_counts(ingest->site, count)))
        gate_note_uncounted(&ingest->gates.items[incoming->gate], count->time);
    if (fault)
        return reject_reading(ingest, incoming, sink, "%s", fault);
    if (ingest->site->input.counts != COUNTS_PER_INTERVAL) {
        incoming->reading = samples_stand_in(ingest, samples_moment(count));
        return belief_add(ingest, incoming, sink);
    }
    Span span =
        count->until == NO_TIME ? intervals_span(ingest, count->time) : (Span){count->time, count->until};
    incoming->reading = (Reading){span.start, span.end, count->in, count->out, span.start};
    return belief_add(ingest, incoming, sink);
}

static bool process(void *state, const Record *record, const Emitter *out, Error *error) {
    const char *source = record->source ? record->source : "";
    if (record->topic == TOPIC_CELL_EVENTS)
        return switches_add(state, record, (Sink){out, error});
    Incoming incoming = {.written = *(const GateCount *)record->body,
                         .gate = -1,
                         .source = source,
                         .position = record->position,
                         .arrival = check_is_time(record->arrival) ? record->arrival : NO_TIME};
    return process_count(state, &incoming, (Sink){out, error});
}

static bool idle(void *state, Instant now, const Emitter *out, Error *error) {
    return !check_is_time(now) || belief_idle(state, now, (Sink){out, error});
}

static bool finish(void *state, const Emitter *out, Error *error) {
    return belief_finish(state, (Sink){out, error}) && totals_finish(state, (Sink){out, error}) &&
           intervals_finish(state, (Sink){out, error}) && switches_finish(state, (Sink){out, error});
}

static void *create(const StageSetup *setup, Error *error) {
    Ingest *ingest = state_create(setup->site);
    if (!ingest)
        error_set(error, "site %s lists more than %d gates; split it", setup->site->name, MOST_GATES);
    return ingest;
}

static void destroy(void *state) {
    state_free(state);
}

static void describe(void *state, Archive *archive) {
    state_archive(state, archive);
}

const Stage counts_ingest = {.create = create,
                             .destroy = destroy,
                             .process = process,
                             .idle = idle,
                             .finish = finish,
                             .archive = describe};
