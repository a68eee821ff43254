/* The thread that posts one receiver's alerts, in order and at least once. It takes them from Kafka or from
 * offers, never both. */
#pragma once

#include "alerts/delivery/feed.h"
#include "alerts/delivery/receiver.h"

typedef struct Courier Courier;

/* Takes over what the receiver owns. */
Courier *courier_create(Receiver receiver, bool sends_history);

bool courier_follow(Courier *courier, const Cluster *cluster, const WirePlan *wire, Error *error);

/* Never waits for the receiver. */
void courier_offer(Courier *courier, const Alert *alert);
void courier_end_offers(Courier *courier);

/* Any thread may ask. The name lives as long as the courier. */
DeliveryStatus courier_status(Courier *courier);

/* Asks it to stop, so that several can stop side by side before each is freed. */
void courier_interrupt(Courier *courier);
void courier_free(Courier *courier);
