/* Server-sent events. All subscribers read one bounded log, each at its own pace, so a stalled one costs
 * nobody else anything; one that falls off its end is cut off. Any thread may publish. */
#pragma once

#include "ops/cli/server.h"

typedef struct Streams Streams;

Streams *streams_create(void);

/* `site` is NULL for the stream of all sites. `data` is one line of JSON. */
void streams_publish(Streams *streams, const char *site, const char *event, Bytes data);

/* Whether anybody has ever asked for the stream of a single site. */
bool streams_has_site_subscribers(Streams *streams);

/* Answers with the stream, which begins with `opening`, or after the Last-Event-ID if that is still held. */
enum MHD_Result streams_subscribe(Streams *streams, struct MHD_Connection *connection, const char *site,
                                  Bytes opening);

/* Sends everybody a comment, which keeps proxies patient and shows who has gone. */
void streams_beat(Streams *streams);

/* Ends every stream. Call it before the server stops, and streams_free after. */
void streams_end(Streams *streams);
void streams_free(Streams *streams);
