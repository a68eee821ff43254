/* Decides which readings move event time. One that is far ahead is a suspect: either the site had a
 * gap, or a clock is wrong. Later readings tell which. Suspects that are borne out enter in time order,
 * so a sorted log gives what it would have given had each been believed at once. */
#include <string.h>

#include "ingest/state.h"

enum { LONE_READINGS = 3 }; /* a minority needs this many, over as many intervals, with the rest silent */
#define DISTRUSTED_SPAN DAY /* and a clock that was caught ahead needs this long */

/* Believing a time within reach cannot make a reading of the present interval late. */
static bool within_reach(Ingest *ingest, Instant time) {
    if (ingest->now == NO_TIME)
        return false;
    return time <= ingest->now + intervals_reach(ingest) || time <= intervals_span(ingest, ingest->now).end;
}

static bool believe(Ingest *ingest, const Incoming *incoming, Sink sink) {
    if (incoming->reading.time >= ingest->open.start)
        ingest->gates.items[incoming->gate].distrusted = false;
    return intervals_add(ingest, incoming, true, sink);
}

static bool reject_ahead(Ingest *ingest, const Incoming *incoming, bool distrust, Sink sink) {
    ingest->gates.items[incoming->gate].distrusted |= distrust;
    ingest->any_unused = true;
    return reject_reading(ingest, incoming, sink,
                          "ahead: the site's other readings have only reached %s; check this gate's clock",
                          instant_text(ingest->now).text);
}

static void drop_suspects(Ingest *ingest, size_t from, size_t count) {
    Suspect *items = ingest->suspects.items;
    for (size_t i = from; i < from + count; i++)
        free(items[i].source);
    ingest->suspects.count -= count;
    memmove(items + from, items + from + count, (ingest->suspects.count - from) * sizeof *items);
}

/* The first `count` suspects came before a reading of gate `by` that moved event time to less than theirs. */
static bool overtake(Ingest *ingest, size_t count, int by, Sink sink) {
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        const Incoming *incoming = &ingest->suspects.items[i].incoming;
        Instant time = incoming->reading.time;
        if (within_reach(ingest, time) || (incoming->gate != by && time <= ingest->now + HARMLESS_LEAD))
            ok = intervals_add(ingest, incoming, false, sink);
        else
            ok = reject_ahead(ingest, incoming, incoming->gate != by, sink);
    }
    drop_suspects(ingest, 0, count);
    return ok;
}

static size_t earliest_suspect(const Ingest *ingest) {
    const Suspect *items = ingest->suspects.items;
    size_t earliest = 0;
    for (size_t i = 1; i < ingest->suspects.count; i++)
        if (items[i].incoming.reading.time < items[earliest].incoming.reading.time)
            earliest = i;
    return earliest;
}

static bool believe_suspect(Ingest *ingest, size_t at, Sink sink) {
    int gate = ingest->suspects.items[at].incoming.gate;
    bool ok = believe(ingest, &ingest->suspects.items[at].incoming, sink);
    drop_suspects(ingest, at, 1);
    return ok && overtake(ingest, at, gate, sink);
}

/* Whether the suspects together show that time has reached the earliest of them, which is at `from`. */
static bool is_borne_out(const Ingest *ingest, Instant from) {
    uint64_t voted[MOST_GATES / 64] = {0};
    size_t voters = 0, others = 0, steps = 0;
    Instant latest = NO_TIME;
    for (size_t i = 0; i < ingest->suspects.count; i++) {
        const Incoming *incoming = &ingest->suspects.items[i].incoming;
        if (ingest->gates.items[incoming->gate].distrusted) {
            if (i &&
                incoming->reading.time - ingest->suspects.items[0].incoming.reading.time >= DISTRUSTED_SPAN &&
                incoming->gate == ingest->suspects.items[0].incoming.gate)
                return true;
            continue;
        }
        uint64_t bit = UINT64_C(1) << incoming->gate % 64;
        voters += !(voted[incoming->gate / 64] & bit);
        voted[incoming->gate / 64] |= bit;
        steps += incoming->reading.time > latest;
        latest = MAX(latest, incoming->reading.time);
    }
    if (!voters)
        return false;
    for (size_t i = 0; i < ingest->gates.count; i++) {
        const Gate *gate = &ingest->gates.items[i];
        others += !(voted[i / 64] >> i % 64 & 1) &&
                  (ingest->started ? intervals_await(ingest, gate) : gate->listed);
    }
    Duration interval = ingest->site->interval;
    if (voters > others)
        return voters > 1 || latest - from >= interval;
    return steps >= LONE_READINGS && latest - from >= (LONE_READINGS - 1) * interval;
}

/* Believes suspects for as long as there is reason to, and in any case those up to `certain`. */
static bool settle(Ingest *ingest, Instant certain, Sink sink) {
    while (ingest->suspects.count) {
        size_t at = earliest_suspect(ingest);
        Instant time = ingest->suspects.items[at].incoming.reading.time;
        if (time > certain && !within_reach(ingest, time) && ingest->suspects.count < MOST_SUSPECTS &&
            !is_borne_out(ingest, time))
            break;
        if (!believe_suspect(ingest, at, sink))
            return false;
    }
    return true;
}

bool belief_add(Ingest *ingest, const Incoming *incoming, Sink sink) {
    if (within_reach(ingest, incoming->reading.time)) {
        bool overtakes = ingest->suspects.count && incoming->reading.time > ingest->newest;
        return believe(ingest, incoming, sink) &&
               (!overtakes || overtake(ingest, ingest->suspects.count, incoming->gate, sink));
    }
    Suspect suspect = {*incoming, memory_copy_text(incoming->source)};
    suspect.incoming.source = suspect.source;
    suspect.incoming.written.site = suspect.incoming.written.gate = NULL; /* they were only lent */
    LIST_PUSH(ingest->suspects, suspect);
    return settle(ingest, NO_TIME, sink);
}

static Instant estimate_time(const Ingest *ingest, Instant wall_time) {
    return grid_estimate_time(ingest->site, ingest->newest, ingest->newest_arrival, wall_time);
}

bool belief_idle(Ingest *ingest, Instant wall_time, Sink sink) {
    Instant estimate = estimate_time(ingest, wall_time);
    if (estimate == NO_TIME)
        return true;
    /* Believing a suspect gives a new estimate. */
    return settle(ingest, estimate, sink) &&
           intervals_advance(ingest, estimate_time(ingest, wall_time), sink);
}

bool belief_finish(Ingest *ingest, Sink sink) {
    while (ingest->suspects.count) {
        size_t at = earliest_suspect(ingest);
        const Incoming *incoming = &ingest->suspects.items[at].incoming;
        if (!ingest->gates.items[incoming->gate].distrusted) {
            if (!believe_suspect(ingest, at, sink))
                return false;
            continue;
        }
        if (!reject_ahead(ingest, incoming, true, sink))
            return false;
        drop_suspects(ingest, at, 1);
    }
    return true;
}
