/* A record too large for one message travels in parts, all in one transaction and one partition. Each has
 * the header "forerun-part" with the value "INDEX/COUNT". The first has the record's key and the others
 * "KEY/INDEX", so that compaction keeps the newest of each. */
#pragma once

#include "core/stream/kafka.h"

#define PART_HEADER "forerun-part"
enum { LARGEST_PART = 900000, MOST_PARTS = 1024 }; /* a message may have 1,000,000 bytes by default */

typedef struct {
    Buffer key, value;
    int partition, next;
} Assembly;

/* Joins the parts on one topic. Empty when zeroed. */
typedef struct {
    LIST(Assembly) pending;
    Assembly joined;
} Parts;

/* Returns whether this message completes a record, which is then valid until the next call. Parts whose
 * beginning is gone, by retention or compaction, are passed over. */
bool parts_add(Parts *parts, const rd_kafka_message_t *message, Message *whole);

bool parts_are_pending(const Parts *parts, int partition);

/* At a partition's end nothing is under way, since a transaction becomes visible at once. */
void parts_forget(Parts *parts, int partition);
void parts_free(Parts *parts);
