/* Drives the ingest stage and keeps what it emits as text. A tick is "MINUTE:gate=IN gate=~IN gate=?;"
 * with ~ for imputed and ? for missing; a reject is its kind and a semicolon. */
#pragma once

#include <inttypes.h>
#include <stdio.h>

#include "ingest/ingest.h"
#include "schemas/records.h"
#include "tests/support/unit.h"

#define ORIGIN (19800 * DAY) /* 2024-03-18 */

typedef struct {
    StageSetup setup;
    Site *site;
    void *state;
    Error error;
    Instant arrival;
    int64_t fed, tick_count, reject_count, counted_in, rejected_in;
    int64_t ins[4096]; /* by position */
    Instant last_end, silent_since;
    Buffer ticks, rejects, details;
} Rig;

static inline void rig_note_tick(Rig *rig, const Observation *tick) {
    require(tick->time >= rig->last_end && tick->end > tick->time);
    rig->last_end = tick->end;
    rig->tick_count++;
    buffer_printf(&rig->ticks, "%" PRId64 ":", (tick->time - ORIGIN) / MINUTE);
    size_t missing = 0;
    for (size_t i = 0; i < tick->gates.count; i++) {
        GateReading gate = tick->gates.items[i];
        buffer_printf(&rig->ticks, "%s%s=", i ? " " : "", gate.gate);
        if (gate.quality == QUALITY_MISSING) {
            require(gate.in == NO_COUNT && gate.out == NO_COUNT && missing < tick->silent.count);
            assert_string_equal(tick->silent.items[missing].gate, gate.gate);
            rig->silent_since = tick->silent.items[missing++].since;
            buffer_add(&rig->ticks, "?");
        } else {
            buffer_printf(&rig->ticks, "%s%" PRId64, gate.quality == QUALITY_IMPUTED ? "~" : "", gate.in);
            rig->counted_in += gate.in;
        }
    }
    assert_int_equal(missing, tick->silent.count);
    buffer_add(&rig->ticks, ";");
}

static inline bool rig_collect(void *context, int topic, const void *body, Error *error) {
    (void)error;
    Rig *rig = context;
    if (topic == TOPIC_OBSERVATIONS) {
        rig_note_tick(rig, body);
        return true;
    }
    const Reject *reject = body;
    rig->reject_count++;
    rig->rejected_in += rig->ins[reject->position % COUNT_OF(rig->ins)];
    buffer_printf(&rig->rejects, "%.*s;", (int)strcspn(reject->reason, ":"), reject->reason);
    buffer_printf(&rig->details, "%s:%" PRId64 " %.*s\n", reject->source, reject->position,
                  (int)reject->payload.size, (const char *)reject->payload.data);
    return true;
}

static inline Site *rig_site(const char *settings) {
    Buffer text = {0}, mistakes = {0};
    buffer_printf(&text, "{site: hall, %s}", settings);
    Site *site = site_parse("hall.yaml", buffer_bytes(&text), (TextList){0}, &mistakes);
    assert_string_equal(buffer_text(&mistakes), "");
    require(site);
    buffer_free(&text);
    buffer_free(&mistakes);
    return site;
}

static inline Rig *rig_open(const char *settings) {
    Rig *rig = memory_new(1, sizeof *rig);
    rig->setup.site = rig->site = rig_site(settings);
    rig->arrival = rig->last_end = NO_TIME;
    rig->state = ingest_stage.create(&rig->setup, &rig->error);
    require(rig->state);
    return rig;
}

static inline void rig_close(Rig *rig) {
    ingest_stage.destroy(rig->state);
    site_free(rig->site);
    buffer_free(&rig->ticks);
    buffer_free(&rig->rejects);
    buffer_free(&rig->details);
    free(rig);
}

static inline void rig_send(Rig *rig, GateCount count) {
    rig->ins[rig->fed % COUNT_OF(rig->ins)] = count.in % (INT64_C(1) << 40); /* sums must not overflow */
    Record record = {TOPIC_GATE_COUNTS, &count, "log", rig->fed++, rig->arrival};
    require(ingest_stage.process(rig->state, &record, &(Emitter){rig_collect, rig}, &rig->error));
}

/* Readings such as "a0=5 b10-12=7": gate, first minute, optional last minute, entries. */
static inline void rig_feed(Rig *rig, const char *script) {
    while (*script) {
        char gate[] = {*script, 0}, *at;
        GateCount count = {"hall", ORIGIN + strtoll(script + 1, &at, 10) * MINUTE, gate, .until = NO_TIME};
        if (*at == '-')
            count.until = ORIGIN + strtoll(at + 1, &at, 10) * MINUTE;
        count.in = strtoll(at + 1, &at, 10);
        rig_send(rig, count);
        script = at + (*at == ' ');
    }
}

static inline void rig_idle(Rig *rig, Instant now) {
    require(ingest_stage.idle(rig->state, now, &(Emitter){rig_collect, rig}, &rig->error));
}

static inline void rig_finish(Rig *rig) {
    require(ingest_stage.finish(rig->state, &(Emitter){rig_collect, rig}, &rig->error));
}

/* Saves and restores, under new settings unless they are NULL. */
static inline void rig_restart(Rig *rig, const char *settings) {
    Buffer saved = {0};
    stage_save(&ingest_stage, rig->state, &saved);
    ingest_stage.destroy(rig->state);
    if (settings) {
        site_free(rig->site);
        rig->setup.site = rig->site = rig_site(settings);
    }
    rig->state = stage_restore(&ingest_stage, &rig->setup, buffer_bytes(&saved), &rig->error);
    assert_string_equal(rig->error.message, "");
    buffer_free(&saved);
}
