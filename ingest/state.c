/* The life of the state: its table of gates, and saving and restoring it. */
#include "ingest/state.h"

static int append_gate(Ingest *ingest, const char *name) {
    Gate gate = {0};
    gate_reset(&gate);
    meter_reset(&gate.meter);
    LIST_PUSH(ingest->gates, gate);
    return names_add(&ingest->names, name);
}

/* Frees the places of gates that are in no interval and have no suspect. */
static void forget_unused(Ingest *ingest) {
    int *numbers = memory_new(ingest->gates.count, sizeof *numbers);
    for (size_t i = 0; i < ingest->suspects.count; i++)
        numbers[ingest->suspects.items[i].incoming.gate] = 1;
    Names kept = {0};
    for (size_t i = 0; i < ingest->gates.count; i++) {
        Gate gate = ingest->gates.items[i];
        if (numbers[i] || gate.joined != NO_TIME) {
            numbers[i] = names_add(&kept, ingest->names.items[i]);
            ingest->gates.items[numbers[i]] = gate;
        } else {
            gate_free(&gate);
        }
    }
    for (size_t i = 0; i < ingest->suspects.count; i++)
        ingest->suspects.items[i].incoming.gate = numbers[ingest->suspects.items[i].incoming.gate];
    free(numbers);
    names_free(&ingest->names);
    ingest->names = kept;
    ingest->gates.count = kept.count;
    ingest->any_unused = false;
}

int state_add_gate(Ingest *ingest, const char *name) {
    if (ingest->gates.count >= MOST_GATES && ingest->any_unused)
        forget_unused(ingest);
    return ingest->gates.count < MOST_GATES ? append_gate(ingest, name) : -1;
}

static bool list_gates(Ingest *ingest) {
    for (size_t i = 0; i < ingest->site->gates.count; i++) {
        const char *name = ingest->site->gates.items[i];
        int number = names_find(&ingest->names, name);
        if (number < 0 && (number = state_add_gate(ingest, name)) < 0)
            return false;
        ingest->gates.items[number].listed = true;
        ingest->gates.items[number].joined = 2 * EARLIEST_TIME + 1;
    }
    return true;
}

Ingest *state_create(const Site *site) {
    Ingest *ingest = memory_new(1, sizeof *ingest);
    ingest->site = site;
    ingest->now = ingest->newest = ingest->newest_arrival = ingest->blank_since = NO_TIME;
    ingest->leapt_from = ingest->patient_until = NO_TIME;
    ingest->open = (Span){NO_TIME, NO_TIME};
    ingest->gathering = true;
    if (list_gates(ingest))
        return ingest;
    state_free(ingest);
    return NULL;
}

static void clear_gates(Ingest *ingest) {
    for (size_t i = 0; i < ingest->gates.count; i++)
        gate_free(&ingest->gates.items[i]);
    ingest->gates.count = 0;
}

void state_free(Ingest *ingest) {
    if (!ingest)
        return;
    clear_gates(ingest);
    for (size_t i = 0; i < ingest->suspects.count; i++)
        free(ingest->suspects.items[i].source);
    free(ingest->suspects.items);
    free(ingest->gates.items);
    free(ingest->readings.items);
    free(ingest->silent.items);
    events_free(&ingest->rules);
    names_free(&ingest->names);
    buffer_free(&ingest->payload);
    free(ingest);
}

static void archive_gates(Ingest *ingest, Archive *archive) {
    names_archive(&ingest->names, archive);
    if (archive->restoring)
        clear_gates(ingest);
    archive_require(archive, ingest->names.count <= MOST_GATES, "it has too many gates");
    ingest->held = 0;
    for (size_t i = 0; i < ingest->names.count && !archive->problem; i++) {
        if (archive->restoring)
            LIST_PUSH(ingest->gates, (Gate){0});
        Gate *gate = &ingest->gates.items[i];
        if (archive->restoring)
            meter_reset(&gate->meter);
        gate_archive(gate, archive);
        ingest->held += gate->held.count;
        archive_require(archive,
                        gate->heard <= ingest->open.start && gate->silent_since <= ingest->open.start &&
                            (!gate->held.count ||
                             (ingest->open.start != NO_TIME && gate->joined <= gate->held.items[0].time)),
                        "a gate does not fit the open interval");
    }
}

