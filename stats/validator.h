/* A site's self-check: scores each outcome against the last tick's trials, charts the scores, and shares the
 * site's allowance of false alarms among the charts. docs/methods/validation.md has the method. */
#pragma once

#include "core/stream/stage.h"
#include "schemas/records.h"

typedef struct Validator Validator;

/* Borrows the site. */
Validator *validator_create(const Site *site, uint64_t seed);
void validator_free(Validator *validator);

/* Whether a sensor has told this value exactly. */
bool validator_is_outcome(const MetricValue *value);

/* Takes a tick's well-formed trials, and emits a validation record for each outcome that they bring. */
bool validator_take(Validator *validator, const Trials *trials, const Emitter *out, Error *error);

/* What fails the check, the earliest first. Valid until the next validator_take. */
Departures validator_departures(const Validator *validator);
void validator_archive(Validator *validator, Archive *archive);
