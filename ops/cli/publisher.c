#include "ops/cli/publisher.h"

#include "ops/cli/stop.h"
#include "schemas/rows.h"

void pace_wait(Pace *pace, Instant time) {
    if (!pace->speed)
        return;
    double now = instant_steady_seconds();
    if (!pace->started)
        *pace = (Pace){pace->speed, time, now};
    stop_sleep((Duration)((double)(time - pace->first) / pace->speed - (now - pace->started) * SECOND));
}

bool publisher_open(Publisher *publisher, const Connection *connection, Error *error) {
    publisher->wire = wire_create(&connection->wire, error);
    publisher->sender = publisher->wire ? sender_create(&connection->cluster, NULL, error) : NULL;
    return publisher->sender != NULL;
}

bool publisher_send(Publisher *publisher, int topic, const void *body, Error *error) {
    Codec codec = wire_codec(publisher->wire);
    buffer_truncate(&publisher->value, 0);
    if (publisher->json && topic < TOPIC_OBSERVATIONS)
        record_add_json(topic_layout(topic), body, &publisher->value);
    else if (!codec.encode(codec.context, topic, body, &publisher->value, error))
        return false;
    return sender_send(publisher->sender, TOPIC_NAMES[topic], record_site(body),
                       buffer_bytes(&publisher->value), false, error);
}

bool publisher_flush(Publisher *publisher, Error *error) {
    return sender_flush(publisher->sender, error);
}

void publisher_close(Publisher *publisher) {
    sender_destroy(publisher->sender);
    if (publisher->wire)
        wire_free(publisher->wire);
    buffer_free(&publisher->value);
}

bool publisher_send_one(const Connection *connection, int topic, const void *body, Error *error) {
    Publisher publisher = {0};
    bool ok = publisher_open(&publisher, connection, error) &&
              publisher_send(&publisher, topic, body, error) && publisher_flush(&publisher, error);
    publisher_close(&publisher);
    return ok;
}
