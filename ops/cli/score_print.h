/* One site's scores, as tables for people and as JSON. Each function appends to `out`. */
#pragma once

#include "stats/score.h"

/* The few lines with which a replay ends. */
void score_print_summary(const Score *score, const Site *site, Buffer *out);

/* Every metric and step. */
void score_print_text(const Score *score, const Site *site, Buffer *out);

/* One object, with no newline. */
void score_print_json(const Score *score, const Site *site, Buffer *out);
