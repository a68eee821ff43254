/* Listens on Kafka, on a thread of its own, for the controls that an emulated site is to obey. */
#pragma once

#include "ops/cli/connection.h"

typedef struct Listener Listener;

/* It hears what arrives once this has returned. The connection and the site outlive it. */
Listener *listener_start(const Connection *connection, const Site *site, Error *error);

/* *rule is the newest one asked for since the last call, or NOWHERE. */
bool listener_take(Listener *listener, int *rule, Error *error);
void listener_stop(Listener *listener);
