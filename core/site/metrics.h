/* Which metrics a site has, and what they are called. site.h has the means to find one. */
#pragma once

#include "core/site/setting.h"

/* Fills Site.metrics from the layout, which may have refused items. */
void metrics_settle(Binder *binder);
