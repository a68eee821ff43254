/* What a running stage tells whoever watches it, such as a metrics page. The calls come from the stage's own
 * thread, and must be quick. */
#pragma once

#include "core/stream/stage.h"

typedef struct {
    bool connected;   /* in its group, or joining it, with no failure since */
    int partitions;   /* that it owns; 0 for a standby */
    int sites;        /* whose state it holds */
    int64_t lag;      /* messages that it has yet to read, or -1 if unknown */
    int64_t consumed; /* since the process began, as are the next two */
    int64_t commits;
    int64_t restarts; /* times that it went back to its last commit */
} StageStatus;

typedef struct {
    void *context;

    /* Each record that the stage emits, before it is committed. */
    void (*emitted)(void *context, const Stage *stage, int topic, const void *body);

    /* After a commit: the seconds from its oldest input's broker timestamp until now. */
    void (*committed)(void *context, const Stage *stage, double seconds);

    /* About once a second, while the stage's loop is turning. */
    void (*status)(void *context, const Stage *stage, const StageStatus *status);

    /* The stage has let go of all its sites. */
    void (*released)(void *context, const Stage *stage);
} Watch;
