#include "ops/console/streams.h"

#include <pthread.h>
#include <string.h>

#include "core/base/instant.h"
#include "core/base/memory.h"
#include "core/base/text.h"

enum { LOG_LENGTH = 1 << 14, MOST_SUBSCRIBERS = 900, PIECE = 1 << 14 };

typedef struct {
    char *site;
    bool for_everybody;
    Buffer text;
} Entry;

typedef struct {
    Streams *streams;
    struct MHD_Connection *connection;
    char *site;
    int64_t next;
    Buffer unsent; /* and how much of it has gone */
    size_t sent;
    bool suspended;
} Subscriber;

struct Streams {
    pthread_mutex_t lock;
    Entry log[LOG_LENGTH];
    int64_t first,
        next; /* ids start from the clock, so that those of an earlier process are not taken for ours */
    LIST(Subscriber *) subscribers;
    bool has_site_subscribers, ended;
};

Streams *streams_create(void) {
    Streams *streams = memory_new(1, sizeof *streams);
    streams->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    streams->first = streams->next = instant_now() * 1000;
    return streams;
}

static bool is_for(const Entry *entry, const Subscriber *subscriber) {
    return entry->for_everybody || text_equal(entry->site, subscriber->site);
}

/* With the lock held. `entry` NULL wakes everybody. */
static void wake(Streams *streams, const Entry *entry) {
    for (size_t i = 0; i < streams->subscribers.count; i++) {
        Subscriber *subscriber = streams->subscribers.items[i];
        if (subscriber->suspended && (!entry || is_for(entry, subscriber))) {
            subscriber->suspended = false;
            MHD_resume_connection(subscriber->connection);
        } else if (subscriber->suspended) {
            subscriber->next = streams->next; /* it has missed nothing */
        }
    }
}

static void add_entry(Streams *streams, const char *site, const char *event, Bytes data) {
    pthread_mutex_lock(&streams->lock);
    Entry *entry = &streams->log[streams->next % LOG_LENGTH];
    free(entry->site);
    entry->site = site ? memory_copy_text(site) : NULL;
    entry->for_everybody = !event;
    buffer_truncate(&entry->text, 0);
    if (event)
        buffer_printf(&entry->text, "id: %lld\nevent: %s\ndata: ", (long long)streams->next, event);
    buffer_append(&entry->text, data.data, data.size);
    buffer_add(&entry->text, "\n\n");
    streams->next++;
    streams->first = MAX(streams->first, streams->next - LOG_LENGTH);
    wake(streams, entry);
    pthread_mutex_unlock(&streams->lock);
}

void streams_publish(Streams *streams, const char *site, const char *event, Bytes data) {
    add_entry(streams, site, event, data);
}

void streams_beat(Streams *streams) {
    add_entry(streams, NULL, NULL, (Bytes){":", 1});
}

bool streams_has_site_subscribers(Streams *streams) {
    pthread_mutex_lock(&streams->lock);
    bool has = streams->has_site_subscribers;
    pthread_mutex_unlock(&streams->lock);
    return has;
}

/* Takes more from the log, or suspends the connection until there is more. False at the stream's end. */
static bool refill(Subscriber *subscriber) {
    Streams *streams = subscriber->streams;
    buffer_truncate(&subscriber->unsent, subscriber->sent = 0);
    pthread_mutex_lock(&streams->lock);
    bool goes_on = !streams->ended && subscriber->next >= streams->first;
    for (; goes_on && subscriber->next < streams->next && subscriber->unsent.size < PIECE;
         subscriber->next++) {
        const Entry *entry = &streams->log[subscriber->next % LOG_LENGTH];
        if (is_for(entry, subscriber))
            buffer_append(&subscriber->unsent, entry->text.data, entry->text.size);
    }
    if (goes_on && !subscriber->unsent.size) {
        subscriber->suspended = true;
        MHD_suspend_connection(subscriber->connection);
    }
    pthread_mutex_unlock(&streams->lock);
    return goes_on;
}

static ssize_t read_stream(void *context, uint64_t position, char *into, size_t room) {
    (void)position;
    Subscriber *subscriber = context;
    if (subscriber->sent == subscriber->unsent.size && !refill(subscriber))
        return MHD_CONTENT_READER_END_OF_STREAM;
    size_t size = MIN(room, subscriber->unsent.size - subscriber->sent);
    memcpy(into, buffer_text(&subscriber->unsent) + subscriber->sent, size);
    subscriber->sent += size;
    return (ssize_t)size;
}

static void unsubscribe(void *context) {
    Subscriber *subscriber = context;
    Streams *streams = subscriber->streams;
    pthread_mutex_lock(&streams->lock);
    for (size_t i = 0; i < streams->subscribers.count; i++)
        if (streams->subscribers.items[i] == subscriber)
            streams->subscribers.items[i] = streams->subscribers.items[--streams->subscribers.count];
    pthread_mutex_unlock(&streams->lock);
    buffer_free(&subscriber->unsent);
    free(subscriber->site);
    free(subscriber);
}

static Subscriber *enrol(Streams *streams, struct MHD_Connection *connection, const char *site,
                         Bytes opening) {
    const char *said = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Last-Event-ID");
    int64_t last;
    Subscriber *subscriber = NULL;
    pthread_mutex_lock(&streams->lock);
    if (streams->subscribers.count < MOST_SUBSCRIBERS) {
        bool resumes =
            said && text_to_integer(said, &last) && last >= streams->first - 1 && last < streams->next;
        subscriber = memory_new(1, sizeof *subscriber);
        *subscriber = (Subscriber){streams, connection, site ? memory_copy_text(site) : NULL,
                                   resumes ? last + 1 : streams->next};
        buffer_add(&subscriber->unsent, "retry: 2000\n\n");
        buffer_append(&subscriber->unsent, opening.data, resumes ? 0 : opening.size);
        LIST_PUSH(streams->subscribers, subscriber);
        streams->has_site_subscribers |= site != NULL;
    }
    pthread_mutex_unlock(&streams->lock);
    return subscriber;
}

enum MHD_Result streams_subscribe(Streams *streams, struct MHD_Connection *connection, const char *site,
                                  Bytes opening) {
    Subscriber *subscriber = enrol(streams, connection, site, opening);
    if (!subscriber)
        return server_reply_text(connection, MHD_HTTP_SERVICE_UNAVAILABLE,
                                 "There are too many subscribers.\n");
    struct MHD_Response *response =
        MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, PIECE, read_stream, subscriber, unsubscribe);
    if (!response)
        unsubscribe(subscriber);
    return server_send(connection, MHD_HTTP_OK, "text/event-stream", response,
                       (const char *const[]){"X-Accel-Buffering", "no", NULL});
}

void streams_end(Streams *streams) {
    pthread_mutex_lock(&streams->lock);
    streams->ended = true;
    wake(streams, NULL);
    pthread_mutex_unlock(&streams->lock);
}

void streams_free(Streams *streams) {
    for (size_t i = 0; i < LOG_LENGTH; i++) {
        free(streams->log[i].site);
        buffer_free(&streams->log[i].text);
    }
    free(streams->subscribers.items);
    free(streams);
}
