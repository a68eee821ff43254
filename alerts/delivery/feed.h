/* Fills one receiver's outbox from the alerts topic, in a consumer group of its own, and commits an offset
 * only once all before it is dealt with. One thread at a time. */
#pragma once

#include "alerts/delivery/outbox.h"
#include "core/stream/kafka.h"
#include "schemas/wire.h"

typedef struct Feed Feed;

/* The name and the outbox outlive the feed. With `recalls`, it reads from the start, to learn what is firing.
 */
Feed *feed_open(const Cluster *cluster, const WirePlan *wire, const char *name, bool recalls, Outbox *outbox,
                Error *error);

/* Reads what has come, waiting up to `patience` for it. Returns whether the outbox knows enough to send:
 * until the end of the topic, an episode that seems to be firing may be long over. */
bool feed_read(Feed *feed, Duration patience, Duration now);

/* Starts to commit what has changed. A commit that fails is made again by a later call. */
void feed_commit(Feed *feed);

/* Commits and leaves the group, waiting only briefly for the brokers. NULL is allowed. */
void feed_close(Feed *feed);
