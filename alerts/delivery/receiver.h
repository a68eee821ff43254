/* A place that alerts are posted to, and how they are written for it. */
#pragma once

#include "alerts/delivery/outbox.h"

typedef enum { RECEIVER_WEBHOOK, RECEIVER_SLACK, RECEIVER_ALERTMANAGER, RECEIVER_KIND_COUNT } ReceiverKind;

typedef struct {
    ReceiverKind kind;
    char name[32]; /* "slack-1f2e3d4c5b6a": stable, and safe for logs, labels and group names */
    Buffer url;
    Buffer key; /* for signatures; empty for none */
} Receiver;

typedef struct {
    Buffer body;
    char id_header[96], signature_header[96]; /* "" for none */
} Letter;

/* Copies the URL and the key. No error holds either. Call receiver_free either way. */
bool receiver_init(Receiver *receiver, ReceiverKind kind, const char *url, Bytes key, Error *error);
void receiver_free(Receiver *receiver);

OutboxRules receiver_rules(const Receiver *receiver, bool sends_history);

/* Replaces the letter's content. Only a receiver whose rules repeat takes several alerts at once. */
void receiver_write(const Receiver *receiver, Alerts alerts, Instant now, Letter *letter);
