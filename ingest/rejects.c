#include "ingest/rejects.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "core/base/text.h"
#include "ingest/state.h"

void reject_add_time(Buffer *line, Instant time) {
    if (instant_in_range(time))
        buffer_add(line, instant_text(time).text);
    else if (time != NO_TIME)
        buffer_printf(line, "%" PRId64, time);
}

static void add_count(Buffer *line, int64_t count) {
    buffer_add(line, ",");
    if (count != NO_COUNT)
        buffer_printf(line, "%" PRId64, count);
}

void reject_add_count(Buffer *line, const GateCount *count, const char *gate) {
    reject_add_time(line, count->time);
    buffer_add(line, ",");
    text_add_csv(line, gate ? gate : "");
    add_count(line, count->in);
    add_count(line, count->out);
    if (count->until != NO_TIME) {
        buffer_add(line, ",");
        reject_add_time(line, count->until);
    }
}

bool reject_reading(Ingest *ingest, const Incoming *incoming, Sink sink, const char *format, ...) {
    char reason[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    buffer_truncate(&ingest->payload, 0);
    reject_add_count(&ingest->payload, &incoming->written,
                     incoming->gate < 0 ? incoming->written.gate : ingest->names.items[incoming->gate]);
    Reject reject = {ingest->site->name, incoming->source, incoming->position, reason,
                     buffer_bytes(&ingest->payload)};
    return emit(sink.out, TOPIC_REJECTS, &reject, sink.error);
}
