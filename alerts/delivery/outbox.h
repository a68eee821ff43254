/* What one receiver has yet to be told, and when to try next. It sends nothing and reads no clock: `now` is
 * in milliseconds on a steady one. One thread at a time.
 *
 * A firing that is over an hour old may be history, so it is held for a moment. If a resolution follows that
 * is as old, neither is sent. */
#pragma once

#include "schemas/records.h"

#define HISTORY_AGE HOUR
#define HISTORY_HOLD (10 * SECOND)
#define REPEAT_EVERY MINUTE
#define LONGEST_BACKOFF MINUTE
#define LONGEST_RETRY_AFTER HOUR

enum { OUTBOX_CAPACITY = 100000 };

typedef struct Outbox Outbox;

typedef struct {
    Duration pace; /* the least time between requests */
    bool repeats;  /* whether the receiver forgets what it is not told again */
    bool sends_history;
} OutboxRules;

typedef struct {
    const char *name;                               /* the receiver's; no secret */
    int64_t delivered, abandoned, history, waiting; /* alerts */
    int64_t failures;                               /* requests */
} DeliveryStatus;

/* Where an alert came from. */
typedef struct {
    Instant known_at; /* the wall time against which its age is judged */
    int partition;
    int64_t offset;
} Postmark;

typedef struct {
    const Alert *const *items;
    size_t count;
} Alerts;

typedef enum { SEND_DELIVERED, SEND_REFUSED, SEND_FAILED } SendOutcome;

Outbox *outbox_create(OutboxRules rules);
void outbox_free(Outbox *outbox);

/* Queues a copy if the alert is one to send. When the outbox is full, the alert counts as abandoned. */
void outbox_add(Outbox *outbox, const Alert *alert, Postmark postmark, Duration now);

/* Takes note of an alert that was dealt with before a restart, to know what is firing. */
void outbox_recall(Outbox *outbox, const Alert *alert);

/* No more will come, so nothing need be held, and the next try waits only as long as the receiver asked. */
void outbox_close(Outbox *outbox);

/* Forgets all alerts, which another process may now send. */
void outbox_clear(Outbox *outbox);

/* What to send now in one request, if anything. It is lent until the next call on the outbox. */
Alerts outbox_next(Outbox *outbox, Duration now);

/* Takes the answer to that request: an HTTP status, or 0 for none. */
SendOutcome outbox_settle(Outbox *outbox, int status, Duration retry_after, Duration now);

/* The earliest time for the next request. */
Duration outbox_ready_at(const Outbox *outbox);

/* The offset of the partition's first alert that still waits, or else `otherwise`. */
int64_t outbox_first_waiting(const Outbox *outbox, int partition, int64_t otherwise);

/* Without the name. */
DeliveryStatus outbox_status(const Outbox *outbox);
