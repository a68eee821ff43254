/* A site's view as JSON and CSV. openapi.json describes each form. */
#pragma once

#include "ops/console/site_view.h"
#include "schemas/rows.h"

typedef struct {
    Instant now;         /* the wall time, or NO_TIME for a run, which is never stale */
    Instant first, last; /* of a run; otherwise NO_TIME */
    bool may_control, with_validation;
} FrameSetting;

void frames_add_card(const SiteView *view, const FrameSetting *setting, Buffer *out);
void frames_add_frame(const SiteView *view, const FrameSetting *setting, Buffer *out);

/* NULL for any metric; NULL for the rule in force, or "all". */
void frames_add_forecasts(const SiteView *view, const FrameSetting *setting, const char *metric,
                          const char *rule, bool csv, Buffer *out);
void frames_add_alerts(const SiteView *view, const FrameSetting *setting, bool csv, Buffer *out);
