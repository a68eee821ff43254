/* One site's scores, as tables for people and as JSON. Each function appends to `out`. */
#pragma once

#include "stats/score.h"

/* The few lines with which a replay ends. */
void score_print_summary(const Score *score, const Site *site, Buffer *out);

/* Every metric and step. */
void score_print_text(const Score *score, const Site *site, Buffer *out);

/* One object, with no newline. */
void score_print_json(const Score *score, const Site *site, Buffer *out);

/* ---- Parts, for other tables ---- */

#define SCORE_TALLY_TITLES "  fired   hits misses (late) false alarms undecided  lead time\n"

/* In characters: of the widest of the names and the title. */
int score_print_width(const Names *names, const char *title);
void score_print_label(Buffer *out, const char *label, int width);
void score_print_tally(Buffer *out, AlertTally tally);
void score_print_alerts(const Score *score, const Site *site, Buffer *out);

/* "07:00" or "Monday". */
TimeText score_group_name(const Score *score, int group);

/* Members of an object, each after a comma. */
void score_json_member(Buffer *out, const char *key, double value);
void score_json_tally(Buffer *out, AlertTally tally);

/* The members on alerts, with no comma before them. */
void score_json_alerts(const Score *score, const Site *site, Buffer *out);
