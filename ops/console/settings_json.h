/* The tables of settings and the forms of distributions as JSON, from which the designer makes its forms. */
#pragma once

#include <jansson.h>

/* The caller releases it. */
json_t *settings_json(void);
