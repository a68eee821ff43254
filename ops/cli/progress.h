/* A line on standard error that shows how far a long job has come. Silent unless that is a terminal. */
#pragma once

#include "core/base/instant.h"

typedef struct {
    bool wanted, showing;
    double started, drawn;
} Progress;

Progress progress_start(void);
void progress_show(Progress *progress, double share, Instant reached);
void progress_end(Progress *progress);
