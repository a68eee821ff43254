/* Decides when to ask the real system for the recommended rule. Ready when zeroed. */
#pragma once

#include "core/base/archive.h"
#include "schemas/records.h"

#define AUTOPILOT_NAME "autopilot"

typedef struct {
    char *in_force; /* at the last tick */
    bool settling;  /* the rule in force has changed, at `switched_at` */
    bool waiting;   /* a request has gone out since, at `asked_at` */
    Instant switched_at, asked_at;
} Autopilot;

/* Takes each tick's outlook, and says whether to ask now. It never does while `hold` is set. */
bool autopilot_asks(Autopilot *autopilot, const Comparing *settings, const Outlook *outlook, bool hold);
void autopilot_archive(Autopilot *autopilot, Archive *archive);
void autopilot_free(Autopilot *autopilot);
