#include "ingest/logs/stream.h"

#include "ingest/logs/cell_log.h"

enum { LARGEST_BATCH = 2 * MOST_GATES, LAST_TURN = 3 };

/* A row with no time of its own cannot be shown to lie outside the bounds. */
static bool is_wanted(const Stream *stream, const Entry *entry) {
    return entry->is_untimed ||
           (entry->time >= stream->from && (stream->to == NO_TIME || entry->time < stream->to));
}

/* The last rule before `from` is still in force then, so it goes into the first batch. */
static bool keep_earlier_rule(Stream *stream, const Entry *entry, Error *error) {
    if (!entry || !entry->is_event || entry->time >= stream->from)
        return true;
    CellEvent event;
    if (!spool_fetch(stream->spool, entry->ticket, &event, error))
        return false;
    if (event.event != CELL_RULE)
        return true;
    size_t at = 0;
    while (at < stream->batch.count && entry_place(&stream->batch.items[at]) != entry->place)
        at++;
    if (at == stream->batch.count)
        LIST_PUSH(stream->batch, *entry);
    stream->batch.items[at] = *entry;
    return true;
}

static bool look_ahead(Stream *stream, Error *error) {
    stream->merger.sorter = stream->sorter;
    stream->merger.is_settled = true;
    bool is_ignored;
    do {
        if (!merger_next(&stream->merger, &stream->ahead, error) ||
            !keep_earlier_rule(stream, stream->ahead, error))
            return false;
        is_ignored = false;
        if (stream->ahead && stream->ahead->is_event &&
            !cell_log_fetch(stream->spool, stream->ahead, &(CellEvent){0}, &is_ignored, error))
            return false;
    } while (stream->ahead && (is_ignored || !is_wanted(stream, stream->ahead)));
    return true;
}

/* 0 for an event or a new gate, then later and later for gates that were heard more recently. */
static int turn_of(const Entry *entry) {
    if (entry->fault)
        return LAST_TURN;
    if (entry->is_event)
        return 0;
    const Gate *gate = entry->gate;
    if (!gate->is_announced)
        return 0;
    return (int)CLAMP(LAST_TURN + 1 - (entry->time - gate->last_given) / gate->place->site->interval, 0,
                      LAST_TURN);
}

/* New and returning gates go first: ingest closes an interval as soon as those that it awaits have reported.
 */
static void order_batch(Stream *stream) {
    stream->order.count = 0;
    for (int turn = 0; turn <= LAST_TURN; turn++)
        for (size_t i = 0; i < stream->batch.count; i++)
            if (turn_of(&stream->batch.items[i]) == turn)
                LIST_PUSH(stream->order, i);
}

static bool fill_batch(Stream *stream, Error *error) {
    stream->batch.count = stream->given = 0;
    if (!stream->merger.taken && !look_ahead(stream, error))
        return false;
    if (!stream->ahead)
        stream->batch.count = 0; /* earlier rules alone are no input */
    while (stream->ahead && stream->batch.count < LARGEST_BATCH &&
           (!stream->batch.count || stream->ahead->time == stream->batch.items[0].time)) {
        LIST_PUSH(stream->batch, *stream->ahead);
        if (!look_ahead(stream, error))
            return false;
    }
    order_batch(stream);
    return true;
}

static void give_count(Stream *stream, const Entry *entry, Record *record) {
    Gate *gate = entry->gate;
    gate->is_announced = true;
    gate->last_given = entry->time;
    Duration length = entry->seconds ? entry->seconds * SECOND : gate->part;
    stream->count = (GateCount){
        .site = gate->place->site->name,
        .time = entry->time,
        .gate = gate->name,
        .in = entry->in == COUNT_MISSING ? NO_COUNT : entry->in,
        .out = entry->out == COUNT_MISSING ? NO_COUNT : entry->out,
        .until = length && length != gate->place->site->interval ? entry->time + length : NO_TIME,
    };
    record->topic = TOPIC_GATE_COUNTS;
    record->body = &stream->count;
}

static bool give_event(Stream *stream, const Entry *entry, Record *record, Error *error) {
    if (!cell_log_fetch(stream->spool, entry, &stream->event, &(bool){false}, error))
        return false;
    stream->event.time = MAX(stream->event.time, stream->from);
    stream->event.site = entry->place->site->name;
    record->topic = TOPIC_CELL_EVENTS;
    record->body = &stream->event;
    return true;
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
    if (entry->is_event)
        return give_event(stream, entry, record, error);
    give_count(stream, entry, record);
    return true;
}

double stream_progress(const Stream *stream) {
    size_t waiting = stream->batch.count - stream->given + (stream->ahead != NULL);
    waiting += stream->merger.next != NULL;
    return (double)(stream->merger.taken - MIN(waiting, stream->merger.taken)) /
           (double)sorter_count(stream->sorter);
}

void stream_free(Stream *stream) {
    free(stream->batch.items);
    free(stream->order.items);
    buffer_free(&stream->payload);
}
