#include "ingest/logs/stream.h"

#include "ingest/logs/survey.h"

enum { LARGEST_BATCH = 2 * MOST_GATES };

/* A row with no time of its own cannot be shown to lie outside the bounds. */
static bool is_wanted(const Stream *stream, const Entry *entry) {
    return entry->is_untimed ||
           (entry->time >= stream->from && (stream->to == NO_TIME || entry->time < stream->to));
}

static bool look_ahead(Stream *stream, Error *error) {
    do {
        if (!sorter_next(stream->sorter, &stream->ahead, error))
            return false;
        stream->taken += stream->ahead != NULL;
    } while (stream->ahead && !is_wanted(stream, stream->ahead));
    return true;
}

static bool is_new(const Entry *entry) {
    return !entry->fault && !entry->gate->is_announced;
}

/* New gates go first: ingest closes an interval as soon as the gates that it knows have reported. */
static void order_batch(Stream *stream) {
    stream->order.count = 0;
    for (int pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < stream->batch.count; i++)
            if (is_new(&stream->batch.items[i]) == (pass == 0))
                LIST_PUSH(stream->order, i);
}

static bool fill_batch(Stream *stream, Error *error) {
    stream->batch.count = stream->given = 0;
    if (!stream->taken && !look_ahead(stream, error))
        return false;
    while (stream->ahead && stream->batch.count < LARGEST_BATCH &&
           (!stream->batch.count || stream->ahead->time == stream->batch.items[0].time)) {
        Entry entry = *stream->ahead;
        if (!entry.fault && survey_is_wild(entry.gate->place, entry.time)) {
            entry.fault = FAULT_WILD_TIME;
            entry.place = stream->ahead->gate->place;
        }
        LIST_PUSH(stream->batch, entry);
        if (!look_ahead(stream, error))
            return false;
    }
    order_batch(stream);
    return true;
}

static void give_count(Stream *stream, const Entry *entry, Record *record) {
    Gate *gate = entry->gate;
    gate->is_announced = true;
    stream->count = (GateCount){
        .site = gate->place->site->name,
        .time = entry->time,
        .gate = gate->name,
        .in = entry->in == COUNT_MISSING ? NO_COUNT : entry->in,
        .out = entry->out == COUNT_MISSING ? NO_COUNT : entry->out,
        .until = gate->part ? entry->time + gate->part : NO_TIME,
    };
    record->topic = TOPIC_GATE_COUNTS;
    record->body = &stream->count;
}

static bool give_reject(Stream *stream, const Entry *entry, Record *record, Error *error) {
    if (stream->last_quoted != entry->source)
        source_rest(&stream->sources[stream->last_quoted]);
    stream->last_quoted = entry->source;
    buffer_truncate(&stream->payload, 0);
    if (!source_read(&stream->sources[entry->source], entry->offset, entry->size, &stream->payload, error))
        return false;
    stream->reject = (Reject){
        .site = entry->place && entry->place->site ? entry->place->site->name : "",
        .source = record->source,
        .position = record->position,
        .reason = entry_reason(entry->fault),
        .payload = buffer_bytes(&stream->payload),
    };
    record->topic = TOPIC_REJECTS;
    record->body = &stream->reject;
    return true;
}

bool stream_next(Stream *stream, Record *record, Error *error) {
    *record = (Record){.arrival = NO_TIME};
    if (stream->given == stream->batch.count && !fill_batch(stream, error))
        return false;
    if (!stream->batch.count)
        return true;
    const Entry *entry = &stream->batch.items[stream->order.items[stream->given++]];
    record->source = stream->sources[entry->source].name;
    record->position = entry->line;
    if (entry->fault)
        return give_reject(stream, entry, record, error);
    give_count(stream, entry, record);
    return true;
}

double stream_progress(const Stream *stream) {
    size_t waiting = stream->batch.count - stream->given + (stream->ahead != NULL);
    return (double)(stream->taken - waiting) / (double)sorter_count(stream->sorter);
}

void stream_free(Stream *stream) {
    free(stream->batch.items);
    free(stream->order.items);
    buffer_free(&stream->payload);
}
