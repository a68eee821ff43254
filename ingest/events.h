/* Events from outside: checking them, rejecting them, and keeping them in order until their interval closes.
 */
#pragma once

#include "ingest/rejects.h"

/* An event with what a reject would need. One from event_copy owns its texts, until event_free. */
typedef struct {
    CellEvent event;
    const char *source;
    int64_t position;
    Instant arrival;
    bool is_passed; /* it is in an observation, and is kept only to tell duplicates */
} Arrived;

/* Owns its events. Empty when zeroed. */
typedef LIST(Arrived) Events;

/* Borrows the texts of a record of TOPIC_CELL_EVENTS. Empty ones become NULL. */
Arrived event_of(const Site *site, const Record *record);

/* The reason to reject an event that is malformed, or NULL. */
const char *event_check(const CellEvent *event);
bool event_reject(const Arrived *arrived, Sink sink, const char *format, ...) PRINTF_LIKE(3, 4);
Arrived event_copy(const Arrived *arrived);
void event_free(Arrived *arrived);

/* These two are for a list in order of time. A copy goes in after the others of its time. */
bool events_contain(const Events *events, const CellEvent *event);
void events_insert(Events *events, const Arrived *arrived);

void events_drop(Events *events, size_t from, size_t count);
void events_archive(Events *events, const Site *site, bool is_ordered, Archive *archive);
void events_free(Events *events);
