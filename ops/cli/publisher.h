/* Sends records to their topics, at a chosen pace. It belongs to one thread at a time. */
#pragma once

#include "core/stream/kafka_sender.h"
#include "ops/cli/connection.h"

/* Keeps event time running at `speed` times the wall clock, from the first time that it is given. */
typedef struct {
    double speed; /* 0 for no waiting */
    Instant first;
    double started;
} Pace;

/* Sleeps until `time` is due, or a signal comes. */
void pace_wait(Pace *pace, Instant time);

typedef struct {
    Sender *sender;
    Wire *wire;
    bool json; /* for the input topics */
    Buffer value;
} Publisher;

/* Call publisher_close whether or not it succeeds. The connection outlives the publisher. */
bool publisher_open(Publisher *publisher, const Connection *connection, Error *error);
bool publisher_send(Publisher *publisher, int topic, const void *body, Error *error);
bool publisher_flush(Publisher *publisher, Error *error);
void publisher_close(Publisher *publisher);

/* Connects, sends one record, and waits until Kafka has it. */
bool publisher_send_one(const Connection *connection, int topic, const void *body, Error *error);