static void archive_suspects(Ingest *ingest, Archive *archive) {
    size_t count = archive_count(archive, ingest->suspects.count, sizeof(Reading));
    for (size_t i = 0; i < count && !archive->problem; i++) {
        if (archive->restoring)
            LIST_PUSH(ingest->suspects, (Suspect){0});
        Suspect *suspect = &ingest->suspects.items[i];
        Incoming *incoming = &suspect->incoming;
        reading_archive(&incoming->reading, archive);
        time_archive(&incoming->written.time, archive);
        time_archive(&incoming->written.until, archive);
        time_archive(&incoming->arrival, archive);
        ARCHIVE(archive, incoming->position);
        archive_int(archive, &incoming->gate, 0, (int)ingest->gates.count - 1);
        archive_text(archive, &suspect->source);
        archive_require(archive, suspect->source, "a reading has no source");
        incoming->source = suspect->source;
        archive_require(archive, incoming->written.time != NO_TIME, "a reading has no time");
        ARCHIVE(archive, incoming->written.in);
        ARCHIVE(archive, incoming->written.out);
    }
}

/* What was remembered under another `input.counts` means nothing under this one. */
static void forget_samples(Ingest *ingest) {
    for (size_t i = 0; i < ingest->gates.count; i++)
        meter_reset(&ingest->gates.items[i].meter);
    while (ingest->suspects.count)
        free(ingest->suspects.items[--ingest->suspects.count].source);
    ingest->slowness = 0;
    ingest->leapt_from = ingest->patient_until = NO_TIME;
}

static void archive_samples(Ingest *ingest, Archive *archive) {
    int counts = (int)ingest->site->input.counts;
    archive_int(archive, &counts, COUNTS_PER_INTERVAL, COUNTS_ARE_PRESENT);
    ARCHIVE(archive, ingest->slowness);
    time_archive(&ingest->leapt_from, archive);
    time_archive(&ingest->patient_until, archive);
    archive_require(archive,
                    ingest->slowness >= 0 && ingest->slowness <= DAY && ingest->leapt_from <= ingest->now &&
                        (ingest->leapt_from == NO_TIME) == (ingest->patient_until == NO_TIME),
                    "its times do not fit together");
    if (counts != (int)ingest->site->input.counts)
        forget_samples(ingest);
}

/* The site file may have changed. */
static void fit_site(Ingest *ingest, Archive *archive) {
    archive_require(archive, list_gates(ingest), "it has too many gates");
    if (ingest->open.start != NO_TIME)
        ingest->open = grid_resume(ingest->site, ingest->open.start, ingest->started);
}

void state_archive(Ingest *ingest, Archive *archive) {
    archive_version(archive, 1);
    Instant *times[] = {&ingest->now, &ingest->newest, &ingest->newest_arrival, &ingest->open.start,
                        &ingest->blank_since};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        time_archive(times[i], archive);
    bool *flags[] = {&ingest->started, &ingest->gathering, &ingest->after_lull, &ingest->any_unused};
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        archive_bool(archive, flags[i]);
    archive_require(archive,
                    ingest->blank_since <= ingest->open.start && ingest->newest <= ingest->now &&
                        (ingest->open.start == NO_TIME ? !ingest->started : ingest->now != NO_TIME),
                    "its times do not fit together");
    archive_gates(ingest, archive);
    archive_suspects(ingest, archive);
    archive_samples(ingest, archive);
    events_archive(&ingest->rules, ingest->site, true, archive);
    if (archive->restoring && !archive->problem)
        fit_site(ingest, archive);
}
