#include "ops/console/routes.h"

const Route DRAFT_ROUTES[] = {{0}};
